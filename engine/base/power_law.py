"""The weighted fit of y(N) = limit + amplitude N^(-exponent)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import Estimate

LEAST_SIZES = 4
EXPONENTS = np.geomspace(0.02, 5, 4001)
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PowerLaw:
    """`determined` is false if the data allow the exponent to run off, and the limit with it."""

    limit: Estimate
    amplitude: Estimate
    exponent: Estimate
    chi_squared: float
    degrees_of_freedom: int
    p_value: float
    determined: bool


def fit_power_law(sizes: Floats, values: Floats, errors: Floats) -> PowerLaw:
    """At a given exponent the fit is linear, so every exponent on a fine grid is tried.

    An error is half the reach of the region where chi squared is within 4 of its least value. The
    curvature at the best point would promise too much, since that region is bent. A poor fit
    widens it, as if the errors were large enough to explain the misfit.
    """
    from scipy.special import chdtrc

    weights, scale = errors**-2.0, float(sizes.min())
    powers = (sizes / scale) ** -EXPONENTS[:, None]
    mean_power, mean_value = powers @ weights / weights.sum(), values @ weights / weights.sum()
    centred = powers - mean_power[:, None]
    spread = centred**2 @ weights
    slope = centred @ (weights * values) / spread
    chi_squared = (values - mean_value - slope[:, None] * centred) ** 2 @ weights
    best, freedom = int(chi_squared.argmin()), sizes.size - 3
    most = chi_squared[best] + 4 * (misfit := max(1, chi_squared[best] / freedom))
    allowed = chi_squared <= most
    room = np.sqrt(most - chi_squared[allowed])

    def estimate(value: Floats, linear_error: Floats) -> Estimate:
        reach = abs(value[allowed] - value[best]) + room * linear_error[allowed]
        return Estimate(float(value[best]), float(reach.max() / 2))

    rescale = scale**EXPONENTS
    limit_error = np.sqrt(1 / weights.sum() + mean_power**2 / spread)
    exponent = estimate(EXPONENTS, np.gradient(EXPONENTS) / 2 / misfit**0.5)
    return PowerLaw(
        limit=estimate(mean_value - slope * mean_power, limit_error),
        amplitude=estimate(slope * rescale, rescale / np.sqrt(spread)),
        exponent=exponent,
        chi_squared=float(chi_squared[best]),
        degrees_of_freedom=freedom,
        p_value=float(chdtrc(freedom, chi_squared[best])),
        determined=not (allowed[0] or allowed[-1]) and exponent.error < exponent.value / 2,
    )
