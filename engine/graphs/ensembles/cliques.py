"""Random cliques: graphs with short loops, as in the outlook of Hartmann and Weigt's paper."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.ensembles.ensemble import TreeLike, option
from vcgpu.kernels.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from vcgpu.engine.graphs.degrees import Degrees
    from vcgpu.engine.graphs.graph import Graph
    from vcgpu.kernels.batches.recipe import Recipe

MOST_CLIQUE_SIZE = 8


@dataclass(frozen=True)
class Cliques(TreeLike):
    """Cliques of `size` random vertices. c counts their edges before shared ones are merged."""

    kind, poisson = "cliques", True
    c: float = 1.0
    size: int = option(f"Vertices in a clique, 2 to {MOST_CLIQUE_SIZE}.", 3, "clique_size")

    def __post_init__(self) -> None:
        self._check_c()
        self._check("size", checks.integer("clique-size", self.size, 2, MOST_CLIQUE_SIZE))

    @property
    def family(self) -> str:
        return f"cliques of {self.size}"

    @cached_property
    def degrees(self) -> "Degrees":
        from vcgpu.engine.graphs.degrees import Degrees

        return replace(Degrees.poisson(2 * self.c / (self.size - 1)), clique_size=self.size)

    def factors(self, graph: "Graph", seed: int, index: int) -> "NDArray[np.uint32]":
        from vcgpu.kernels.batches.recipe import generate_cliques

        return generate_cliques(self.recipe(graph.vertices, seed), index)

    def _recipe(self, n: int, seed: int) -> "Recipe":
        from vcgpu.kernels.batches.recipe import Model, Recipe

        size, pairs = self.size, math.comb(self.size, 2)
        if n < size:
            raise InputError(f"cliques of {size} vertices need N of at least {size}. Raise N.")
        cliques = round(self.c * n / pairs)
        return Recipe(
            Model.CLIQUES, n, seed, lowest=cliques, most_edges=cliques * pairs, pairings=size
        )
