"""The result of `solve`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.result import Result, scalar_cells
from vcgpu.engine.formats.writing import write_covers


@dataclass(frozen=True, kw_only=True)
class CoverAndBound:
    """With `complement`, all is of the complement graph, whose independent set is the `clique`."""

    vertices: int
    edges: int
    cover_size: int
    lower_bound: int
    optimal: bool
    cover: tuple[Hashable, ...] = field(repr=False)
    independent_set: tuple[Hashable, ...] = field(repr=False)
    clique: tuple[Hashable, ...] | None = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class SolveResult(Result):
    command = "solve"

    graphs: tuple[CoverAndBound, ...]

    def save_solution(self, path: PathLike) -> None:
        """Writes a PACE solution for each graph, in its own labels."""
        notes = ("optimal" if g.optimal else f"lower bound {g.lower_bound}" for g in self.graphs)
        write_covers(
            ((g.vertices, g.cover, n) for g, n in zip(self.graphs, notes, strict=True)), path
        )

    def _summary(self) -> list[dict[str, Any]]:
        shared = scalar_cells(self.parameters)
        rows = ({k: v for k, v in vars(g).items() if k != "clique"} for g in self.graphs)
        return [shared | {"graph_index": i} | scalar_cells(row) for i, row in enumerate(rows)] or [
            {}
        ]
