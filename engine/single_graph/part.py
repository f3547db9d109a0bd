"""A component that the reductions leave, and the searches that close in on its optimum."""

from functools import cached_property

import numpy as np

from vcgpu.engine.single_graph.clique_cover import CliqueCover
from vcgpu.engine.single_graph.cycle_relaxation import CycleRelaxation
from vcgpu.engine.single_graph.finding import Finding, Search
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Circuit, Words, compile_circuit

SMALL = 300  # vertices; even the shortest round has the time for a partition of so many
LARGE = 20_000  # vertices; past it, annealing is far the best use of the time
MOST_DENSE, DENSE = 5000, 0.09  # the vertices, and the share of pairs, for the colouring search
LEAST_TREELIKE, SURVEY_SECONDS = 5000, 5e-7  # vertices; and the least time, for each arc
MOST_REDUCING, MOST_SPLIT = 1024, 5000  # vertices, for those two searches
FIRST_MU, LAST_MU = 4.0, 12.0
STATES_A_SECOND, MOST_STATES = 4e6, 1 << 23


def is_treelike(lists: _native.NeighbourLists) -> bool:
    """Cliques are then of no use, and surveys are."""
    return _native.short_loop_share(lists) < 0.02


class Part:
    """`in_set` is its best independent set. No set has more than `bound` vertices."""

    def __init__(self, names: Words, edges: Words, room: Words, seed: int) -> None:
        self.names, self.edges, self.seed = names, edges, seed
        self.lists = _native.NeighbourLists(names.size, edges)
        self.in_set = np.zeros(names.size, bool)
        self.lists.greedy_set(self.in_set)
        self.size, self.bound = int(self.in_set.sum()), int(room.sum())
        self._states_tried, self._cliques = 0, CliqueCover(self.lists, names.size, seed)
        self._last_size, self._proving = 0, 0.0  # at the last round; and seconds spent on a proof

    @property
    def closed(self) -> bool:
        return self.size >= self.bound

    def accept(self, finding: Finding) -> None:
        if finding.in_set is not None:
            merged = self.in_set.copy()  # a running search may be copying the old one
            self.lists.take_better_pieces(merged, finding.in_set)
            self.in_set, self.size = merged, int(merged.sum())
        if finding.bound is not None:
            self.bound = min(self.bound, finding.bound)

    def prepare(self, clock: Clock) -> None:
        if self.names.size > SMALL and not self._is_treelike:
            self._cliques.prepare(self.size, clock)
            self.bound = min(self.bound, self._cliques.bound)

    def searches(self, threads: int) -> list[tuple[Search, float]]:
        """Each with its share of the part's time."""
        n = self.names.size
        bounding = [] if self._is_treelike else self._cliques.searches(self.size)
        if self._states_tried < MOST_STATES:
            bounding.append((self._eliminate, 0.02 if n > LARGE else 0.1))
        if n <= LARGE and self._is_maplike:
            bounding += [(self._split, 0.2)] * (n <= MOST_SPLIT)
            bounding += [(self._relax, 0.4)] * (not self._cycles.finished)
        settled, self._last_size = self.size == self._last_size, self.size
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

    def _split(self, clock: Clock, _: int) -> Finding:
        proved = self.lists.prove_by_splitting(in_set := self.in_set.copy(), *clock.limit())
        return Finding(in_set, int(in_set.sum()) if proved else None)

    @property
    def _hopeless(self) -> bool:
        """Far too little of the search's tree is done, after a good while."""
        if not isinstance(self._prover, _native.ColouringSearch) or self._proving < 0.02:
            return False
        return self._prover.progress < 1e-6 * self._proving

    @cached_property
    def _prover(self) -> _native.ColouringSearch | _native.ReducingSearch | None:
        n = self.names.size
        if n <= MOST_DENSE and self.edges.size >= DENSE * n * n:
            return _native.ColouringSearch(self.lists)
        return _native.ReducingSearch(self.lists) if n <= MOST_REDUCING else None

    @cached_property
    def _weighting(self) -> _native.EdgeWeighting:
        return _native.EdgeWeighting(self.names.size, self.edges, self.seed, 0)

    def _prove(self, clock: Clock, _: int) -> Finding:
        assert self._prover
        in_set = self.in_set.copy()
        self._proving += clock.left()
        proved = self._prover.prove(in_set, *clock.limit())
        return Finding(in_set, int(in_set.sum()) if proved else None)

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

    def _eliminate(self, clock: Clock, _: int) -> Finding:
        """Solves a part of small width, however many vertices it has."""
        n, states = self.names.size, int(min(STATES_A_SECOND * clock.left(), MOST_STATES))
        if states < 2 * max(n, self._states_tried) and states < MOST_STATES:
            return Finding()
        self._states_tried = states
        circuit = compile_circuit(n, self.edges, True, False, states, clock)
        if not isinstance(circuit, Circuit):
            return Finding()
        in_set = np.zeros(n, bool)
        in_set[circuit.first_set()] = True
        return Finding(in_set, int(in_set.sum()))
