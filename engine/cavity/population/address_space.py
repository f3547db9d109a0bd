"""Under `ulimit -v`, JAX crashes where it cannot reserve addresses, so that is settled first."""

import contextlib
import ctypes
import functools
import resource

from vcgpu.kernels.device.limits import available_cores
from vcgpu.kernels.errors import InputError

_M_ARENA_MAX = -8  # of glibc's mallopt
_FOR_JAX, _FOR_A_CORE = 620 << 20, 32 << 20  # its libraries and threads, and their stacks


@functools.cache
def make_room_for_jax() -> None:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return
    import psutil

    needed = psutil.Process().memory_info().vms + _FOR_JAX + _FOR_A_CORE * available_cores()
    if needed > limit:
        raise InputError(
            f"JAX needs about {needed >> 10:,} kB of address space, and `ulimit -v` allows "
            f"{limit >> 10:,}. Raise that limit."
        )
    with contextlib.suppress(AttributeError):  # each of its threads would reserve 64 MB more
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
