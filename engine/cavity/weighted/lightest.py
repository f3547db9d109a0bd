"""The lightest cover. A member is the gain B from being allowed to leave a vertex uncovered:

    B = max(0, w - S), with S = sum of B_j        weight = E min(w, S) - c E min(B1, B2)

A vertex is covered if w < S. Where w = S, the smallest of the lightest covers decides: each weight
becomes w + ε, and a second channel holds dB / dε. The vertices that tie even then form trees whose
two sides are equally large, so half of them are covered.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from vcgpu.engine.base.estimate import Estimate, mean_of
from vcgpu.engine.cavity.findings import Floats, LightestCover
from vcgpu.engine.cavity.population.draws import RandomStream
from vcgpu.engine.cavity.population.measure import Series, cost, measure, measure_later, with_bias
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.population.populations import Populations, Sweeps
from vcgpu.engine.cavity.population.sweep import Channels, Rule
from vcgpu.engine.cavity.rs.histogram import binned
from vcgpu.engine.cavity.stability import is_stable
from vcgpu.engine.cavity.weighted.laws import FromDice, Quantiles
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose

_MOST_SLOPE = 1e6  # past the instability dB / dε grows without end
_SLOW_GROWTH = 0.95  # the members settle in about 1 / (1 - growth) steps
_HOST_ITEMS = 5 << 60  # of a population's random numbers, after those of populations.py
_SNAPSHOTS, _CHANGES, _MOST_INPUTS = 4, 1 << 14, 1 << 18
_SETTLING_STEPS, _FOLLOWED_STEPS = 8, 8


class Terms(NamedTuple):
    covered: Any
    tied: Any
    site_weight: Any
    edge_weight: Any


@functools.cache
def lightest_rule(from_dice: FromDice, ties: bool) -> Rule[int, Terms]:
    """The last channel keeps each member's own weight, for the sites."""

    def update(inputs: Channels, unused: int) -> tuple[Channels, float]:
        weight = from_dice(inputs[-1], jnp)
        gain = weight - inputs[0]
        if not ties:
            return (jnp.maximum(gain, 0), weight), 0.0
        slope = jnp.clip(1 - inputs[1], -_MOST_SLOPE, _MOST_SLOPE)
        joins = (weight > 0) & ((gain > 0) | ((gain == 0) & (slope > 0)))
        return (jnp.maximum(gain, 0), jnp.where(joins, slope, 0), weight), 0.0

    def observe(sites: Channels, first: Channels, second: Channels, unused: int) -> Terms:
        weight = first[-1]
        covered, tied = jnp.asarray(weight <= sites[0]), jnp.zeros(())
        if ties:
            tied = (weight == sites[0]) & (weight > 0)
            covered = jnp.where(tied, (1 + jnp.sign(sites[1] - 1)) / 2, covered)
        return Terms(covered, tied, jnp.minimum(weight, sites[0]), jnp.minimum(first[0], second[0]))

    return Rule(("sum", "sum") if ties else ("sum",), update, observe, dice=True)


def solve_lightest(plan: Plan, degrees: Degrees, law: Quantiles) -> LightestCover:
    ties, scale = law.table is not None, law.typical

    def start(uniform: Floats) -> tuple[Floats, ...]:
        joins, weights = uniform * 1024 % 1 < 1 / (2 + degrees.branching), law.at(uniform)
        joins &= weights > 0
        return weights * joins, *[joins.astype(float)] * ties, weights

    def derive(sweeps: Sweeps[Terms]) -> Series:
        terms = sweeps.statistics
        weight = (terms.site_weight - degrees.mean / 2 * terms.edge_weight) / scale
        return {"x_c": terms.covered, "backbone": 1 - terms.tied, "weight": weight}

    rule = lightest_rule(law.from_dice, ties)
    populations = Populations(plan, degrees, Purpose.threshold_fields, rule, start, 0, law.table)
    targets, sweeps = {"x_c": 1e-4, "weight": 1e-4}, 64 // cost(degrees)
    again = functools.partial(measure, populations, "lightest cover", derive, targets, sweeps)
    found, growth = again(), _growth(populations, law)
    if growth.value > _SLOW_GROWTH and is_stable(growth):
        found, growth = measure_later(populations, again, found), _growth(populations, law)
    weight, unit = found["weight"], scale * law.unit
    sums = np.concatenate([sites for sites, _ in populations.sites], axis=1)
    dice = [
        _host(plan, index).uniform(_HOST_ITEMS - 1, sums.shape[1]) for index in range(len(sums))
    ]
    return LightestCover(
        Estimate(weight.value * unit, weight.error * unit),
        found["x_c"],
        found["backbone"],
        growth,
        binned("w - S", (law.at(np.array(dice)) - sums) * law.unit, unit),
        found.converged,
        populations.updates,
    )


def _host(plan: Plan, population: int) -> RandomStream:
    return RandomStream(plan.seed, Purpose.threshold_fields, population)


def _growth(populations: Populations[int, Terms], law: Quantiles) -> Estimate:
    rates = []
    for _ in range(_SNAPSHOTS):
        populations.run(4)
        item, members = _HOST_ITEMS + 64 * populations.clock, populations.first_channel()
        sources = (_host(populations.plan, index) for index in range(len(members)))
        rates.append(
            [
                _passing(own, populations.degrees, law, source, item)
                for own, source in zip(members, sources, strict=True)
            ]
        )
    growth = populations.degrees.branching * np.mean(rates, axis=0)
    return with_bias(mean_of(growth), "growth", populations)


def _passing(
    members: Floats, degrees: Degrees, law: Quantiles, source: RandomStream, item: int
) -> float:
    """The share of small changes that pass a vertex.

    A change of an input near the value b changes B near w - S - b, where S is of the other inputs,
    if that is positive. The changes that pass are multiplied to make up for the others, so they can
    be followed however few would be left. They start between the whole numbers, where ties are.
    """
    others = degrees.excess().excess()
    count = int(min(_CHANGES, _MOST_INPUTS / (1 + others.mean)))
    evenly = (np.arange(count) + source.uniform(item, count)) / count
    inputs = np.searchsorted(np.cumsum(others.probability)[:-1], evenly)
    picked = members[
        (source.uniform(item + 1, int(inputs.sum()) + 1)[1:] * members.size).astype(int)
    ]
    sums = np.bincount(np.arange(count).repeat(inputs), picked, count)
    levels, shares = (
        np.abs(law.at(source.uniform(item + 2, count))) * source.uniform(item + 3, count),
        [],
    )
    levels += 1e-9 * law.typical * (levels == 0)
    for step in range(_SETTLING_STEPS + _FOLLOWED_STEPS):
        dice = source.uniform(item + 4 + step, 2 * count).reshape(2, count)
        levels = law.at(dice[0]) - sums - levels[(dice[1] * levels.size).astype(int)]
        if not (levels := levels[levels > 0]).size:
            return 0.0
        shares.append(levels.size / count)
    return float(np.exp(np.log(shares[_SETTLING_STEPS:]).mean()))
