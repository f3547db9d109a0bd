"""A measured number with its standard error."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """`error` is one standard error. It is NaN where it is unknown, as for a single sample."""

    value: float
    error: float

    def __str__(self) -> str:
        """The value, to the second digit of its error."""
        if not (math.isfinite(self.value) and 0 < self.error < math.inf):
            return f"{self.value:.9g} ± 0" if self.error == 0 else f"{self.value:.6g} ± ?"
        if self.error < 1e-9:
            return f"{self.value:.9f} ± {self.error:.0e}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


UNKNOWN = Estimate(math.nan, math.nan)  # fills the two cells of a missing estimate


def mean_of(samples: ArrayLike) -> Estimate:
    """The mean of independent samples."""
    values = np.asarray(samples, float)
    spread = values.std(ddof=1) if values.size > 1 else math.nan
    return Estimate(float(values.mean()), float(spread / math.sqrt(values.size)))


def differs_from_zero(samples: ArrayLike, floor: float = 0.0, chance: float = 1e-3) -> bool:
    """Student's test: would independent samples of mean zero do this less often than `chance`?"""
    mean, freedom = mean_of(samples), np.size(samples) - 1
    excess = abs(mean.value) - floor
    # Two bounds on the quantile settle most cases, and importing SciPy is a tenth of a short run.
    if not excess > NormalDist().inv_cdf(1 - chance / 2) * mean.error:
        return False
    if excess > math.sqrt(freedom * (chance ** (-2 / freedom) - 1)) * mean.error:
        return True
    from scipy.special import stdtrit

    return bool(excess > stdtrit(freedom, 1 - chance / 2) * mean.error)
