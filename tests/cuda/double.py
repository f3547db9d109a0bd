"""Stands in for CuPy: builds the real .cu files for the host, and runs their threads shuffled.

It checks what CuPy does not: the count, type and layout of the arguments, their device, and that
a captured graph's arrays still exist. host_block.hpp runs the barriers and the warp operations.
"""

import ctypes
import hashlib
import os
import re
import subprocess
import threading
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np

KERNEL = re.compile(
    r'extern "C" __global__ void\s+(?:__launch_bounds__\([\w, ]+\)\s+)?(\w+)\(([^)]*)\)'
)
_TYPES = {"u32": np.dtype(np.uint32), "u64": np.dtype(np.uint64)}
_PRELUDE = Path(__file__).with_name("host_launch.hpp")
_ONE_AT_A_TIME = threading.Lock()  # a built kernel keeps its block in static variables
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


class DeviceArray:
    """Can be sliced, filled and set, and nothing else: the host must not read it by accident."""

    def __init__(self, values, device, base=None):
        self.values, self.device, self.base = values, device, base

    def __getitem__(self, key):
        return DeviceArray(self.values[key], self.device, self.base or self)

    def fill(self, value):
        self.values.fill(value)

    def set(self, array):
        assert (array.shape, array.dtype) == (self.values.shape, self.values.dtype)
        self.values[...] = array

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was read without a copy to the host")


class _Stream:
    """Only for capture."""

    def __init__(self, cupy, *, non_blocking):
        self.cupy = cupy

    def __enter__(self):
        return self

    def __exit__(self, *error):
        assert self.cupy.captured is None, "a capture was left open"

    def begin_capture(self):
        self.cupy.captured = []

    def end_capture(self):
        cupy, nodes, self.cupy.captured = self.cupy, self.cupy.captured, None

        def launch():
            cupy.replays += 1
            for node in nodes:
                node()

        return SimpleNamespace(launch=launch)


class CupyDouble:
    def __init__(self, folder, memory=1 << 30, flags=(), shuffle=0, processors=1):
        self.folder, self.memory, self.flags = Path(folder), memory, flags
        self.reported_free = None  # to promise more than there is, as a busy device does
        self.edit_source = lambda source: source
        self.before_launch = lambda device: None  # to be slow, or to fail
        self.rng, self._thread, self.used = np.random.default_rng(shuffle), threading.local(), {}
        self.launches, self.downloads, self.replays = [], 0, 0
        self.taken = set()  # devices that another process holds in exclusive mode
        properties = {"name": b"Test double", "multiProcessorCount": processors}
        self.cuda = SimpleNamespace(
            Device=lambda index: SimpleNamespace(use=lambda: self._use(index)),
            Stream=lambda **options: _Stream(self, **options),
            set_allocator=lambda allocator: None,
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            driver=SimpleNamespace(CUDADriverError=CUDARuntimeError),
            runtime=SimpleNamespace(
                CUDARuntimeError=CUDARuntimeError,
                getDeviceProperties=lambda index: properties,
                memGetInfo=lambda: (self.reported_free or self._free(), self.memory),
            ),
        )

    @property
    def current(self):
        return getattr(self._thread, "current", None)

    @property
    def captured(self):
        return getattr(self._thread, "captured", None)

    @captured.setter
    def captured(self, nodes):
        self._thread.captured = nodes

    def _use(self, index):
        if index in self.taken:
            raise CUDARuntimeError("cudaErrorDevicesUnavailable: busy or unavailable")
        self._thread.current = index

    def _free(self):
        return self.memory - self.used.get(self.current, 0)

    def _count(self, device, size):
        self.used[device] = self.used.get(device, 0) + size

    def empty(self, shape, dtype):
        array = np.full(shape, 0xCD, dtype)
        assert self.current is not None, "no device is current"
        assert self.captured is None, "a capture may not allocate"
        if array.nbytes > self._free():
            raise OutOfMemoryError(f"Out of memory allocating {array.nbytes:,} bytes")
        held = DeviceArray(array, self.current)
        self._count(self.current, array.nbytes)
        weakref.finalize(held, self._count, self.current, -array.nbytes)
        return held

    def zeros(self, shape, dtype):
        array = self.empty(shape, dtype)
        array.fill(0)
        return array

    def asnumpy(self, array):
        assert self.captured is None, "a capture may not wait"
        self.downloads += 1
        return array.values.copy()

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def RawModule(self, *, code, options):
        source = self.edit_source(code)
        signatures = dict(KERNEL.findall(source))
        library = ctypes.CDLL(str(self._build(source, signatures, options)))
        return SimpleNamespace(
            get_function=lambda name: _Kernel(self, name, signatures[name], library)
        )

    def _build(self, source, names, options):
        source += "".join(f"\nLAUNCHER({name})" for name in names)
        command = ["g++", "-O1", "-shared", "-fPIC", "-include", _PRELUDE, *options, *self.flags]
        command += ["-fno-strict-aliasing", "-fcf-protection=none"]  # fibers have no shadow stack
        command += ["-Dalways_inline="]  # it would take minutes under the sanitizers
        target = self.folder / f"{hashlib.sha256(repr((source, command)).encode()).hexdigest()}.so"
        if not target.exists():  # other test processes share the folder
            partial = target.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
            subprocess.run(
                [*command, "-xc++", "-", "-o", partial],
                input=source.encode(),
                check=True,
                env=os.environ | {"LD_PRELOAD": ""},
            )
            partial.replace(target)
        return target


class _Kernel:
    def __init__(self, cupy, name, signature, library):
        self.cupy, self.name, self.entry = cupy, name, getattr(library, f"launch_{name}")
        self.parameters = [text.replace("const", "").split() for text in signature.split(",")]

    def __call__(self, grid, block, arguments):
        if not all(type(n) is int for n in (*grid, *block)):
            raise TypeError("the grid and the block must be tuples of int")
        (blocks, rows), (threads,) = grid, block
        if not (0 < blocks < 2**31 and 0 < rows < 2**16 and 0 < threads <= 1024):
            raise CUDARuntimeError(f"invalid launch configuration {grid}, {block}")
        if len(arguments) != len(self.parameters):
            raise TypeError(f"{self.name} takes {len(self.parameters)} arguments")
        values = [self._bytes(*pair) for pair in zip(self.parameters, arguments, strict=True)]
        arrays = [weakref.ref(a.base or a) for a in arguments if isinstance(a, DeviceArray)]
        device = self.cupy.current

        def run():
            if device != self.cupy.current or any(array() is None for array in arrays):
                raise CUDARuntimeError(f"{self.name} is replayed without its arrays")
            self.cupy.before_launch(device)
            self.cupy.launches.append((self.name, device))
            pointers = np.array([value.ctypes.data for value in values], np.uintp)
            seed = int(self.cupy.rng.integers(1, 2**31))
            with _ONE_AT_A_TIME:
                ended = self.entry(
                    ctypes.c_void_p(pointers.ctypes.data), blocks, rows, threads, seed
                )
            if not ended:
                raise CUDARuntimeError(f"threads of {self.name} wait for ever at a barrier")

        if self.cupy.captured is None:
            run()
        else:
            self.cupy.captured.append(run)

    def _bytes(self, parameter, argument):
        """CuPy passes a device array as its address, and a NumPy scalar by value."""
        kind, name = parameter
        wanted, where = _TYPES[kind.rstrip("*")], f"{self.name}({name})"
        if not kind.endswith("*"):
            if not isinstance(argument, np.generic) or argument.dtype != wanted:
                raise TypeError(f"{where} must be a {wanted} scalar, not {type(argument).__name__}")
            return np.array([argument])
        if not isinstance(argument, DeviceArray) or argument.values.dtype != wanted:
            raise TypeError(f"{where} must be a device array of {wanted}")
        if not argument.values.flags.c_contiguous:
            raise TypeError(f"{where} is not contiguous, and a kernel ignores strides")
        if argument.device != self.cupy.current:
            raise CUDARuntimeError(f"{where} is on another device")
        return np.array([argument.values.ctypes.data], np.uintp)
