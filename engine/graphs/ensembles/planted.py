"""Regular graphs that are drawn around a state."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.ensembles.given_degrees import Regular

if TYPE_CHECKING:
    from vcgpu.engine.graphs.packed import PackedGraphs


@dataclass(frozen=True)
class Planted(Ensemble):
    """The last round(x N) vertices are covered, and round(energy N) edges join two of the others.

    With the x and the energy of the RS solution, that state is an equilibrium state of a typical
    regular graph, up to condensation.
    """

    kind = "planted"
    why_no_trees = "they hide a state that the cavity equations do not know of"
    degree: int
    x: float
    energy: float = 0.0

    def __post_init__(self) -> None:
        self._check("degree", Regular(self.degree).degree)
        self._check("x", checks.real("x", self.x, 0, 1))
        self._check("energy", checks.real("energy", self.energy, 0, self.degree / 2))

    @property
    def c(self) -> float:
        return self.degree / 2

    def checked_size(self, N: Any) -> int:
        return Regular(self.degree).checked_size(N)

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"planted_x": self.x, "planted_energy": self.energy}

    def uncovered(self, vertices: int) -> int:
        return vertices - round(self.x * vertices)

    def draw(self, vertices: Any, seed: int, indices: range) -> "PackedGraphs":
        from vcgpu.engine.graphs.planting import planted_graphs

        state = self.uncovered(vertices), round(self.energy * vertices)
        return planted_graphs(vertices, self.degree, *state, seed, indices)
