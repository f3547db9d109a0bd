"""Rigorous bounds on the threshold."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr, exprel, xlog1py

from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.theory.arrays import Floats, Values, checked, plain, poisson
from vcgpu.engine.theory.threshold import RS_LIMIT

MOST_C = 1e6


def _annealed(c: Floats, x: Floats) -> Floats:
    return entr(x) - xlog1py(1 - x, -x) - c * (1 - x) ** 2


def annealed_entropy(c: ArrayLike, x: ArrayLike) -> Values:
    """-x ln x - (1 - x) ln(1 - x) - c (1 - x)^2: an upper bound on the cover entropy, for any c."""
    return plain(_annealed(checked("c", c), checked("x", x, 1)))


def annealed_bound(c: ArrayLike) -> Values:
    """Where the annealed entropy is zero. It is Gazmuri's lower bound on x_c, for any c."""
    c = checked("c", c)
    # Floats are ordered as their bits are, so halving those finds even a tiny root exactly.
    low, high = np.zeros(c.shape, np.int64), np.ones(c.shape).view(np.int64)
    for _ in range(62):
        middle = np.asarray((low + high) // 2)
        below = _annealed(c, middle.view(float)) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return plain(low.view(float))


def gazmuri_upper(c: ArrayLike) -> Values:
    """1 - ln(2c) / 2c: an upper bound on x_c. For c <= 1/2 it says nothing, and is given as 1."""
    degree = np.maximum(2 * checked("c", c), 1)
    return plain(1 - np.log(degree) / degree)


def frieze_asymptote(c: ArrayLike) -> Values:
    """1 - (ln c - ln ln 2c + 1) / c, which x_c approaches as c -> infinity. NaN for c <= e/2."""
    c = checked("c", c)
    c = np.where(c > RS_LIMIT, c, np.nan)
    return plain(1 - (np.log(c) - np.log(np.log(2 * c)) + 1) / c)


def harant_bound(c: ArrayLike) -> Values:
    """Harant's upper bound on x_c, for Poisson degrees of mean 2c and any c."""
    mean = 2 * checked("c", c, MOST_C)
    caro_wei = exprel(-mean)  # E[1 / (d + 1)]
    spread = mean * np.vectorize(_end_variance, otypes=[float])(mean)
    return plain(1 - caro_wei**2 / (caro_wei - spread))


def _end_variance(mean: float) -> float:
    """Of 1 / (d + 1) at the end of an edge, where d is 1 + Poisson."""
    reach = 12 * mean**0.5 + 20
    k = np.arange(max(0, int(mean - reach)), int(mean + reach))
    chance, weight = poisson(k, mean), 1 / (k + 2)
    return float(chance @ (weight - chance @ weight) ** 2)


def harant_bound_of(graph: Graph) -> float:
    """Harant's upper bound on the covered fraction of a minimum cover. It holds for any graph."""
    if not len(graph.edges):
        return 0.0
    weight = 1 / (graph.degrees + 1)
    spread = np.sum(np.diff(weight[graph.edges]) ** 2)
    return float(1 - weight.sum() ** 2 / (weight.sum() - spread) / graph.vertices)
