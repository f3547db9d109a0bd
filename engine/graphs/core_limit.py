"""Leaf removal on an infinite random graph with given degrees."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcgpu.engine.graphs.degrees import Degrees


@dataclass(frozen=True)
class Core:
    covered: float  # the fraction of all vertices that the leaves force into the cover
    fraction: float  # of all vertices, in the core
    degrees: Degrees | None  # within the core


def _zero(falling: Callable[[float], float], low: float, high: float) -> float:
    """Importing SciPy's root finders would add a tenth to the time of `popdyn`."""
    step = (high - low) / 2**53
    passed = bisect_left(range(2**53), True, key=lambda k: falling(low + k * step) <= 0)
    return float(low + passed * step)


def core_limit(degrees: Degrees) -> Core:
    """Seen from an edge, a vertex ends up a leaf, or covered, or neither.

    With G the generating function of the excess degree, leaf = G(covered) and
    covered = 1 - G(1 - leaf). Removal stops at the smallest solution.
    """
    from scipy.special import gammaln, xlogy

    if degrees.clique_size > 2:  # there is no leaf
        return Core(0.0, 1 - degrees.generating(0), degrees if degrees.largest else None)
    g = degrees.excess().generating

    def surplus(leaf: float) -> float:
        return g(1 - g(1 - leaf)) - leaf

    # The solution with leaf + covered = 1 leaves no core. A smaller one branches off from it.
    leaf = _zero(lambda p: g(1 - p) - p, 0, 1)
    grid = leaf * np.append(np.linspace(0, 0.99, 200), 1 - np.geomspace(1e-2, 1e-6, 30)[1:])
    below = next((point for point in grid if surplus(point) < -1e-14), None)
    if below is not None:
        above = max(point for point in grid if point == 0 or (point < below and surplus(point) > 0))
        leaf = _zero(surplus, above, below)
    elif degrees.probability[1:2].sum() == 0 and degrees.largest > 0:
        leaf = 0.0  # no leaves to start from
    covered = 1 - g(1 - leaf)
    forced = 1 - degrees.generating(1 - leaf) - degrees.mean / 2 * leaf**2
    neither = 1 - leaf - covered
    if neither < 1e-9:
        return Core(forced, 0.0, None)

    # A vertex is in the core if no neighbour is a leaf, and k >= 2 are not covered either.
    log_factorial = gammaln(np.arange(degrees.largest + 1) + 1)
    weights = np.zeros(degrees.largest + 1)
    for d in np.flatnonzero(degrees.probability):
        k = np.arange(2, d + 1)
        logs = log_factorial[d] - log_factorial[k] - log_factorial[d - k]
        logs += xlogy(k, neither) + xlogy(d - k, max(covered, 0))
        weights[k] += degrees.probability[d] * np.exp(logs)
    return Core(forced, float(weights.sum()), Degrees.from_weights(weights))
