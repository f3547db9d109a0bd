"""Simple graphs with given degrees: all the same, or independent draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.kernels.batches.recipe import Model, Recipe, cdf_table
from vcgpu.kernels.errors import InputError

# A pairing is simple with probability near exp(-(nu / 2 + nu^2 / 4)), nu the mean excess degree.
# Up to this exponent (degree 4 has 3.75), all these tries fail less than once in 1e20.
_MOST_DEFECTS = 4.0
_PAIRINGS = 10_000


class Regular(Ensemble):
    kind = "regular"

    def __init__(self, c: float) -> None:
        if (2 * c) % 1:
            raise InputError(
                f"a regular graph needs a whole degree, not {2 * c:g}. Try --degree 3."
            )
        super().__init__(c)

    @cached_property
    def degrees(self) -> Degrees:
        return Degrees.regular(round(2 * self.c))

    def _recipe(self, n: int, seed: int) -> Recipe:
        return _degree_recipe(self.degrees, n, seed)


@dataclass(frozen=True, eq=False)
class GivenDegrees(Ensemble):
    kind = "degrees"
    given: Degrees

    @classmethod
    def of(cls, graph: Graph) -> "GivenDegrees":
        if graph.vertices == 0:
            raise InputError("the graph has no vertices, and so no degrees. Give another.")
        degrees = Degrees.from_weights(np.bincount(graph.degrees))
        return cls(len(graph.edges) / graph.vertices, degrees)

    @property
    def degrees(self) -> Degrees:
        return self.given

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"degree_distribution": list(self.given.table().items())}

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> "GivenDegrees":
        degrees, probability = zip(*parameters["degree_distribution"], strict=True)
        return cls(parameters["c"], Degrees(np.bincount(degrees, probability).astype(float)))

    def _recipe(self, n: int, seed: int) -> Recipe:
        return _degree_recipe(self.given, n, seed)


def _degree_recipe(degrees: Degrees, n: int, seed: int) -> Recipe:
    possible = np.flatnonzero(degrees.probability)
    if degrees.largest >= n:
        raise InputError(f"degree {degrees.largest} needs N above {degrees.largest}. Raise N.")
    if n % 2 and (possible % 2).all():
        raise InputError(f"N = {n} vertices cannot all have odd degree. Use an even N.")
    lowest = int(possible[0])
    # Hoeffding: the sum of the degrees passes this with probability below 2^-64.
    total = min(n * degrees.mean + 5 * (degrees.largest - lowest) * n**0.5, n * degrees.largest)
    most = min(int(total) // 2 + 1, n * (n - 1) // 2)
    nu = degrees.excess().mean
    pairings = _PAIRINGS if nu / 2 + nu**2 / 4 <= _MOST_DEFECTS else 0
    table = cdf_table(degrees.probability[lowest:])
    return Recipe(Model.DEGREES, n, seed, table, lowest, most, pairings)
