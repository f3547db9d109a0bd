"""The cover entropy under the ansatz that the fields h / T are Gaussian."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar

from vcgpu.engine.theory.arrays import Values, checked, plain

_SPREADS = np.concatenate([[0], np.geomspace(0.02, 12, 24)])


def gaussian_entropy(c: ArrayLike, x: ArrayLike) -> Values:
    """The variational entropy of covers. Good well above x_c, and too low close to it.

    It is NaN where the ansatz has no stationary point. Below x_c there are no covers, whatever
    it gives.
    """
    return plain(np.vectorize(_stationary, otypes=[float])(checked("c", c), checked("x", x, 1)))


def _stationary(c: float, x: float) -> float:
    """The first local minimum in the spread of the fields."""
    if x > 1 - 1e-12 or x < 1e-12:
        return 0.0 if x > 0.5 or c == 0 else math.nan
    before = _entropy(0.0, c, x)
    for i in range(1, _SPREADS.size):
        if (now := _entropy(_SPREADS[i], c, x)) > before:
            bounds = _SPREADS[max(i - 2, 0)], _SPREADS[i]
            best = minimize_scalar(_entropy, bounds=bounds, args=(c, x), options={"xatol": 1e-7})
            return float(best.fun)
        before = now
    return math.nan


def _entropy(spread: float, c: float, x: float) -> float:
    """With the mean field chosen to give x."""
    # The trapezoid rule converges exponentially here, once its step resolves tanh.
    z = np.linspace(-8.5, 8.5, int(17 * max(2, 3 * spread)) + 1)
    weight = np.exp(-z * z / 2)
    weight /= weight.sum()
    reach = 20 + 9 * spread
    mean = brentq(lambda m: weight @ np.tanh(m + spread * z) - (2 * x - 1), -reach, reach)
    h = mean + spread * z
    # The paper's site term, integrated by parts so that it does not divide by the spread.
    site = np.logaddexp(h, -h) - spread**2 / 2 * (1 - np.tanh(h) ** 2) - mean * np.tanh(h)
    log_covered, log_bare = -np.logaddexp(0, -2 * h), -np.logaddexp(0, 2 * h)
    edge = np.logaddexp(log_covered[:, None], log_bare[:, None] + log_covered)  # ln(1 - p p')
    return float(weight @ site + c * weight @ edge @ weight)
