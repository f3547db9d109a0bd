"""Process-wide JAX settings. A command may make them; the library leaves them to its caller."""

import os
from pathlib import Path

from vcgpu.kernels.device.cache import cache_root, is_writable


def set_up_jax() -> None:
    """Call before JAX is imported. The user's own settings win."""
    if is_writable(cache := cache_root() / f"jax-{_processor()}"):
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


def _processor() -> str:
    """The cache holds machine code, and a cluster's unlike nodes share one home folder."""
    import hashlib
    import platform

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(f"{platform.machine()} {features}".encode()).hexdigest()[:12]
