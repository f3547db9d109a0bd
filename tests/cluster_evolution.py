"""The 1RSB equations at m = 1 on a regular graph, solved on a grid without random numbers.

It holds the distributions of -ln m^0 and -ln m^1, and uses the plain form of the complexity.
"""

import functools

import numpy as np
from scipy import fft, optimize
from scipy.special import expit

from tests.density_evolution import deposit

_STEP, _POINTS = 0.004, 5120
_LOGS = _STEP * np.arange(_POINTS)
_TILT = np.exp(-12 * np.arange(_POINTS) / _POINTS)  # so that long sums do not wrap round


def nearly_regular(degree):
    """Degrees that are solved by a population, and have the regular graph's values."""
    return {degree: 1, degree + 1: 1e-7}


class Evolution:
    def __init__(self, degree, T, x):
        self.d, self.b, self.uncovered = degree, np.exp(-1 / T) if T else 0.0, 1 - x
        self.a = a = 1 - self.b
        self.p = p = optimize.brentq(lambda p: p * (1 - a * p) / (1 - a * p * p) - (1 - x), 0, 0.99)
        self.mu = np.log(p / (1 - p)) - (degree - 1) * np.log(1 - a * p)
        frozen = min(-np.log(self.b + 1e-300) / _STEP, _POINTS - 1)
        self.sent = np.array([deposit(np.array([at]), np.ones(1), _POINTS) for at in (0, frozen)])

    def _sums(self, neighbours):
        """Of -ln m over the neighbours, for each state. What is past the grid has R = 0."""
        chances = np.array([[self.p], [self.b * self.p / (1 - self.a * self.p)]])
        inputs = (1 - chances) * self.sent[0] + chances * self.sent[1]
        spectrum = fft.rfft(inputs * _TILT, 2 * _POINTS) ** neighbours
        return fft.irfft(spectrum)[:, :_POINTS] / _TILT

    def step(self):
        """Gives E[p^1 - p^0]. The shift keeps the mean message, which rounding would drive away."""
        sums, shift = self._sums(self.d - 1), 0.0
        both = (1 - self.p) * sums[0] + self.p * sums[1]
        for _ in range(2):
            messages = expit(self.mu + shift - _LOGS)
            shift += (self.p - both @ messages) / (both @ (messages * (1 - messages)))
        messages = expit(self.mu + shift - _LOGS)
        positions = -np.log1p(-self.a * messages) / _STEP
        self.sent = np.array([deposit(positions, mass, _POINTS) for mass in sums])
        self.sent[:, 0] += 1 - self.sent.sum(axis=1)
        return (sums[1] - sums[0]) @ messages

    def has_clusters(self):
        before = 1.0
        for _ in range(20_000):
            gap = self.step()
            if gap < 0.02 or abs(before - gap) < 1e-8:
                return bool(gap >= 0.02)
            before = gap
        raise AssertionError("too close to the dynamic point")

    def complexity(self):
        assert self.has_clusters()
        p, a, z = self.p, self.a, 1 - self.a * self.p**2
        replica_symmetric = np.log1p(np.exp(self.mu) * (1 - a * p) ** self.d) - self.d / 2 * np.log(
            z
        )
        states = np.array([1 - self.uncovered, self.uncovered])
        site = states @ self._sums(self.d) @ np.log1p(np.exp(self.mu - _LOGS))
        pairs = np.array([[(1 - p) ** 2, p * (1 - p)], [p * (1 - p), self.b * p * p]]) / z
        reached = slice(int(self.mu / _STEP) + 200)
        sent, messages = self.sent[:, reached], np.minimum(-np.expm1(-_LOGS[reached]) / a, 1)
        edge = np.sum(pairs * (sent @ np.log1p(-a * np.outer(messages, messages)) @ sent.T))
        return replica_symmetric - site + self.d / 2 * edge


@functools.cache
def dynamic_point(degree, T, low, high):
    while high - low > 4e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if Evolution(degree, T, middle).has_clusters() else (low, middle)
    return (low + high) / 2


@functools.cache
def complexity(degree, T, x):
    return Evolution(degree, T, x).complexity()


@functools.cache
def condensation_point(degree, T, low, high):
    return optimize.brentq(lambda x: complexity(degree, T, x), low, high, xtol=1e-6)
