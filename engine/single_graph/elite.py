"""Annealing with weights. Its best outcomes are kept, and each new one is crossed with them.

To cross some independent sets is to solve the graph on their union exactly. For two sets that graph
is bipartite, and for a few good ones it nearly is, so the rules and the relaxation make short work
of it.
"""

import math
import time

import numpy as np

from vcgpu.engine.single_graph.finding import Finding, Marks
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
    graph: _native.WeightedGraph, in_set: Marks, seed: int, number: int, clock: Clock
) -> Marks:
    """For all of the time, as suits a large graph."""
    members = as_floats(graph.weights()[in_set])
    cooling = HOT[0] * members.mean(), COLD[0] * min(members.mean(), np.median(members)), PENALTY
    graph.cool(found := in_set.copy(), seed, number, *cooling, math.inf, *clock.limit())
    graph.greedy_set(found)  # with the vertices that were too light for it to see
    return found


class Elite:
    def __init__(self, graph: _native.WeightedGraph, seed: int) -> None:
        self._graph, self._seed, self._weights = graph, seed, as_floats(graph.weights())
        self._random, self._coolings = np.random.default_rng(seed), 0
        self._kept: dict[int, Marks] = {}  # by weight

    def breed(self, best: Marks, enough: int, clock: Clock) -> Finding:
        self._keep(best)
        while not clock.passed() and max(self._kept) < enough:
            started = time.perf_counter()
            found = self._cooled(self._kept[max(self._kept)], clock)
            self._keep(found)
            self._cross(found, clock.within(CROSSING_SHARE * (time.perf_counter() - started)))
        return Finding(self._kept[max(self._kept)])

    def _keep(self, in_set: Marks) -> None:
        self._kept[self._graph.worth(in_set)] = in_set
        if len(self._kept) > MOST_KEPT:
            del self._kept[min(self._kept)]

    def _cooled(self, best: Marks, clock: Clock) -> Marks:
        """Now and then at the scale of one member, since weights may span many orders."""
        random, members, self._coolings = self._random, self._weights[best], self._coolings + 1
        scale = members.mean()
        if random.random() < 0.5 and (member := random.choice(members)) < scale / 30:
            scale = member
        sweeps = math.exp(random.uniform(*np.log(SWEEPS))) * (1 + self._coolings / DOUBLING)
        hot, cold = random.uniform(*HOT) * scale, random.uniform(*COLD) * scale
        cooling = hot, cold, random.uniform(1, PENALTY), sweeps
        self._graph.cool(found := best.copy(), self._seed, self._coolings, *cooling, *clock.limit())
        self._graph.greedy_set(found)
        return found

    def _cross(self, found: Marks, clock: Clock) -> None:
        graph, kept = self._graph, list(self._kept.values())
        child, union = found.copy(), found.copy()
        for mate in self._random.permutation(len(kept))[:MOST_MATES].tolist():
            union |= kept[mate]
            if not graph.solve_among(union, child, *clock.limit()):
                break
        graph.greedy_set(child)
        self._keep(child)
