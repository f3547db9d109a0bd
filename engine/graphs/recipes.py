"""The recipes by which the kernels draw the graphs of the tree-like ensembles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs, numbered
from vcgpu.kernels.batches.recipe import Model, Recipe, cdf_table, generate_edges
from vcgpu.kernels.errors import InputError

# A pairing is simple with probability near exp(-(nu / 2 + nu^2 / 4)), nu the mean excess degree.
# Up to this exponent (degree 4 has 3.75), all these tries fail less than once in 1e20.
_MOST_DEFECTS = 4.0
_PAIRINGS = 10_000


def draw(recipe: Recipe, c: float, indices: range) -> PackedGraphs:
    checks.memory(48 * c * recipe.vertices + 8 * recipe.scratch_words, "Lower N or c.")
    graphs = [Labelled(Graph(recipe.vertices, generate_edges(recipe, i))) for i in indices]
    return replace(PackedGraphs.of(graphs), names=numbered(indices))


def so_many_edges(n: int, seed: int, edges: int) -> Recipe:
    return _edge_recipe(n, seed, edges, np.ones(1))


def independent_edges(n: int, seed: int, probability: float) -> Recipe:
    return _edge_recipe(n, seed, *_binomial(n * (n - 1) // 2, probability))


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


def independent_degrees(degrees: Degrees, n: int, seed: int) -> Recipe:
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
