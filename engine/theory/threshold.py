"""Hartmann and Weigt's results for graphs with Poisson degrees of mean 2c."""

import math

from vcgpu.engine.graphs.degrees import Degrees

RS_LIMIT = math.e / 2  # past this c, replica symmetry is broken and x_c below is a lower bound


def lambert_w(z: float) -> float:
    """The root of w exp(w) = z >= 0. Importing SciPy's would take longer than a whole batch."""
    w = math.log1p(z)  # above the root, from where Newton's steps fall steadily
    while (lower := w - (w - z * math.exp(-w)) / (1 + w)) < w:
        w = lower
    return w


def cover_threshold(c: float) -> float:
    """x_c = 1 - (2 W + W^2) / 4c, written with W / 2c = exp(-W) to be accurate as c -> 0."""
    w = lambert_w(2 * c)
    return -math.expm1(-w) - w * math.exp(-w) / 2


def backbone(c: float) -> float:
    """b_c = 1 - W^2 / 2c."""
    w = lambert_w(2 * c)
    return 1 - w * math.exp(-w)


def field_weight(c: float, frozen_neighbours: int) -> float:
    """The share of vertices with that many frozen-uncovered neighbours: Poisson, of mean W."""
    w = lambert_w(2 * c)
    return w**frozen_neighbours * math.exp(-w - math.lgamma(frozen_neighbours + 1))


def rs_threshold(degrees: Degrees) -> float:
    """The RS x_c for any degrees. A neighbour is frozen uncovered with probability p = G(1 - p)."""
    excess, low, high = degrees.excess(), 0.0, 1.0
    for _ in range(60):
        p = (low + high) / 2
        low, high = (p, high) if excess.generating(1 - p) > p else (low, p)
    return max(0.0, 1 - degrees.generating(1 - p) - degrees.mean / 2 * p**2)
