"""The size of a run of population dynamics, and where it runs."""

from dataclasses import dataclass, field, replace

from vcgpu.engine.base.report import Report
from vcgpu.kernels.device.backend import Backend

POPULATIONS = 16


@dataclass(frozen=True)
class Plan:
    """`sweeps` is the number to measure, or None for as many as the error targets need."""

    population: int
    sweeps: int | None
    seed: int
    backend: Backend
    report: Report = field(default_factory=Report)
    populations: int = POPULATIONS

    def silent(self) -> "Plan":
        """For the inner steps of a larger job, whose warnings and progress would only confuse."""
        return replace(self, report=Report(logged=False))
