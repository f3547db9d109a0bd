"""Annealing with weights. Its best outcomes are kept, and each new one is crossed with them.

To cross some independent sets is to solve the graph on their union exactly. For two sets that graph
is bipartite, and for a few good ones it nearly is, so the rules and the relaxation make short work
of it.
"""

import itertools
import math
import threading
import time
from functools import cached_property

import numpy as np

from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import as_floats
from vcgpu.kernels.device.clock import Clock

# Temperatures, in the mean weight of a member. The first of each pair suits a single try.
HOT, COLD = (0.2, 0.35), (0.02, 0.04)
PENALTY = 1.15
SWEEPS = 1500, 10_000  # of a first cooling
DOUBLING = 400  # coolings, after which they are twice as long
MOST_KEPT, MOST_MATES = 12, 3
CROSSING_SHARE = 0.25  # of a cooling's time


def cool_once(
    graph: _native.WeightedGraph,
    in_set: Marks,
    seed: int,
    number: int,
    clock: Clock,
    sweeps: float = math.inf,
) -> Marks:
    """For all of the time or of the sweeps, as suits a large graph."""
    members = as_floats(graph.weights()[in_set])
    cooling = HOT[0] * members.mean(), COLD[0] * min(members.mean(), np.median(members)), PENALTY
    graph.cool(found := in_set.copy(), seed, number, *cooling, sweeps, False, *clock.limit())
    graph.greedy_set(found)  # with the vertices that were too light for it to see
    return found


class Elite:
    """Several threads may breed at once."""

    def __init__(self, graph: _native.WeightedGraph, seed: int) -> None:
        self._graph, self._seed, self._weights = graph, seed, as_floats(graph.weights())
        self._coolings, self._lock = itertools.count(1), threading.Lock()
        self._kept: dict[int, Marks] = {}  # by weight

    @cached_property
    def _random(self) -> "np.random.Generator":
        return np.random.default_rng(self._seed)

    def keep(self, in_set: Marks) -> None:
        weight = self._graph.worth(in_set)
        with self._lock:
            self._kept = dict(sorted((self._kept | {weight: in_set}).items())[-MOST_KEPT:])

    def breed(self, clock: Clock) -> Marks:
        """Cools once, and gives the outcome's cross with some of the elite."""
        started, kept = time.perf_counter(), self._kept
        self.keep(found := self._cooled(kept[max(kept)], clock))
        child = self._cross(found, clock.within(CROSSING_SHARE * (time.perf_counter() - started)))
        self.keep(child)
        return child

    def _cooled(self, best: Marks, clock: Clock) -> Marks:
        """Now and then at the scale of one member, since weights may span many orders."""
        random, members, number = self._random, self._weights[best], next(self._coolings)
        scale = members.mean()
        if random.random() < 0.5 and (member := random.choice(members)) < scale / 30:
            scale = member
        sweeps = math.exp(random.uniform(*np.log(SWEEPS))) * (1 + number / DOUBLING)
        hot, cold = random.uniform(*HOT) * scale, random.uniform(*COLD) * scale
        cooling = hot, cold, random.uniform(1, PENALTY), sweeps, True
        self._graph.cool(found := best.copy(), self._seed, number, *cooling, *clock.limit())
        self._graph.greedy_set(found)
        return found

    def _cross(self, found: Marks, clock: Clock) -> Marks:
        graph, kept = self._graph, list(self._kept.values())
        child, union = found.copy(), found.copy()
        for mate in self._random.permutation(len(kept))[:MOST_MATES].tolist():
            union |= kept[mate]
            if not graph.solve_among(union, child, *clock.limit()):
                break
        graph.greedy_set(child)
        return child
