"""Where a computation runs."""

from dataclasses import dataclass, field

from vcgpu.kernels import _native
from vcgpu.kernels.device.limits import available_cores


@dataclass(frozen=True)
class Backend:
    """`name` is "cpu" or "cuda". `devices` names the instruction set, or each GPU.

    `reason` says why "auto" chose it, and is None if it was asked for by name.
    """

    name: str
    threads: int
    devices: tuple[str, ...]
    device_ids: tuple[int, ...] = ()
    reason: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        threads = f", {self.threads} thread{'s' * (self.threads > 1)}" if self.name == "cpu" else ""
        return f"{self.name} ({', '.join(self.devices)}{threads})"


def cpu_backend(threads: int | None = None) -> Backend:
    return Backend("cpu", threads or available_cores(), (_native.instruction_set(),))
