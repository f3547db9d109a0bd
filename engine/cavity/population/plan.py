"""The size of a run of population dynamics, and where it runs."""

import math
from dataclasses import dataclass, field, replace

from vcgpu.engine.base.report import Report
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.backend import Backend

POPULATIONS = 16
_MEMBERS_FOR_AN_INPUT = 32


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

    @staticmethod
    def least_population(degrees: Degrees, wanted: int) -> int:
        """With fewer members than this, the bias would be as large as the noise."""
        least = max(_MEMBERS_FOR_AN_INPUT * degrees.branching, 8 * degrees.largest, 1)
        return wanted if least <= wanted else 1 << math.ceil(math.log2(least))

    def large_enough(self, degrees: Degrees) -> "Plan":
        least = self.least_population(degrees, self.population)
        return self if least == self.population else replace(self, population=least)
