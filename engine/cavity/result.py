"""The results of `popdyn` and `phase_diagram`."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from vcgpu.engine.estimate import UNKNOWN, Estimate
from vcgpu.engine.result import Result, scalar_cells


@dataclass(frozen=True)
class FieldWeight:
    """The share of vertices with k frozen-uncovered neighbours, and so the field (1 - k) mu."""

    k: int
    weight: Estimate


@dataclass(frozen=True)
class Histogram:
    variable: str
    edges: tuple[float, ...]
    density: tuple[Estimate, ...]


@dataclass(frozen=True)
class PeakDecay:
    """The share of fields that are no whole multiple of mu, after each sweep and at the end."""

    peaks: int
    history: tuple[float, ...]
    fractional_weight: Estimate


@dataclass(frozen=True)
class ComplexityPoint:
    y: float
    x: Estimate
    complexity: Estimate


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


@dataclass(frozen=True)
class Instability:
    """`T` is None where RS is stable down to the lowest temperature that is tried."""

    c: float
    x: float
    T: Estimate | None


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
