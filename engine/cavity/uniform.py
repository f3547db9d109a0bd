"""The cavity equations where every member is the same number, as on regular graphs.

Vertices without edges may be there too. Each equation is solved for its one unknown, so no result
has an error.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import (
    BrokenSymmetry,
    Floats,
    Messages,
    Probe,
    RsSolution,
    Threshold,
)
from vcgpu.engine.cavity.point import GROUND_STATE_MU, MOST_MU, Point
from vcgpu.engine.cavity.records import ComplexityPoint, FieldWeight
from vcgpu.engine.cavity.rs.histogram import field_histogram
from vcgpu.engine.graphs.degrees import Degrees


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(function, low, high, xtol=1e-15, maxiter=500))


def _exact(value: float) -> Estimate:
    return Estimate(float(value), 0.0)


def _entropy(log_odds: float) -> float:
    """Of one spin."""
    return -sum(expit(h) * log_expit(h) for h in (log_odds, -log_odds) if math.isfinite(h))


class UniformSolver:
    """The unknown is the cavity field h = ln R. `replica_symmetric` has the equations."""

    exact, updates = True, 0

    def __init__(self, degrees: Degrees) -> None:
        self.d, self.c = degrees.largest, degrees.mean / 2
        self.joined = float(degrees.probability[1:].sum())  # the share of vertices with edges

    def _log_factor(self, h: float) -> float:
        return float(np.logaddexp(log_expit(-h), self._log_b + log_expit(h)))

    def _mu(self, h: float) -> float:
        return h - max(self.d - 1, 0) * self._log_factor(h)

    def _field(self, mu: float) -> float:
        return _root(lambda h: self._mu(h) - mu, min(mu, 0) - 2 * math.log(self.d + 2), mu + 1)

    def _covered(self, h: float) -> float:
        site = h + self._log_factor(h)
        return float(self.joined * expit(-site) + (1 - self.joined) * expit(-self._mu(h)))

    def _move_to(self, point: Point) -> None:
        self._log_b, self.point = -1 / point.T if point.T else -math.inf, point
        x = point.x
        if x is None:
            self.h = self._field(point.mu or 0.0)
        elif self._covered(highest := self._field(MOST_MU)) >= x:
            raise point.out_of_reach()
        else:
            self.h = _root(lambda h: self._covered(h) - x, -40, highest)

    def _growth(self) -> float:
        slope = expit(self.h) - expit(self.h + self._log_b)
        return float(max(self.d - 1, 0) * slope**2)

    def solve(self, point: Point) -> RsSolution:
        self._move_to(point)
        h, mu = self.h, self._mu(self.h) if point.mu is None else point.mu
        site, beside_uncovered = h + self._log_factor(h), h + self._log_b
        energy = self.c * expit(site) * expit(beside_uncovered)
        # By the entropy of one end of an edge given the other: on a ring nothing then cancels.
        given = expit(-site) * _entropy(h) + expit(site) * _entropy(beside_uncovered)
        entropy = (self.joined - self.c) * _entropy(site) + self.c * given
        entropy += (1 - self.joined) * _entropy(mu)
        x = self._covered(h) if point.x is None else point.x
        values = {"x": x, "mu": mu, "energy": energy, "entropy": entropy}
        values["free_energy"] = energy - point.T * entropy
        values["pressure"] = entropy + mu * (1 - x) - (energy / point.T if point.T else 0)
        shares = np.array([self.joined, 1 - self.joined])
        values["overlap"] = shares @ np.tanh(np.array([site, mu]) / 2) ** 2
        histogram = field_histogram(
            np.array([[site, mu]])[:, shares > 0], point.T, shares[shares > 0]
        )
        averages = {name: _exact(value) for name, value in values.items()}
        return RsSolution(averages, _exact(self._growth()), histogram, self.messages())

    def probe(self, T: float, mu: float, sweeps: int) -> Probe:
        self._move_to(Point(T, mu=mu))
        return Probe(np.array([self._covered(self.h)]), np.array([self._growth()]))

    def growth_at(self, T: float, x: float) -> Floats:
        self._move_to(Point(T, x=x))
        return np.array([self._growth()])

    def ground_state(self, settling: int) -> tuple[Estimate, bool]:
        entropy = self.solve(Point(0, mu=GROUND_STATE_MU)).averages["entropy"]
        return _exact(round(entropy.value, 15)), True  # the rest is that of a finite mu

    def messages(self) -> Messages:
        return Messages(
            self.point.b, np.array(self._mu(self.h)), np.exp([self._log_factor(self.h)])
        )


def uniform_threshold(degrees: Degrees) -> Threshold:
    """A neighbour is frozen uncovered, with probability pi, if none of its others is."""
    d, alone = degrees.largest, float(degrees.probability[0])
    pi = _root(lambda p: (1 - p) ** (d - 1) - p, 0, 1) if d > 1 else 1.0
    shares = np.array([math.comb(d, k) * pi**k * (1 - pi) ** abs(d - k) for k in range(40)])
    if d == 2:  # nothing on a cycle starts the freezing: the cover can always be shifted along it
        shares = np.array([0.0, 1.0, 0.0])
    shares = (1 - alone) * shares
    shares[0] += alone
    growth = (d - 1) * (1 - pi) ** (d - 2) if d > 1 else 0.0
    fields = tuple(FieldWeight(k, _exact(s)) for k, s in enumerate(shares) if s > 1e-12)
    x_c = 1 - shares[0] - shares[1] / 2
    return Threshold(_exact(x_c), _exact(1 - shares[1]), _exact(growth), fields)


def uniform_broken_symmetry(d: int) -> BrokenSymmetry:
    """`surveys` has the equations."""
    if d == 2:  # cycles: every pi with an alternating partner is a solution, and Phi = 1/2
        return BrokenSymmetry(_exact(0.5), None, _exact(1.0), ())

    def survey(r: float) -> float:
        return _root(lambda pi: (q := (1 - pi) ** (d - 1)) / (r + (1 - r) * q) - pi, 0, 1)

    def at(y: float) -> ComplexityPoint:
        pi = survey(r := math.exp(-y))
        q = (1 - pi) ** d
        site, edge = r + (1 - r) * q, 1 - (1 - r) * pi**2
        phi = (d / 2 * math.log(edge) - math.log(site)) / y
        x = r * (1 - q) / site - d / 2 * r * pi**2 / edge
        return ComplexityPoint(y, _exact(x), _exact(y * (x - phi)))

    y_star = _root(lambda y: at(y).complexity.value, 1.2, 12)
    pi = survey(r := math.exp(-y_star))
    others, z = (1 - pi) ** (d - 2), r + (1 - r) * (1 - pi) ** (d - 1)
    growth = (d - 1) * max(others * math.sqrt(r) / z, (r * others / z**2) ** 2)
    curve = tuple(at(float(y)) for y in np.arange(1, y_star + 1.5, 0.25))
    return BrokenSymmetry(at(y_star).x, _exact(y_star), _exact(growth), curve)
