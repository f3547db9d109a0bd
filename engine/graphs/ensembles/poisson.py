"""Erdős and Rényi's two ensembles, whose degrees are Poisson."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from vcgpu.engine.graphs.ensembles.ensemble import TreeLike

if TYPE_CHECKING:
    from vcgpu.engine.graphs.degrees import Degrees
    from vcgpu.kernels.batches.recipe import Recipe


@dataclass(frozen=True)
class Gnm(TreeLike):
    """Exactly round(c N) edges, drawn uniformly."""

    kind, poisson = "gnm", True
    c: float = 1.0

    def __post_init__(self) -> None:
        self._check_c()

    @cached_property
    def degrees(self) -> "Degrees":
        from vcgpu.engine.graphs.degrees import Degrees

        return Degrees.poisson(2 * self.c)

    def _edges(self, n: int) -> float:
        return round(self.c * n)

    def _recipe(self, n: int, seed: int) -> "Recipe":
        from vcgpu.engine.graphs.recipes import so_many_edges

        return so_many_edges(n, seed, round(self.c * n))


class Gnp(Gnm):
    """Each pair is an edge with probability 2c / (N - 1)."""

    kind = "gnp"

    def _edges(self, n: int) -> float:
        return self.c * n

    def _recipe(self, n: int, seed: int) -> "Recipe":
        from vcgpu.engine.graphs.recipes import independent_edges

        if 0 < self.c * n < (pairs := n * (n - 1) // 2):
            return independent_edges(n, seed, self.c * n / pairs)
        return super()._recipe(n, seed)
