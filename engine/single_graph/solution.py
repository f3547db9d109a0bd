"""The result of `solve`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from vcgpu.engine.batches.status import Status
from vcgpu.engine.single_graph.sets.result import EachGraphResult

Labels = tuple[Hashable, ...]


@dataclass(frozen=True, kw_only=True)
class CoverAndBound:
    """With `complement`, all is of the complement graph, whose independent set is the `clique`.

    A graph that is `timed_out` has the best cover found. One that is `too_large` has None.
    With `weights`, which follow `labels`, `optimal` is about the weight, and `lower_bound` is None.
    """

    name: str
    status: Status
    vertices: int
    edges: int
    cover_size: int | None
    lower_bound: int | None
    optimal: bool
    cover: Labels | None = field(repr=False)
    independent_set: Labels | None = field(repr=False)
    clique: Labels | None = field(repr=False)
    cover_weight: int | float | None = None
    independent_weight: int | float | None = None
    weight_lower_bound: int | float | None = None
    labels: Labels | None = field(default=None, repr=False)
    weights: tuple[int | float, ...] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class SolveResult(EachGraphResult):
    command = "solve"
    scalars = "vertices", "edges", "cover_size", "lower_bound", "optimal", "name", "status"
    lists = "cover", "independent_set", "labels", "weights"

    graphs: Sequence[CoverAndBound]

    def _note(self, row: CoverAndBound) -> str:
        bound = row.weight_lower_bound if row.lower_bound is None else row.lower_bound
        return "optimal" if row.optimal else f"lower bound {bound}"

    @classmethod
    def _upgraded(cls, values: dict[str, Any]) -> dict[str, Any]:
        rows = cls._named(values)
        return values | {
            "graphs": ({"status": "done" if row["optimal"] else "timed_out", **row} for row in rows)
        }
