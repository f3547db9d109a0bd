"""The result of `exact_batch`."""

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from vcgpu.engine.estimate import Estimate
from vcgpu.engine.exact.rows import Rows
from vcgpu.engine.result import NOT_IN_JSON, Result, scalar_cells

Method = Literal["branch-and-reduce", "elimination", "branch-and-bound"]
_OPTIONAL = ("p_cover", "energy", "uncovered_fraction", "median_nodes")


@dataclass(frozen=True, kw_only=True)
class AtSize:
    """Means over the ground states with `covered` = round(x N) covered vertices.

    A graph is coverable if these leave no edge uncovered. A mean over no graphs is None.
    """

    x: float
    covered: int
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
class ExactBatchResult(Result):
    """Means over the graphs, for each vertex. The analytic values are those of infinite graphs.

    With one x, `backbone` to `median_nodes` are those at x. With several, see `by_x`.
    """

    command = "exact-batch"

    x_c: Estimate
    backbone: Estimate | None
    entropy: Estimate | None
    p_cover: Estimate | None = None
    energy: Estimate | None = None
    uncovered_fraction: Estimate | None = None
    median_nodes: Estimate | None = None
    x_c_analytic: float | None
    backbone_analytic: float | None
    cover_size_histogram: tuple[int, ...]
    method: Method = "branch-and-reduce"
    by_x: tuple[AtSize, ...] = ()
    by_degree: tuple[AtDegree, ...] = ()
    rows: Rows | None = field(default=None, metadata=NOT_IN_JSON, repr=False, compare=False)

    def _summary(self) -> list[dict[str, Any]]:
        """A row for each x, or for each degree, or else one."""
        own = {name: v for name, v in self._own().items() if v or name not in _OPTIONAL}
        shared = scalar_cells(self.parameters) | scalar_cells(own)
        rows = [shared | scalar_cells(vars(point)) for point in self.by_x] or [shared]
        if self.by_degree:  # `degree` is taken, by the mean degree
            cells = (scalar_cells(vars(point)) for point in self.by_degree)
            rows = [shared | {"vertex_degree": own.pop("degree")} | own for own in cells]
        names = dict.fromkeys(name for row in rows for name in row)
        return [{name: row.get(name) for name in names} for row in rows]

    def _columns(self) -> dict[str, ArrayLike]:
        if self.rows is None:
            return super()._columns()
        return {name: column for name, column in vars(self.rows).items() if column is not None}
