"""A component without weights, and the searches that close in on its optimum."""

from functools import cached_property

import numpy as np

from vcgpu.engine.single_graph.clique_cover import CliqueCover
from vcgpu.engine.single_graph.component import LARGE, Component
from vcgpu.engine.single_graph.cycle_relaxation import CycleRelaxation
from vcgpu.engine.single_graph.finding import Finding, Search
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Words

SMALL = 300  # vertices; even the shortest round has the time for a partition of so many
LEAST_TREELIKE, SURVEY_SECONDS = 5000, 5e-7  # vertices; and the least time, for each arc
MOST_SPLIT = 5000  # vertices, for that search
FIRST_MU, LAST_MU = 4.0, 12.0


def is_treelike(lists: _native.NeighbourLists) -> bool:
    """Cliques are then of no use, and surveys are."""
    return _native.short_loop_share(lists) < 0.02


class Part(Component):
    colouring_search = _native.ColouringSearch
    reducing_search, most_reducing = _native.ReducingSearch, 1024

    def __init__(self, names: Words, edges: Words, room: Words, seed: int) -> None:
        lists = _native.NeighbourLists(names.size, edges)
        super().__init__(names, edges, lists, int(room.sum()), seed)
        self._cliques = CliqueCover(lists, names.size, seed)

    def prepare(self, clock: Clock) -> None:
        if self.names.size > SMALL and not self._is_treelike:
            self._cliques.prepare(self.size, clock)
            self.bound = min(self.bound, self._cliques.bound)

    def searches(self, threads: int) -> list[tuple[Search, float]]:
        n = self.names.size
        bounding = [] if self._is_treelike else self._cliques.searches(self.size)
        bounding += self._elimination()
        if n <= LARGE and self._is_maplike:
            bounding += [(self._split, 0.2)] * (n <= MOST_SPLIT)
            bounding += [(self._relax, 0.4)] * (not self._cycles.finished)
        settled = self._has_settled()
        if n > LARGE or self._is_treelike:
            first = self._decimate if self._is_treelike else self._anneal
            return [
                *bounding,
                *((s, 0.96 / threads) for s in (first, *[self._anneal] * (threads - 1))),
            ]
        if not self._prover:
            return [*bounding, (self._weigh, 0.45), (self._anneal, 0.45)]
        proving = 0.05 if self._hopeless else 0.85 if settled else 0.55
        return [
            *bounding,
            (self._prove, proving),
            (self._weigh, 0.8 * (0.95 - proving)),
            (self._anneal, 0.2 * (0.95 - proving)),
        ]

    @cached_property
    def _is_treelike(self) -> bool:
        return self.names.size >= LEAST_TREELIKE and is_treelike(self.lists)

    @cached_property
    def _is_maplike(self) -> bool:
        """Sparse, and full of short loops."""
        return (
            self.edges.size <= 7 * self.names.size and _native.short_loop_share(self.lists) > 0.08
        )

    @cached_property
    def _cycles(self) -> CycleRelaxation:
        return CycleRelaxation(self.lists, self.names.size, self.edges)

    def _relax(self, clock: Clock, number: int) -> Finding:
        """Not in the first, short rounds, since SciPy takes long to import."""
        return self._cycles.tighten(clock, number) if clock.left() > 0.015 else Finding()

    @cached_property
    def _weighting(self) -> _native.EdgeWeighting:
        return _native.EdgeWeighting(self.names.size, self.edges, self.seed, 0)

    def _weigh(self, clock: Clock, _: int) -> Finding:
        in_set = self.in_set.copy()
        self._weighting.improve(in_set, self.bound, *clock.limit())
        return Finding(in_set)

    def _anneal(self, clock: Clock, number: int) -> Finding:
        in_set = self.in_set.copy()
        self.lists.anneal(in_set, self.seed, number, FIRST_MU, LAST_MU, self.bound, *clock.limit())
        return Finding(in_set)

    def _decimate(self, clock: Clock, number: int) -> Finding:
        """Given the time for a few hundred sweeps, surveys come far closer than annealing."""
        if clock.left() < SURVEY_SECONDS * self.edges.size:
            return self._anneal(clock, number)
        in_set = np.zeros(self.names.size, bool)
        _native.decimate(
            self.lists, in_set, self.seed, number, *clock.within(0.9 * clock.left()).limit()
        )
        polished = in_set.copy()
        self.lists.anneal(polished, self.seed, number, LAST_MU, LAST_MU, self.bound, *clock.limit())
        self.lists.take_better_pieces(in_set, polished)
        return Finding(in_set)
