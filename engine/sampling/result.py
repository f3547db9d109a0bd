"""The result of `anneal`."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base.estimate import UNKNOWN
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.result import Drawing, Result, scalar_cells
from vcgpu.engine.formats.writing import write_covers
from vcgpu.engine.sampling.records import Temperature


@dataclass(frozen=True, kw_only=True)
class AnnealResult(Result):
    """`best_cover` lists the covered vertices of the best state seen, by their labels."""

    command = "anneal"

    vertices: int
    edges: int
    covered: int
    temperatures: tuple[Temperature, ...]
    round_trips: int | None
    updates: int
    best_uncovered_edges: int
    best_cover: NDArray[Any] = field(repr=False, compare=False)

    def save_best(self, path: PathLike) -> None:
        """Writes the best state in the layout of a PACE solution."""
        note = f"leaves {self.best_uncovered_edges} edges uncovered"
        write_covers([(self.vertices, self.best_cover.tolist(), note)], path)

    def _summary(self) -> list[dict[str, Any]]:
        shared = super()._summary()[0]
        rows = (vars(t) | {"energy_cavity": t.energy_cavity or UNKNOWN} for t in self.temperatures)
        return [shared | scalar_cells(row) for row in rows]

    def _arrays(self) -> dict[str, ArrayLike]:
        return self._columns() | {"best_cover": self.best_cover}

    def _figure(self) -> Drawing:
        from vcgpu.engine.sampling.charts import energies

        title = f"N = {self.vertices:,}, x = {self.covered / self.vertices:.4f}"
        return energies(self.parameters, title, self.temperatures)
