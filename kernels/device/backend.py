"""Where a computation runs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Final

from vcgpu.kernels import _native
from vcgpu.kernels.device.limits import available_cores

Device = int | None  # a GPU's index, or CPU
CPU: Final = None


@dataclass(frozen=True)
class Backend:
    """`name` is "cuda" if a GPU did any work, or else "cpu".

    `devices` names each of those GPUs, or the CPU's instruction set. `shares` is each device's
    share of the work, under "cpu", "cuda:0" and so on. `reason` says why "auto" used none of a
    machine's GPUs.
    """

    name: str
    threads: int
    devices: tuple[str, ...]
    device_ids: tuple[int, ...] = ()
    reason: str | None = field(default=None, compare=False)
    shares: Mapping[str, float] | None = field(default=None, compare=False)

    def __str__(self) -> str:
        threads = f"{self.threads} thread{'s' * (self.threads > 1)}"
        if self.name == "cpu":
            return f"cpu ({', '.join(self.devices)}, {threads})"
        share = (self.shares or {}).get("cpu")
        helped = f" and cpu ({threads}, {share:.0%} of the work)" if share else ""
        return f"{self.name} ({', '.join(self.devices)}){helped}"


def cpu_backend(threads: int | None = None) -> Backend:
    names = (_native.instruction_set(),)
    return Backend("cpu", threads or available_cores(), names, shares={"cpu": 1.0})


def shares_of(work: Mapping[Device, int]) -> dict[str, float]:
    total = sum(work.values())
    named = {"cpu" if device is CPU else f"cuda:{device}": own for device, own in work.items()}
    return {name: named[name] / total for name in sorted(named)}


def combined(parts: Iterable[tuple[Backend, int]]) -> Backend:
    """From each part of a job, with its amount of work."""
    backends, work, gpus = [], defaultdict[str, float](float), dict[int, str]()
    for backend, amount in parts:
        backends.append(backend)
        gpus |= zip(backend.device_ids, backend.devices, strict=False)
        for name, share in (backend.shares or {backend.name: 1.0}).items():
            work[name] += share * amount
    shares = {name: work[name] / sum(work.values()) for name in sorted(work)}
    if not gpus:
        return replace(backends[-1], shares=shares)
    ids, names = zip(*sorted(gpus.items()), strict=True)
    return Backend("cuda", backends[-1].threads, names, ids, shares=shares)
