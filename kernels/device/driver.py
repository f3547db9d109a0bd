"""Asks the NVIDIA driver for its devices, without the cost of importing CuPy or JAX."""

import ctypes
import functools
from dataclasses import dataclass

_NO_DEVICE = 100  # CUDA_ERROR_NO_DEVICE
_STUB_LIBRARY = 34  # CUDA_ERROR_STUB_LIBRARY: a toolkit's placeholder, on a machine with no driver


@dataclass(frozen=True)
class Driver:
    devices: int = 0
    version: int = 0  # 1000 major + 10 minor, of the newest CUDA that it supports
    problem: str | None = None
    broken: bool = False  # as opposed to simply absent

    @property
    def install_command(self) -> str:
        extra = "cuda12" if 0 < self.version < 13000 else "cuda13"
        return f'pip install ".[{extra}]"'


@functools.cache
def probe() -> Driver:
    try:
        library = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return Driver(problem="no NVIDIA driver is installed (libcuda.so.1 was not found)")
    version, count = ctypes.c_int(), ctypes.c_int()
    library.cuDriverGetVersion(ctypes.byref(version))
    status = library.cuInit(0) or library.cuDeviceGetCount(ctypes.byref(count))
    if status not in (0, _NO_DEVICE, _STUB_LIBRARY):
        problem = f"the NVIDIA driver failed to start (CUDA error {status}); check nvidia-smi"
        return Driver(0, version.value, problem, broken=True)
    if count.value == 0:
        return Driver(0, version.value, "no GPU is visible (check CUDA_VISIBLE_DEVICES)")
    return Driver(count.value, version.value)
