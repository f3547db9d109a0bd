"""Erdős and Rényi's two ensembles, whose degrees are Poisson."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.kernels.batches.recipe import Model, Recipe, cdf_table


class Gnm(Ensemble):
    kind, poisson = "gnm", True

    @cached_property
    def degrees(self) -> Degrees:
        return Degrees.poisson(2 * self.c)

    def _edges(self, n: int) -> float:
        return round(self.c * n)

    def _recipe(self, n: int, seed: int) -> Recipe:
        return _edge_recipe(n, seed, round(self.c * n), np.ones(1))


class Gnp(Gnm):
    kind = "gnp"

    def _edges(self, n: int) -> float:
        return self.c * n

    def _recipe(self, n: int, seed: int) -> Recipe:
        if 0 < self.c * n < (pairs := n * (n - 1) // 2):
            return _edge_recipe(n, seed, *_binomial(pairs, self.c * n / pairs))
        return super()._recipe(n, seed)


def _edge_recipe(n: int, seed: int, lowest: int, weights: np.ndarray[Any, Any]) -> Recipe:
    most = min(lowest + weights.size - 1, n * (n - 1) // 4)  # beyond it, the complement is made
    return Recipe(Model.EDGES, n, seed, cdf_table(weights), lowest, most)


def _binomial(trials: int, p: float) -> tuple[int, np.ndarray[Any, Any]]:
    """The least value that can occur in practice, and the weights from it on.

    Only products and quotients are used, which round alike everywhere, so a seed keeps its graph.
    """
    mode, reach = int(trials * p), int(10 * math.sqrt(trials * p * (1 - p))) + 30
    up = np.arange(mode, min(trials, mode + reach), dtype=float)
    down = np.arange(mode, max(0, mode - reach), -1, dtype=float)
    odds = p / (1 - p)
    above = np.cumprod((trials - up) / (up + 1) * odds)
    below = np.cumprod(down / (trials - down + 1) / odds)
    return mode - down.size, np.concatenate([below[::-1], [1.0], above])
