"""The result of `anneal`."""

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.estimate import UNKNOWN, Estimate
from vcgpu.engine.formats.writing import write_covers
from vcgpu.engine.result import PathLike, Result, scalar_cells

Verdict = Literal["agrees", "disagrees", "not equilibrated", "rs does not apply", "unchecked"]


@dataclass(frozen=True, kw_only=True)
class Temperature:
    """Energies are uncovered edges for each vertex. The autocorrelation time is in sweeps."""

    T: float
    energy: Estimate
    autocorrelation_time: float
    equilibrated: bool
    energy_bethe: float | None
    energy_cavity: Estimate | None
    graph_spread: float | None
    rs_holds: bool | None
    verdict: Verdict
    swap_rate: float | None  # with the next temperature, under tempering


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
