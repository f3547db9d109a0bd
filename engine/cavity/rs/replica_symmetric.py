"""The RS equations at temperature T >= 0, for a given multiplier mu or covered fraction x.

With b = exp(-1/T), a member is the factor m = 1 - (1 - b) p that a vertex sends its neighbour:

    R = exp(mu) prod m_j        p = R / (1 + R)        m = (1 + b R) / (1 + R)

Nothing here subtracts nearly equal numbers, so products stay accurate as p -> 1. The entropy is
that of the sites less the mutual information of the edges. It equals the usual Bethe expression,
without its terms of size mu and 1/T, whose noise would not cancel. On random cliques a member
is the message of a clique, as in clique_factor.py.
"""

import functools
import math
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from vcgpu.engine.base.estimate import Estimate, mean_of
from vcgpu.engine.cavity.findings import Floats, Messages, Probe, RsSolution
from vcgpu.engine.cavity.point import GROUND_STATE_MU, Point
from vcgpu.engine.cavity.population.logarithm import log
from vcgpu.engine.cavity.population.measure import (
    Measured,
    Series,
    measure,
    measure_later,
    with_bias,
)
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.population.populations import Populations, Sweeps
from vcgpu.engine.cavity.population.sweep import Channels, Rule, mean, partners
from vcgpu.engine.cavity.records import BinnedDensity
from vcgpu.engine.cavity.rs import clique_factor
from vcgpu.engine.cavity.rs.histogram import field_histogram
from vcgpu.engine.cavity.stability import is_stable
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose

MOST_MU = 600.0  # exp(mu) must fit a double, with room for the product to shrink it
_TINY = 1e-300
_PROBE_BURN_IN = 16
_SLOW_GROWTH = 0.95  # the fields settle in about 1 / (1 - growth) steps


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


def _site_terms(sites: Channels, at: Conditions) -> tuple[Array, Array, Array]:
    odds = jnp.exp(at.mu) * sites[0]
    p, q = odds / (1 + odds), 1 / (1 + odds)
    return p, p * q, -p * log(p + _TINY) - q * log(q)


def _observe(sites: Channels, first: Channels, second: Channels, at: Conditions) -> Averages:
    b, m1, m2 = at.b, first[0], second[0]
    p1, p2, q2 = (1 - m1) / (1 - b), (1 - m2) / (1 - b), jnp.maximum(m2 - b, 0) / (1 - b)
    z = m1 + (1 - m1) * q2
    both = b * p1 * p2 / z
    information = log(z) + both * jnp.log(b + _TINY) - p1 * m2 / z * log(m2) - p2 * m1 / z * log(m1)
    return Averages(*_site_terms(sites, at), both, information, at.mu)


def _steer(at: Conditions, found: Averages) -> Conditions:
    """Integral control: the time average of E[p] is pinned to 1 - x."""
    mu = at.mu + at.gain * (at.uncovered - found.uncovered)
    return at._replace(mu=jnp.clip(mu, -MOST_MU, MOST_MU))


FIELDS = Rule(("product",), _update, _observe, _steer, steps_per_observation=8)
PERTURBED_FIELDS = Rule(("product", "sum"), _update, _observe, _steer, steps_per_observation=8)


@functools.cache
def _rules(size: int) -> tuple[Rule[Conditions, Averages], Rule[Conditions, Averages]]:
    """Without and with a perturbation. The last channel of a clique's member is a vertex's odds."""
    if size == 2:
        return FIELDS, PERTURBED_FIELDS

    def update(inputs: Channels, at: Conditions) -> tuple[Channels, Array | float]:
        odds, dice = jnp.exp(at.mu) * inputs[0], inputs[-1]
        others = partners(odds, dice, size - 1)
        factor = clique_factor.message(others, at.b)
        if len(inputs) == 2:
            return (factor, odds), 0.0
        pairs = zip(
            clique_factor.slopes(others, at.b), partners(inputs[1], dice, size - 1), strict=True
        )
        squared_change = jnp.asarray(sum(slope**2 * change for slope, change in pairs))
        growth = mean(squared_change)
        return (factor, squared_change * jnp.where(growth > 1e-200, 1 / growth, 0), odds), growth

    def observe(sites: Channels, *rest: Any) -> Averages:
        *ends, at = rest
        terms = clique_factor.energy_and_information([end[-1] for end in ends], at.b, jnp.log)
        return Averages(*_site_terms(sites, at), *terms, at.mu)

    plain = Rule(("product",), update, observe, _steer, 8, dice=True, ends=size, carried=1)
    return plain, replace(plain, combine=("product", "sum"))


class ReplicaSymmetric:
    """Populations that can be moved from point to point."""

    exact = False
    targets: ClassVar = {"energy": 2e-4, "entropy": 1e-3, "x": math.inf, "mu": math.inf}
    populations: Populations[Any, Any]
    _plain: Rule[Any, Any]
    _with_perturbation: Rule[Any, Any]

    def __init__(self, plan: Plan, degrees: Degrees) -> None:
        self.factors = degrees.mean / degrees.clique_size  # for each vertex
        self._plain, self._with_perturbation = _rules(degrees.clique_size)
        self.populations = Populations(
            plan,
            degrees,
            Purpose.rs_fields,
            self._plain,
            lambda uniform: (1 - uniform / 2, uniform)[: 1 + self._plain.carried],
            Conditions(0, 0),
        )
        self._mu_times_T: dict[float, float] = {}  # by x; it changes little with T

    @property
    def updates(self) -> int:
        return self.populations.updates

    def solve(self, point: Point) -> RsSolution:
        self.move_to(point)
        measured, histogram = self.measure(), self.histogram()
        growth = self._growth(measured)
        if growth.value > _SLOW_GROWTH and is_stable(growth):
            measured, histogram = (
                measure_later(self.populations, self.measure, measured),
                self.histogram(),
            )
            growth = self._growth(measured)
        averages = {name: measured[name] for name in measured.by_population}
        averages["pressure"] = self._pressure(measured)
        messages = replace(self.messages(), mu=measured.by_population["mu"])
        return RsSolution(averages, growth, histogram, messages, measured.converged)

    def _pressure(self, measured: Measured) -> Estimate:
        T, own, bias = self.point.T, measured.by_population, measured.systematic
        gain, gain_bias = self._gain(measured)
        found = mean_of(own["entropy"] + gain - (own["energy"] / T if T else 0))
        errors = found.error, bias["entropy"], gain_bias, bias["energy"] / T if T else 0
        return Estimate(found.value, math.hypot(*errors))

    def _gain(self, measured: Measured) -> tuple[Floats, float]:
        """mu times what is uncovered, by population, and its systematic error."""
        mu, uncovered = measured.by_population["mu"], 1 - measured.by_population["x"]
        bias = mu.mean() * measured.systematic["x"], uncovered.mean() * measured.systematic["mu"]
        return mu * uncovered, math.hypot(*bias)

    def move_to(self, point: Point) -> None:
        self.point = point
        if point.x is None:
            self.populations.set_parameters(self._at(point.mu or 0.0, point))
            return
        mu, susceptibility = self._search(point.b, 1 - point.x)
        if np.median(mu) > MOST_MU - 40:
            raise point.out_of_reach()
        gain = 0.6 / susceptibility / self.populations.looks
        self.populations.set_parameters(Conditions(mu, point.b, 1 - point.x, gain))

    def _at(self, mu: Any, point: Point) -> Any:
        """The rule's parameters, with mu at rest."""
        return Conditions(mu, point.b)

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

    def messages(self) -> Messages:
        return Messages(self.point.b, self.mu, self.populations.first_members())

    def probe(self, T: float, mu: float, sweeps: int) -> Probe:
        self.move_to(Point(T, mu=mu))
        self.populations.run(_PROBE_BURN_IN)
        found, growth = self._perturbed(sweeps)
        return Probe(1 - found.uncovered.mean(axis=1), growth)

    def growth_at(self, T: float, x: float) -> Floats:
        """Near the threshold x hardly responds to mu, and one population cannot tune it alone.

        So all share two values of mu, and each is moved to x along the line between their means.
        """
        if x not in self._mu_times_T:
            self.move_to(Point(T, x=x))
            self._mu_times_T[x] = float(self.mu.mean()) * T
        for _ in range(8):
            mu = self._mu_times_T[x] / T
            reach = 0.1 + 0.04 * abs(mu)
            below, above = (np.array(self.probe(T, mu + side, 64)) for side in (-reach, reach))
            middle, (x_step, growth_step) = (above + below) / 2, (above - below).mean(axis=1) / 2
            steps = (x - middle[0]) / min(x_step, -1e-6)
            self._mu_times_T[x] += float(np.clip(steps.mean(), -4, 4)) * reach * T
            if abs(steps.mean()) < 1.2:
                break
        return np.asarray(middle[1] + steps * growth_step)

    def ground_state(self, settling: int) -> tuple[Estimate, bool]:
        self.move_to(Point(T=0, mu=GROUND_STATE_MU))
        self.populations.announce("ground state", settling)
        self.populations.run(settling)
        ground = self.measure()
        return ground["entropy"], ground.converged

    def _derive(self, sweeps: Sweeps[Averages]) -> Series:
        found = sweeps.statistics
        energy = self.factors * found.edge_energy
        entropy = found.site_entropy - self.factors * found.edge_information
        series = {"x": 1 - found.uncovered, "mu": found.mu, "energy": energy, "entropy": entropy}
        overlap = 1 - 4 * found.susceptibility
        return series | {"free_energy": energy - self.point.T * entropy, "overlap": overlap}

    def measure(self) -> Measured:
        return measure(self.populations, "RS solution", self._derive, self.targets)

    def _growth(self, measured: Measured) -> Estimate:
        """Of a small random change of the fields, squared, in one update.

        Meanwhile mu rests at its mean, since its noise would widen the fields.
        """
        populations, steered = self.populations, self.populations.parameters
        populations.set_parameters(self._at(measured.by_population["mu"], self.point))
        _, growth = self._perturbed(min(32, max(8, populations.plan.sweeps or 32)))
        populations.set_parameters(steered)
        return with_bias(mean_of(growth), "growth", populations)

    def _perturbed(self, sweeps: int) -> tuple[Averages, Floats]:
        """The change needs some sweeps to find its fastest mode. But one that shrinks retreats to
        ever fewer members, so it is followed only until it is a thousandth of what it was.
        """
        populations = self.populations
        populations.switch(self._with_perturbation)
        populations.announce("RS stability", sweeps)
        parts: list[Sweeps[Averages]] = []
        done = followed = 0
        while followed == done < sweeps:
            parts.append(populations.run(min(max(4, done), sweeps - done)))
            growth = np.hstack([part.growth for part in parts])
            size = np.cumsum(2 * np.log(growth.mean(axis=0) + _TINY))  # a sweep is two generations
            done, followed = growth.shape[1], max(3, int(np.sum(size > math.log(1e-3))))
        populations.switch(self._plain)
        found = type(parts[0].statistics)(
            *np.concatenate([own.statistics for own in parts], axis=2)
        )
        settled = min(max(2, followed // 2), _PROBE_BURN_IN, done - 1)
        return found, growth[:, settled:followed].mean(axis=1)

    def histogram(self) -> BinnedDensity:
        logs = [np.log(sites + _TINY) + at.mu[:, None] for sites, at in self.populations.sites]
        return field_histogram(np.concatenate(logs, axis=1), self.point.T)
