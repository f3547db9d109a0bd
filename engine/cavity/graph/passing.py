"""Passes messages until each graph's have converged, or have stopped getting closer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.graph.schedule import Equation, Factors, Schedule

DAMPING, TOLERANCE = 0.2, 1e-8
_PATIENCE = 100  # sweeps in which the change must halve, times the share of it that is taken


@dataclass(frozen=True)
class Iteration:
    damping: float = DAMPING  # the share of its old value that a field keeps
    tolerance: float = TOLERANCE
    most: int = 10_000
    schedule: Callable[[Factors], Schedule] = Schedule
    tick: Callable[[float], None] = lambda change: None


class Settled(NamedTuple):
    fields: Floats  # shaped like the factors' members
    mu: Floats  # this and the rest are by graph
    sweeps: NDArray[np.int64]
    converged: NDArray[np.bool]


class _Steering:
    """Moves each graph's mu to a covered fraction. The neighbours screen a change of mu by an
    unknown factor, so the gain grows while the miss keeps its sign.
    """

    def __init__(self, x: Floats, sizes: NDArray[np.int64]) -> None:
        self.wanted, self.gain, self.miss = sizes * (1 - x), np.ones(x.size), np.zeros(x.size)

    def step(self, graphs: NDArray[np.intp], schedule: Schedule, sites: Floats) -> Floats:
        p = 1 / (1 + np.exp(np.minimum(-sites, 700)))
        total, slope = (schedule.by_graph(np.add, own) for own in (p, p - p * p))
        miss, before = self.wanted[graphs] - total, self.miss[graphs]
        change = np.where(miss * before < 0, 0.5, np.where(abs(miss) > 0.8 * abs(before), 1.1, 1))
        self.gain[graphs], self.miss[graphs] = np.clip(self.gain[graphs] * change, 0.25, 50), miss
        return np.asarray(np.clip(miss / (slope + 1e-300), -1e3, 1e3))


@dataclass(frozen=True)
class Passing:
    factors: Factors
    how: Iteration

    @cached_property
    def _schedule(self) -> Schedule:
        return self.how.schedule(self.factors)

    def settle(
        self, equation: Equation, number: float, fields: Floats, mu: Floats,
        weights: Floats | None = None, x: Floats | None = None,
    ) -> Settled:  # fmt: skip
        """From those fields. A vertex's own is its weight times mu, which with `x` is tuned."""
        how, factors, schedule, count = self.how, self.factors, self._schedule, mu.size
        found = Settled(fields.copy(), mu.copy(), np.zeros(count, np.int64), np.zeros(count, bool))
        record, waited, going = np.full(count, np.inf), np.zeros(count), np.ones(count, bool)
        steering = None if x is None else _Steering(x, factors.sizes)
        while going.any():  # each round leaves out the graphs that have ended
            graphs, vertices = np.flatnonzero(going), going[self.factors.graph_of]
            columns = np.flatnonzero(vertices[self.factors.members[0]])
            if graphs.size < count:
                schedule = how.schedule(factors := self.factors.only(going))
            graph_of, state = factors.graph_of[schedule.vertices], np.empty(schedule.places.size)
            state[schedule.places] = found.fields[:, columns]
            w = 1.0 if weights is None else weights[vertices][schedule.vertices]
            while True:
                activities = found.mu[graphs][graph_of] * w
                state, sites, squares = schedule.sweep(
                    equation, state, activities, number, how.damping
                )
                live = going[graphs]
                change = np.sqrt(schedule.by_graph(np.maximum, squares))
                if steering:
                    change += abs(step := live * steering.step(graphs, schedule, sites))
                    step *= (change >= how.tolerance) * steering.gain[graphs]
                    found.mu[graphs] += np.clip(step, -1, 1)
                closer = change < record[graphs] / 2
                record[graphs] = np.where(closer, change, record[graphs])
                waited[graphs] = np.where(closer, 0, waited[graphs] + 1 - how.damping)
                found.sweeps[graphs] += live
                found.converged[graphs] |= live & (change < how.tolerance)
                going &= ~found.converged & (waited < _PATIENCE) & (found.sweeps < how.most)
                how.tick(float(change[live].max()))
                pausing = 2 * factors.sizes[going[graphs]].sum() <= factors.starts[-1]
                if (kept := live & (pausing | ~going[graphs])).any():
                    own = kept[factors.graph_of[factors.members[0]]]
                    found.fields[:, columns[own]] = np.asarray(state)[schedule.places[:, own]]
                if pausing:
                    break
        return found
