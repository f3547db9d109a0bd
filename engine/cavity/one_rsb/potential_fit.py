"""A smooth curve through the measured Phi(y). Phi is close to a parabola in ln y."""

import math

import numpy as np
from numpy.polynomial import polynomial

from vcgpu.engine.base.estimate import Estimate, differs_from_zero, mean_of
from vcgpu.engine.cavity.findings import Floats


class PotentialFit:
    """A polynomial in ln y for each population, one degree past the last that the data call for.

    The spread of the populations gives the errors, and the last degree's effect is added to them.
    """

    def __init__(self, ys: Floats, phi: Floats) -> None:
        self.ys, self._middle = ys, float(np.log(ys).mean())
        weights = 1 / (phi.std(axis=1) + 1e-13)

        def fit(degree: int) -> Floats:
            logs = np.log(ys) - self._middle
            return np.asarray(polynomial.polyfit(logs, phi, degree, w=weights), float)

        needed = [k for k in range(4, len(ys) - 1) if differs_from_zero(fit(k)[k], chance=0.01)]
        degree = max(needed, default=3) + 1
        self._fits = fit(degree), fit(degree - 1)

    def at(self, y: float, *weights: float) -> Estimate:
        """A weighted sum of Phi and of its derivatives with respect to ln y, in that order."""
        u = math.log(y) - self._middle
        values, rougher = (
            sum(
                w * polynomial.polyval(u, polynomial.polyder(fit, k)) for k, w in enumerate(weights)
            )
            for fit in self._fits
        )
        mean = mean_of(values)
        return Estimate(mean.value, math.hypot(mean.error, np.mean(rougher) - mean.value))

    def highest(self) -> float:
        """The y of the maximum. The last step is left out, since a fit is loose at its end."""
        fine = np.linspace(self.ys[0], self.ys[-2], 20_001)
        values = polynomial.polyval(np.log(fine) - self._middle, self._fits[0].mean(axis=1))
        return float(fine[values.argmax()])
