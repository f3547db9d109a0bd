"""Hartmann and Weigt's replica-symmetric threshold, for Poisson degrees of mean 2c."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.theory.arrays import Values, checked, plain, poisson

RS_LIMIT = math.e / 2  # past this c, replica symmetry is broken and x_c below is a lower bound


def lambert_w(z: ArrayLike) -> Values:
    """The root of w exp(w) = z >= 0. Importing SciPy's would take longer than a whole batch."""
    z = np.asarray(z, float)
    w = np.log1p(z)  # above the root, from where Newton's steps fall steadily
    while ((lower := w - (w - z * np.exp(-w)) / (1 + w)) < w).any():
        w = np.minimum(w, lower)
    return plain(w)


def cover_threshold(c: ArrayLike) -> Values:
    """x_c = 1 - (2 W + W^2) / 4c, with W = W(2c). Exact for c <= e/2, and a lower bound beyond."""
    w = lambert_w(2 * checked("c", c))
    return plain(-np.expm1(-w) - w * np.exp(-w) / 2)  # W / 2c = exp(-W): accurate as c -> 0


def backbone(c: ArrayLike) -> Values:
    """b_c = 1 - W^2 / 2c, the backbone of the minimum covers. Valid for c <= e/2."""
    w = lambert_w(2 * checked("c", c))
    return plain(1 - w * np.exp(-w))


def field_weight(c: ArrayLike, k: ArrayLike) -> Values:
    """The share of vertices with k frozen-uncovered neighbours, whose field is (1 - k) mu.

    It is Poisson, of mean W(2c). Valid at the threshold, for c <= e/2.
    """
    return plain(poisson(checked("k", k, whole=True), lambert_w(2 * checked("c", c))))


def rs_threshold(degrees: Degrees) -> float:
    """The RS x_c for any degrees. A neighbour is frozen uncovered with probability p = G(1 - p)."""
    excess, low, high = degrees.excess(), 0.0, 1.0
    for _ in range(60):
        p = (low + high) / 2
        low, high = (p, high) if excess.generating(1 - p) > p else (low, p)
    return max(0.0, 1 - degrees.generating(1 - p) - degrees.mean / 2 * p**2)
