"""What every ensemble of random graphs has."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.graph import MOST_EDGES, MOST_VERTICES, Graph
from vcgpu.kernels.batches.recipe import Recipe, generate_edges
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True, eq=False)
class Ensemble(ABC):
    kind: ClassVar[str]
    poisson: ClassVar[bool] = False  # whether its degrees are, so that the closed forms hold
    options: ClassVar[tuple[str, ...]] = ()  # the fields that a user may give, besides c
    c: float

    @property
    @abstractmethod
    def degrees(self) -> Degrees: ...

    @abstractmethod
    def _recipe(self, n: int, seed: int) -> Recipe: ...

    def parameters(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in self.options}
        return {"ensemble": self.kind, "c": self.c, "degree": 2 * self.c} | own

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> "Ensemble":
        return cls(parameters["c"], **{name: parameters[name] for name in cls.options})

    def _edges(self, n: int) -> float:
        return self.c * n

    def recipe(self, vertices: int, seed: int) -> Recipe:
        n = checks.integer("N", vertices, 1, MOST_VERTICES)
        pairs, mean_edges = n * (n - 1) // 2, self.c * n
        if mean_edges > MOST_EDGES:
            raise InputError(
                f"c N = {mean_edges:.3g} edges is past the limit of {MOST_EDGES:,}. Lower c or N."
            )
        if self._edges(n) > pairs:
            raise InputError(
                f"c = {self.c:g} asks for {mean_edges:g} edges, but N = {n} vertices have only "
                f"{pairs} pairs. Raise N, or keep c at most {(n - 1) / 2:g}."
            )
        return self._recipe(n, seed)

    def graph(self, vertices: int, seed: int, index: int) -> Graph:
        recipe = self.recipe(vertices, seed)
        needed = 48 * self.c * recipe.vertices + 8 * recipe.scratch_words
        checks.memory(needed, "Lower N or c.")
        return Graph(recipe.vertices, generate_edges(recipe, index))

    def factors(self, graph: Graph, seed: int, index: int) -> NDArray[np.uint32]:
        """The cliques that `degrees` counts, in that graph of the seed's batch: a row for each."""
        return graph.edges
