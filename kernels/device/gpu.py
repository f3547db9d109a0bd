"""One CUDA device. Every call into CuPy is in this file."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vcgpu.kernels.device.cache import is_writable
from vcgpu.kernels.device.program import Program
from vcgpu.kernels.errors import BackendError

DeviceArray = Any
WARP, BLOCK = 32, 128


class OutOfDeviceMemory(BackendError):
    pass


@functools.cache
def _module(cupy: Any, program: Program) -> Any:
    return cupy.RawModule(code=program.source, options=program.options)


@functools.cache
def _kernel(cupy: Any, program: Program, name: str) -> Any:
    def compiled() -> Any:
        # A RawKernel loads itself on whichever device is current when it is called.
        return _module(cupy, program).get_function(name)

    try:
        return compiled()
    except OSError:  # CuPy's cache is full, or cannot be read
        os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
        return compiled()


def _import_cupy() -> Any:
    """CuPy keeps the compiled kernels on disk, and will not load if it cannot make that folder."""
    if "cupy" not in sys.modules and find_spec("cupy"):
        folder = os.environ.get("CUPY_CACHE_DIR", "~/.cupy/kernel_cache")
        if not is_writable(Path(os.path.expanduser(folder))):  # noqa: PTH111 (there may be no home)
            os.environ |= {"CUPY_CACHE_IN_MEMORY": "1", "CUPY_CACHE_DIR": os.sep}
    import cupy

    return cupy


class Gpu:
    def __init__(self, index: int) -> None:
        self._cupy, self.index = _import_cupy(), index
        with self._current():
            properties = self._cupy.cuda.runtime.getDeviceProperties(index)
        self.name: str = properties["name"].decode()
        self.processors: int = properties["multiProcessorCount"]

    @contextlib.contextmanager
    def _current(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        try:
            # Not `with`: going back would open the last device, which may be someone else's.
            cuda.Device(self.index).use()
            yield
        except cuda.memory.OutOfMemoryError as error:
            raise OutOfDeviceMemory(
                f"GPU {self.index} is out of memory ({error}). Use a smaller N or fewer replicas, "
                "free the device, or use --backend cpu."
            ) from error
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise BackendError(
                f"GPU {self.index} failed: {error}. Run `vcgpu doctor`, or use --backend cpu."
            ) from error

    def free_bytes(self) -> int:
        self.release_memory()
        with self._current():
            return int(self._cupy.cuda.runtime.memGetInfo()[0])

    def release_memory(self) -> None:
        """Hands CuPy's unused blocks back to the driver, where JAX can have them."""
        with self._current():
            self._cupy.get_default_memory_pool().free_all_blocks()

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        with self._current():
            return self._cupy.zeros(shape, dtype=dtype)

    def clear(self, array: DeviceArray) -> None:
        with self._current():
            array.fill(0)

    def upload(self, array: NDArray[Any]) -> DeviceArray:
        """Not by `cupy.asarray`, whose page-locked copy stays in a pool until the process ends."""
        with self._current():
            on_device = self._cupy.empty(array.shape, dtype=array.dtype)
            on_device.set(np.ascontiguousarray(array))
        return on_device

    def download(self, array: DeviceArray) -> NDArray[Any]:
        """Waits for the launches before it."""
        with self._current():
            return np.asarray(self._cupy.asnumpy(array))

    def compile(self, program: Program) -> None:
        """Ahead of its first launch. NVRTC lets go of the GIL, so threads can compile at once."""
        with self._current():
            _kernel(self._cupy, program, program.kernel)

    def launch(
        self, program: Program, name: str, threads: int, rows: int, *arguments: Any,
        block: int = BLOCK,
    ) -> None:  # fmt: skip
        """Starts `rows` rows of at least `threads` threads, in whole blocks, and does not wait.

        CuPy checks no argument: pass contiguous device arrays, and NumPy scalars of the exact type.
        """
        if threads > 0:
            with self._current():
                kernel = _kernel(self._cupy, program, name)
                kernel((-(-threads // block), rows), (block,), arguments)

    def capture(self, launches: Callable[[], None]) -> Callable[[], None]:
        """Records launches as a CUDA graph, without running them. Gives what replays them."""
        with self._current(), self._cupy.cuda.Stream(non_blocking=True) as stream:
            stream.begin_capture()
            try:
                launches()
            finally:
                graph = stream.end_capture()

        def replay() -> None:
            with self._current():
                graph.launch()

        return replay


def release(gpus: Sequence[Gpu]) -> None:
    """Ends a job. The first device is left current, as CuPy's other users expect."""
    for gpu in reversed(gpus):
        gpu.release_memory()
