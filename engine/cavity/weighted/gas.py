"""The gas in which an uncovered vertex has the activity exp(mu w).

The equations are those of rs/replica_symmetric.py. But exp(mu w) need not fit a float, so a member
is ln m, and its last two channels keep its log odds and its weight for the averages.
"""

import functools
import math
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, nn

from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.population.draws import RandomStream
from vcgpu.engine.cavity.population.measure import Measured, Series
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.population.populations import Populations, Sweeps
from vcgpu.engine.cavity.population.sweep import Channels, Rule, mean
from vcgpu.engine.cavity.records import BinnedDensity
from vcgpu.engine.cavity.rs.histogram import field_histogram
from vcgpu.engine.cavity.rs.replica_symmetric import ReplicaSymmetric
from vcgpu.engine.cavity.weighted.laws import FromDice, Quantiles
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose

_HARD = 1e290  # the cost of an uncovered edge at T = 0
_HISTOGRAM_ITEM = 5 << 60


class Conditions(NamedTuple):
    mu: Any
    unit: Any  # of the weights
    cost: Any  # 1 / T


class Averages(NamedTuple):
    uncovered: Any
    susceptibility: Any
    site_entropy: Any
    edge_energy: Any
    edge_information: Any
    mu: Any
    covered_weight: Any
    uncovered_weight: Any


def _entropy(*shares: Array) -> Array:
    return -sum((p * jnp.log(p + 1e-300) for p in shares), jnp.zeros(()))


def _observe(sites: Channels, first: Channels, second: Channels, at: Conditions) -> Averages:
    weight, h1, h2 = first[-1], first[-2], second[-2]
    field = at.mu * at.unit * weight + sites[0]
    p, q = nn.sigmoid(field), nn.sigmoid(-field)
    logs = jnp.zeros_like(h1), h1, h2, h1 + h2 - at.cost
    top = functools.reduce(jnp.maximum, logs)
    odds = [jnp.exp(own - top) for own in logs]
    neither, one, other, both = (own / sum(odds) for own in odds)
    ends = _entropy(one + both, neither + other) + _entropy(other + both, neither + one)
    information = ends - _entropy(neither, one, other, both)
    return Averages(p, p * q, _entropy(p, q), both, information, at.mu, weight * q, weight * p)


@functools.cache
def gas_rules(from_dice: FromDice) -> tuple[Rule[Conditions, Averages], Rule[Conditions, Averages]]:
    """Without and with a perturbation."""

    def update(inputs: Channels, at: Conditions) -> tuple[Channels, Array | float]:
        weight = from_dice(inputs[-1], jnp)
        field = at.mu * at.unit * weight + inputs[0]
        log_factor = nn.softplus(field - at.cost) - nn.softplus(field)
        if len(inputs) == 2:
            return (log_factor, field, weight), 0.0
        squared_change = (nn.sigmoid(field) - nn.sigmoid(field - at.cost)) ** 2 * inputs[1]
        growth = mean(squared_change)  # since every stored block has mean 1
        change = squared_change * jnp.where(growth > 1e-200, 1 / growth, 0)
        return (log_factor, change, field, weight), growth

    plain = Rule(("sum",), update, _observe, steps_per_observation=4, dice=True, carried=2)
    return plain, replace(plain, combine=("sum", "sum"))


class WeightedGas(ReplicaSymmetric):
    """Its `weight` is in the law's typical weights. It takes a point with a given mu."""

    targets: ClassVar = ReplicaSymmetric.targets | {"x": 1e-4, "weight": 1e-4}

    def __init__(self, plan: Plan, degrees: Degrees, law: Quantiles) -> None:
        def start(uniform: Floats) -> tuple[Floats, ...]:
            return np.log1p(-uniform / 2), np.zeros_like(uniform), law.at(uniform)

        self.factors, self._law = degrees.mean / 2, law
        self._plain, self._with_perturbation = gas_rules(law.from_dice)
        at = Conditions(0, 0, 0)
        self.populations = Populations(
            plan, degrees, Purpose.rs_fields, self._plain, start, at, law.table
        )

    def _at(self, mu: Any, point: Point) -> Conditions:
        return Conditions(mu, self._law.unit, min(_HARD, 1 / point.T if point.T else math.inf))

    def _derive(self, sweeps: Sweeps[Any]) -> Series:
        weight = sweeps.statistics.covered_weight / self._law.typical
        uncovered = sweeps.statistics.uncovered_weight / self._law.typical
        return super()._derive(sweeps) | {"weight": weight, "uncovered_weight": uncovered}

    def _gain(self, measured: Measured) -> tuple[Floats, float]:
        field, name = (self.point.mu or 0) * self._law.unit * self._law.typical, "uncovered_weight"
        return field * measured.by_population[name], abs(field) * measured.systematic[name]

    def histogram(self) -> BinnedDensity:
        logs = np.concatenate([sites for sites, _ in self.populations.sites], axis=1)
        seed, count = self.populations.plan.seed, logs.shape[1]
        sources = (RandomStream(seed, Purpose.rs_fields, index) for index in range(len(logs)))
        weights = self._law.at(np.array([own.uniform(_HISTOGRAM_ITEM, count) for own in sources]))
        return field_histogram(logs + self.mu[:, None] * self._law.unit * weights, self.point.T)
