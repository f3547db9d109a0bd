"""The result of `doctor`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base.result import Result, scalar_cells


@dataclass(frozen=True)
class SelfCheck:
    device: str
    check: str
    passed: bool
    problem: str | None


@dataclass(frozen=True)
class BackendStatus:
    name: str
    usable: bool
    devices: tuple[str, ...]
    problem: str | None = None
    remedy: str | None = None


@dataclass(frozen=True)
class Timing:
    """Rates are in units a second, and `ratio` is the GPUs' over the CPU's."""

    command: str
    job: str
    unit: str
    cpu_rate: float
    gpu_rate: float | None
    ratio: float | None


@dataclass(frozen=True, kw_only=True)
class DoctorResult(Result):
    command = "doctor"

    versions: Mapping[str, Any]
    backends: tuple[BackendStatus, ...]
    self_checks: tuple[SelfCheck, ...]
    benchmark: tuple[Timing, ...] = ()

    def _summary(self) -> list[dict[str, Any]]:
        return [scalar_cells(vars(backend)) for backend in self.backends]

    def _first_rows(self, count: int) -> list[dict[str, Any]]:
        return [vars(row) | {"devices": ", ".join(row.devices)} for row in self.backends]
