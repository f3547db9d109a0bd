"""Random cliques: graphs with short loops, as in the outlook of Hartmann and Weigt's paper."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.kernels.batches.recipe import Model, Recipe, generate_cliques
from vcgpu.kernels.errors import InputError

MOST_CLIQUE_SIZE = 8


@dataclass(frozen=True, eq=False)
class Cliques(Ensemble):
    """Each clique has random vertices. c counts their edges before those they share are merged."""

    kind, poisson, options = "cliques", True, ("clique_size",)
    clique_size: int = 3

    def __post_init__(self) -> None:
        size = checks.integer("clique-size", self.clique_size, 2, MOST_CLIQUE_SIZE)
        object.__setattr__(self, "clique_size", size)

    @cached_property
    def degrees(self) -> Degrees:
        cliques = Degrees.poisson(2 * self.c / (self.clique_size - 1))
        return replace(cliques, clique_size=self.clique_size)

    def factors(self, graph: Graph, seed: int, index: int) -> NDArray[np.uint32]:
        return generate_cliques(self.recipe(graph.vertices, seed), index)

    def _recipe(self, n: int, seed: int) -> Recipe:
        size, pairs = self.clique_size, math.comb(self.clique_size, 2)
        if n < size:
            raise InputError(f"cliques of {size} vertices need N of at least {size}. Raise N.")
        cliques = round(self.c * n / pairs)
        return Recipe(
            Model.CLIQUES, n, seed, lowest=cliques, most_edges=cliques * pairs, pairings=size
        )
