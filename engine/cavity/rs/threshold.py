"""The threshold equation: h = 1 - sum of max(0, h_j), in units of the Lagrange multiplier.

A positive field is frozen uncovered. With integer fields, h = 1 - k for k such neighbours.
"""

import functools
import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import mean_of
from vcgpu.engine.cavity.findings import Floats, Threshold
from vcgpu.engine.cavity.population.measure import Series, cost, measure
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.population.populations import Populations, Sweeps
from vcgpu.engine.cavity.population.sweep import Channels, Rule, mean, partners
from vcgpu.engine.cavity.records import FieldWeight, PeakDecay
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose

# A member is one of these, so that a sum of members counts both kinds of input.
_OTHER, _FROZEN = 1, 1 << 16


class Shares(NamedTuple):
    frozen_uncovered: Any
    not_frozen_covered: Any
    free_uncovered: Any = None  # on edges it is half of the free


def _update(inputs: Channels, unused: int) -> tuple[Channels, Array]:
    """The perturbation flips a few random members, and grows by the flips that these cause.

    A flip gets through if no other input is frozen: from any input if k = 0, and from the frozen
    one if k = 1. It is drawn afresh at each step, since a shrinking one would soon be gone.
    """
    total = inputs[0]
    flips = jnp.where(total < _FROZEN, total, total < 2 * _FROZEN)
    return (jnp.where(total < _FROZEN, _FROZEN, _OTHER).astype(total.dtype),), mean(flips)


def _observe(sites: Channels, first: Channels, second: Channels, unused: int) -> Shares:
    return Shares(sites[0] < _FROZEN, sites[0] < 2 * _FROZEN)


def _start(uniform: Floats) -> tuple[NDArray[Any], ...]:
    return (np.where(uniform < 0.5, _FROZEN, _OTHER).astype(np.int32),)


INTEGER_FIELDS = Rule(("sum",), _update, _observe)


_BLOCKED, _BLOCKER = 1 << 40, 1 << 20


@functools.cache
def _clique_fields(size: int) -> Rule[int, Shares]:
    """A member is a clique's message, and k counts the cliques that block a vertex.

    It holds whether the clique does, by how many frozen vertices, and how many of its vertices
    could change that by a flip. A free vertex takes turns with those that block it.
    """

    def update(inputs: Channels, unused: int) -> tuple[Channels, Array]:
        total, dice = inputs
        k = total // _BLOCKED
        flips = jnp.where(k == 0, total, (k == 1) & (total // _BLOCKER == _BLOCKED // _BLOCKER + 1))
        frozen = sum(partners((k == 0).astype(total.dtype), dice, size - 1))
        return (jnp.where(frozen > 0, _BLOCKED + _BLOCKER * frozen, size - 1),), mean(flips)

    def observe(sites: Channels, first: Channels, second: Channels, unused: int) -> Shares:
        k, blockers = sites[0] // _BLOCKED, sites[0] % _BLOCKED // _BLOCKER
        return Shares(k == 0, k <= 1, (k == 1) / (1.0 + blockers))

    return Rule(("sum",), update, observe, dice=True)


def _start_cliques(uniform: Floats) -> tuple[NDArray[Any], ...]:
    return (np.where(uniform < 0.5, _BLOCKED + _BLOCKER, 1),)


def solve_threshold(plan: Plan, degrees: Degrees) -> Threshold:
    def derive(sweeps: Sweeps[Shares]) -> Series:
        (uncovered, not_covered, free_uncovered), growth = sweeps
        free = not_covered - uncovered
        x_c = 1 - uncovered - (free / 2 if free_uncovered is None else free_uncovered)
        return {"x_c": x_c, "backbone": 1 - free, "growth": growth}

    rule, start, unit = INTEGER_FIELDS, _start, _FROZEN
    if degrees.clique_size > 2:
        rule, start, unit = _clique_fields(degrees.clique_size), _start_cliques, _BLOCKED
    populations = Populations(plan, degrees, Purpose.threshold_fields, rule, start, 0)
    targets = {"x_c": 1e-4, "backbone": 3e-4}
    # A clique's vertices come from one block, so each pair of them adds to the bias.
    sweeps, pairs = 64 // cost(degrees), math.comb(degrees.clique_size, 2)
    found = measure(populations, "threshold equation", derive, targets, sweeps, pairs)
    k = np.concatenate([sites for sites, _ in populations.sites], axis=1) // unit
    shares = np.array([np.bincount(row, minlength=k.max() + 1) for row in k]) / k.shape[1]
    fields = tuple(FieldWeight(n, mean_of(s)) for n, s in enumerate(shares.T) if s.any())
    averages = found["x_c"], found["backbone"], found["growth"]
    return Threshold(*averages, fields, found.converged, populations.updates)


def _update_peaks(inputs: Channels, peaks: Any) -> tuple[Channels, float]:
    return (jnp.maximum(peaks - inputs[0], 0),), 0.0


def _observe_peaks(sites: Channels, first: Channels, second: Channels, peaks: Any) -> Any:
    whole = sites[0] / peaks
    return whole != jnp.round(whole)


PEAKED_FIELDS = Rule(("sum",), _update_peaks, _observe_peaks)


def follow_peaks(plan: Plan, degrees: Degrees, peaks: int) -> tuple[PeakDecay, int]:
    """Starts from fields spread evenly over the multiples of 1 / peaks, as the paper suggests."""

    def start(uniform: Floats) -> tuple[Floats]:
        return (np.floor(uniform * (peaks + 1)),)

    populations = Populations(plan, degrees, Purpose.peak_fields, PEAKED_FIELDS, start, peaks)
    sweeps = plan.sweeps or 256
    populations.announce("multi-peak fields", sweeps)
    fractional = populations.run(sweeps).statistics
    final = mean_of(fractional[:, -math.ceil(sweeps / 8) :].mean(axis=1))
    return PeakDecay(peaks, tuple(fractional.mean(axis=0).tolist()), final), populations.updates
