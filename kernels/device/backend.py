"""Where a computation runs."""

import os
from dataclasses import dataclass

from vcgpu.kernels import _native


@dataclass(frozen=True)
class Backend:
    """`name` is "cpu" or "cuda". `devices` names the instruction set, or each GPU."""

    name: str
    threads: int
    devices: tuple[str, ...]
    device_ids: tuple[int, ...] = ()

    def __str__(self) -> str:
        threads = f", {self.threads} thread{'s' * (self.threads > 1)}" if self.name == "cpu" else ""
        return f"{self.name} ({', '.join(self.devices)}{threads})"


def available_cores() -> int:
    """The cores that this process may use, which a batch scheduler may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cpu_backend(threads: int | None = None) -> Backend:
    return Backend("cpu", threads or available_cores(), (_native.instruction_set(),))
