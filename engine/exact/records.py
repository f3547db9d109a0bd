"""The parts of the results of `exact_batch` and `scaling`."""

from dataclasses import dataclass
from typing import Literal

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.power_law import PowerLaw

Algorithm = Literal["branch-and-reduce", "elimination", "branch-and-bound"]


@dataclass(frozen=True, kw_only=True)
class AtSize:
    """Means over the ground states with `covered` = round(x N) covered vertices.

    A graph is coverable if these leave no edge uncovered. A mean over no graphs is None.
    """

    x: float
    covered: int | None  # None if the graphs differ in size
    p_cover: Estimate
    energy: Estimate
    uncovered_fraction: Estimate
    backbone: Estimate | None
    backbone_coverable: Estimate | None
    backbone_uncoverable: Estimate | None
    entropy: Estimate | None
    cover_entropy: Estimate | None
    median_nodes: Estimate | None
    median_nodes_coverable: Estimate | None
    median_nodes_uncoverable: Estimate | None


@dataclass(frozen=True, kw_only=True)
class AtDegree:
    """Shares of all vertices that have this degree, split by their part in the minimum covers."""

    degree: int
    vertices: int  # seen in the whole batch
    share: Estimate
    never_covered: Estimate
    always_covered: Estimate
    free: Estimate
    magnetisation: Estimate


@dataclass(frozen=True, kw_only=True)
class Extrapolation:
    """Of `x_c`, `backbone` or `weight`, over the sizes of one ensemble."""

    quantity: str
    ensemble: str
    c: float | None
    sizes: tuple[int, ...]
    values: tuple[Estimate, ...]
    fit: PowerLaw
    analytic: float | None
    clique_size: int | None = None
    description: str | None = None  # of the ensemble, in words

    @property
    def family(self) -> str:
        cliques = self.clique_size and f"cliques of {self.clique_size}"  # in older results
        return self.description or cliques or self.ensemble
