"""The RS equations at temperature T >= 0, for a given multiplier mu or covered fraction x.

With b = exp(-1/T), a member is the factor m = 1 - (1 - b) p that a vertex sends its neighbour:

    R = exp(mu) prod m_j        p = R / (1 + R)        m = (1 + b R) / (1 + R)

Nothing here subtracts nearly equal numbers, so products stay accurate as p -> 1. The entropy is
that of the sites less the mutual information of the edges. It equals the usual Bethe expression,
without its terms of size mu and 1/T, whose noise would not cancel.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from vcgpu.engine.base.estimate import mean_of
from vcgpu.engine.cavity.logarithm import log
from vcgpu.engine.cavity.measure import Measured, Series, is_stable, measure
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.populations import Floats, Populations, Sweeps
from vcgpu.engine.cavity.records import Histogram
from vcgpu.engine.cavity.sweep import Channels, Rule, mean
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.random import Purpose

MOST_MU = 600.0  # exp(mu) must fit a double, with room for the product to shrink it
_TINY = 1e-300
_BINS = 120


class Conditions(NamedTuple):
    mu: Any
    b: Any
    uncovered: Any = 0.0  # what E[p] is steered to
    gain: Any = 0.0


class Averages(NamedTuple):
    uncovered: Any
    susceptibility: Any
    site_entropy: Any
    edge_energy: Any
    edge_information: Any
    mu: Any


def _update(inputs: Channels, at: Conditions) -> tuple[Channels, Array | float]:
    b, odds = at.b, jnp.exp(at.mu) * inputs[0]
    factor = (1 + b * odds) / (1 + odds)
    if len(inputs) == 1:
        return (factor,), 0.0
    slope = (1 - b) * (odds / (1 + odds)) / (1 + b * odds)  # -d ln m / d ln R
    squared_change = slope**2 * inputs[1]
    growth = mean(squared_change)  # since every stored block has mean 1
    return (factor, squared_change * jnp.where(growth > 1e-200, 1 / growth, 0)), growth


def _observe(product: Array, m1: Array, m2: Array, at: Conditions) -> Averages:
    b, odds = at.b, jnp.exp(at.mu) * product
    p, q = odds / (1 + odds), 1 / (1 + odds)
    site_entropy = -p * log(p + _TINY) - q * log(q)

    p1, p2, q2 = (1 - m1) / (1 - b), (1 - m2) / (1 - b), jnp.maximum(m2 - b, 0) / (1 - b)
    z = m1 + (1 - m1) * q2
    both = b * p1 * p2 / z
    information = log(z) + both * jnp.log(b + _TINY) - p1 * m2 / z * log(m2) - p2 * m1 / z * log(m1)
    return Averages(p, p * q, site_entropy, both, information, at.mu)


def _steer(at: Conditions, found: Averages) -> Conditions:
    """Integral control: the time average of E[p] is pinned to 1 - x."""
    mu = at.mu + at.gain * (at.uncovered - found.uncovered)
    return at._replace(mu=jnp.clip(mu, -MOST_MU, MOST_MU))


FIELDS = Rule(("product",), _update, _observe, _steer, steps_per_observation=8)
PERTURBED_FIELDS = Rule(("product", "sum"), _update, _observe, _steer, steps_per_observation=8)


@dataclass(frozen=True)
class Solution:
    measured: Measured
    histogram: Histogram
    growth: Floats  # by population

    @property
    def stable(self) -> bool:
        return is_stable(mean_of(self.growth))

    @property
    def negative_entropy(self) -> bool:
        entropy = self.measured["entropy"]
        return entropy.value < -4 * entropy.error - 1e-9

    @property
    def holds(self) -> bool:
        return self.stable and not self.negative_entropy


class ReplicaSymmetric:
    """Populations that can be moved from point to point."""

    def __init__(self, plan: Plan, degrees: Degrees) -> None:
        self.c = degrees.mean / 2
        self.populations = Populations(
            plan,
            degrees,
            Purpose.rs_fields,
            FIELDS,
            lambda uniform: (1 - uniform / 2,),
            Conditions(0, 0),
        )

    def solve(self, point: Point) -> Solution:
        self.move_to(point)
        return Solution(self.measure(), self.histogram(), self.growth())

    def move_to(self, point: Point) -> None:
        self.point = point
        b = math.exp(-1 / point.T) if point.T else 0.0
        if point.x is None:
            self.populations.set_parameters(Conditions(point.mu or 0.0, b))
            return
        mu, susceptibility = self._search(b, 1 - point.x)
        if np.median(mu) > MOST_MU - 40:
            raise InputError(
                f"no multiplier up to {MOST_MU:g} brings x down to {point.x:g} at T = {point.T:g}: "
                "x is too far below the threshold for so low a temperature. Raise T or x."
            )
        self.populations.set_parameters(Conditions(mu, b, 1 - point.x, 0.6 / susceptibility))

    def _search(self, b: float, uncovered: float) -> tuple[Floats, float]:
        """A first mu. At low T, x(mu) is a staircase, so only the sign of the miss is used.

        Each population searches alone, so that what the control leaves over is in their spread.
        """
        populations, mu = self.populations, self.mu
        if not populations.sweeps_done:
            mu = mu + math.log(uncovered / (1 - uncovered))
        step, heading = np.ones_like(mu), np.zeros_like(mu)
        populations.announce("search for mu", 64)
        for _ in range(80):
            populations.set_parameters(Conditions(mu, b))
            found = populations.run(4).statistics
            p, susceptibility = found.uncovered[:, 2:].mean(1), found.susceptibility[:, 2:].mean(1)
            turned, heading = heading * (uncovered - p) < 0, np.sign(uncovered - p)
            step = np.minimum(step * np.where(turned, 0.4, 1.3), 32)
            mu = np.clip(mu + heading * step, -MOST_MU, MOST_MU)
            if np.median(step) < 0.05:
                break
        return mu, max(float(susceptibility.mean()), uncovered * (1 - uncovered) / 50)

    @property
    def mu(self) -> Floats:
        return self.populations.parameters.mu

    def covered_fraction(self, burn_in: int, sweeps: int) -> Floats:
        uncovered = self.populations.run(burn_in + sweeps).statistics.uncovered
        return 1 - uncovered[:, burn_in:].mean(axis=1)

    def _derive(self, sweeps: Sweeps[Averages]) -> Series:
        found = sweeps.statistics
        energy = self.c * found.edge_energy
        entropy = found.site_entropy - self.c * found.edge_information
        series = {"x": 1 - found.uncovered, "mu": found.mu, "energy": energy, "entropy": entropy}
        return series | {"free_energy": energy - self.point.T * entropy}

    def measure(self) -> Measured:
        targets = {"energy": 2e-4, "entropy": 1e-3, "x": math.inf, "mu": math.inf}
        return measure(self.populations, "RS solution", self._derive, targets)

    def growth(self) -> Floats:
        """Of a small random change of the fields, squared, in one update. One for each population.

        The change needs some sweeps to find its fastest mode. But one that shrinks retreats to ever
        fewer members, so it is followed only until it is a thousandth of what it was.
        """
        populations = self.populations
        sweeps = min(32, max(8, populations.plan.sweeps or 32))
        populations.switch(PERTURBED_FIELDS)
        populations.announce("RS stability", sweeps)
        growth, followed = np.zeros((populations.plan.populations, 0)), 0
        while followed == growth.shape[1] < sweeps:
            growth = np.hstack([growth, populations.run(min(4, sweeps - followed)).growth])
            size = np.cumsum(2 * np.log(growth.mean(axis=0) + _TINY))  # a sweep is two generations
            followed = max(2, int(np.sum(size > math.log(1e-3))))
        populations.switch(FIELDS)
        return np.asarray(growth[:, followed // 2 : followed].mean(axis=1))

    def histogram(self) -> Histogram:
        """Of h = -(T / 2) ln R. At T = 0, where all h vanish, it is of h / T."""
        logs = [np.log(sites + _TINY) + at.mu[:, None] for sites, at in self.populations.sites]
        fields = -(self.point.T or 1) / 2 * np.concatenate(logs, axis=1)
        low, high = np.quantile(fields, [1e-4, 1 - 1e-4])
        margin = 0.02 * (high - low) + 0.01 * (self.point.T or 1)
        edges = np.linspace(low - margin, high + margin, _BINS + 1)
        counts = np.array([np.histogram(row, _BINS, (edges[0], edges[-1]))[0] for row in fields])
        density = counts / fields.shape[1] / (edges[1] - edges[0])
        variable = "h" if self.point.T else "h/T"
        return Histogram(variable, tuple(edges.tolist()), tuple(map(mean_of, density.T)))
