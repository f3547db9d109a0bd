"""Asks the NVIDIA driver for its devices, without the cost of importing CuPy or JAX."""

import ctypes
import functools
from collections.abc import Sequence
from dataclasses import dataclass

_NO_DEVICE = 100  # CUDA_ERROR_NO_DEVICE
_STUB_LIBRARY = 34  # CUDA_ERROR_STUB_LIBRARY: a toolkit's placeholder, on a machine with no driver
_MAJOR, _MINOR = 75, 76  # of CUdevice_attribute
_LEAST_FOR_CUDA_13 = (7, 5)  # its compiler rejects older cards, such as the P100 and the V100


@dataclass(frozen=True)
class Card:
    """A driver that does not say is taken to have a recent one."""

    capability: tuple[int, int] = _LEAST_FOR_CUDA_13
    uuid: str | None = None


@dataclass(frozen=True)
class Driver:
    devices: int = 0
    version: int = 0  # 1000 major + 10 minor, of the newest CUDA that it supports
    problem: str | None = None
    broken: bool = False  # as opposed to simply absent
    cards: tuple[Card, ...] = ()

    def card(self, index: int) -> Card:
        return self.cards[index] if self.cards else Card()

    def needs_cuda_12(self, index: int) -> bool:
        return 0 < self.version < 13000 or self.card(index).capability < _LEAST_FOR_CUDA_13

    @property
    def cuda_major(self) -> int:
        """Of the packages to use. A newer driver runs those of CUDA 12 too, so they stay."""
        old = any(map(self.needs_cuda_12, range(self.devices or 1)))
        return 12 if old or _installed(_packages(12)) else 13

    @property
    def install_command(self) -> str:
        wanted, other = (12, 13) if self.cuda_major == 12 else (13, 12)
        install = f'pip install ".[cuda{wanted}]"'
        if not (unfit := _installed(_packages(other))):
            return install
        # The two would share files. So those of the right one go too, and come back whole.
        return f"pip uninstall {' '.join(unfit + _installed(_packages(wanted)))} && {install}"


def package_clash() -> str | None:
    """Two CuPys overwrite each other's files. Of two JAX plugins, the hash seed picks one."""
    pairs = zip(_packages(12), _packages(13), strict=True)
    twice = [" and ".join(pair) for pair in pairs if len(_installed(pair)) == 2]
    return f"packages for both CUDA 12 and 13 are installed ({'; '.join(twice)})" if twice else None


def _packages(major: int) -> list[str]:
    return [f"cupy-cuda{major}x", f"jax-cuda{major}-plugin", f"jax-cuda{major}-pjrt"]


def _installed(packages: Sequence[str]) -> list[str]:
    from importlib import metadata

    return [name for name in packages if any(metadata.distributions(name=name))]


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
    cards = tuple(_card(library, index) for index in range(count.value))
    return Driver(count.value, version.value, cards=cards)


def _card(library: ctypes.CDLL, index: int) -> Card:
    device, values = ctypes.c_int(), {name: ctypes.c_int() for name in (_MAJOR, _MINOR)}
    if not hasattr(library, "cuDeviceGet") or library.cuDeviceGet(ctypes.byref(device), index):
        return Card()
    if any(library.cuDeviceGetAttribute(ctypes.byref(v), n, device) for n, v in values.items()):
        return Card()
    uuid = ctypes.create_string_buffer(16)
    known = hasattr(library, "cuDeviceGetUuid") and not library.cuDeviceGetUuid(uuid, device)
    return Card((values[_MAJOR].value, values[_MINOR].value), uuid.raw.hex() if known else None)
