"""The results of `popdyn` and `phase_diagram`."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from vcgpu.engine.base.estimate import UNKNOWN, Estimate
from vcgpu.engine.base.result import Drawing, Result, scalar_cells
from vcgpu.engine.cavity.records import (
    ComplexityPoint,
    FieldWeight,
    Histogram,
    Instability,
    PeakDecay,
)


@dataclass(frozen=True, kw_only=True)
class ThresholdResult(Result):
    """`x_c` is the best estimate: the RS value where that is stable, and else the 1RSB one."""

    command = "popdyn"

    x_c: Estimate
    method: str
    x_c_rs: Estimate
    backbone_rs: Estimate
    rs_stable: bool
    rs_growth: Estimate
    x_c_analytic: float | None
    backbone_analytic: float | None
    entropy: Estimate | None
    y_star: Estimate | None
    complexity: tuple[ComplexityPoint, ...]
    field_distribution: tuple[FieldWeight, ...]
    multi_peak: PeakDecay | None
    converged: bool
    updates: int

    def _arrays(self) -> dict[str, ArrayLike]:
        fields, curve = self.field_distribution, self.complexity
        return self._columns() | {
            "field_k": [field.k for field in fields],
            "field_weight": [field.weight.value for field in fields],
            "field_weight_error": [field.weight.error for field in fields],
            "complexity_x": [point.x.value for point in curve],
            "complexity": [point.complexity.value for point in curve],
        }

    def _figure(self) -> Drawing:
        from vcgpu.engine.cavity.charts import threshold

        found = self.x_c, self.field_distribution, self.complexity, self.multi_peak
        return threshold(self.parameters, *found)


@dataclass(frozen=True, kw_only=True)
class CavityResult(Result):
    """The replica-symmetric solution at one temperature. All values are for each vertex."""

    command = "popdyn"

    x: Estimate
    mu: Estimate
    energy: Estimate
    entropy: Estimate
    free_energy: Estimate
    rs_stable: bool
    rs_growth: Estimate
    field_histogram: Histogram
    converged: bool
    updates: int

    def _arrays(self) -> dict[str, ArrayLike]:
        histogram = self.field_histogram
        return self._columns() | {
            "field_edges": histogram.edges,
            "field_density": [density.value for density in histogram.density],
            "field_density_error": [density.error for density in histogram.density],
        }

    def _figure(self) -> Drawing:
        from vcgpu.engine.cavity.charts import field_histogram

        return field_histogram(self.parameters, self.x, self.field_histogram)


@dataclass(frozen=True, kw_only=True)
class PhaseDiagramResult(Result):
    """`onset` is the c at which the threshold equation turns unstable."""

    command = "phase-diagram"

    line: tuple[Instability, ...]
    onset: Estimate
    onset_analytic: float

    def _summary(self) -> list[dict[str, Any]]:
        shared = super()._summary()[0]
        return [shared | scalar_cells(vars(p) | {"T": p.T or UNKNOWN}) for p in self.line]

    def _figure(self) -> Drawing:
        from vcgpu.engine.cavity.charts import phases

        return phases(self.parameters["x"], self.line, self.onset)
