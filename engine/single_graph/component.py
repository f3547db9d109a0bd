"""A component that the reductions leave, and its exact searches, with weights or without."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from vcgpu.engine.single_graph.finding import Finding, Search
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Circuit, Words, compile_circuit

LARGE = 20_000  # vertices; past it, annealing is far the best use of the time
MOST_DENSE, DENSE = 5000, 0.09  # the vertices, and the share of pairs, for the colouring search
STATES_A_SECOND, MOST_STATES = 4e6, 1 << 23


class Component(ABC):
    """`in_set` is its best independent set, and `size` what that is worth: the number of its
    vertices, or their weight. No set is worth more than `bound`.
    """

    colouring_search: ClassVar[type[_native.ColouringSearch]]
    reducing_search: ClassVar[type[_native.ReducingSearch]]
    most_reducing: ClassVar[int]  # vertices

    def __init__(
        self, names: Words, edges: Words, lists: _native.NeighbourLists, bound: int, seed: int
    ) -> None:
        self.names, self.edges, self.lists, self.seed = names, edges, lists, seed
        self.in_set = np.zeros(names.size, bool)
        lists.greedy_set(self.in_set)
        self.size, self.bound = lists.worth(self.in_set), bound
        self._states_tried = 0
        self._last_size, self._proving = 0, 0.0  # at the last round; and seconds spent on a proof

    @abstractmethod
    def prepare(self, clock: Clock) -> None:
        """Finds a first bound."""

    @abstractmethod
    def searches(self, threads: int) -> list[tuple[Search, float]]:
        """Each with its share of the component's time."""

    @property
    def closed(self) -> bool:
        return self.size >= self.bound

    def accept(self, finding: Finding) -> None:
        if finding.in_set is not None:
            merged = self.in_set.copy()  # a running search may be copying the old one
            self.lists.take_better_pieces(merged, finding.in_set)
            self.in_set, self.size = merged, self.lists.worth(merged)
        if finding.bound is not None:
            self.bound = min(self.bound, finding.bound)

    def _elimination(self) -> list[tuple[Search, float]]:
        share = 0.02 if self.names.size > LARGE else 0.1
        return [(self._eliminate, share)] if self._states_tried < MOST_STATES else []

    def _has_settled(self) -> bool:
        """Whether the last round found no better set. Ask once a round."""
        settled, self._last_size = self.size == self._last_size, self.size
        return settled

    def _split(self, clock: Clock, _: int) -> Finding:
        proved = self.lists.prove_by_splitting(in_set := self.in_set.copy(), *clock.limit())
        return Finding(in_set, self.lists.worth(in_set) if proved else None)

    @property
    def _hopeless(self) -> bool:
        """Far too little of the search's tree is done, after a good while."""
        if not isinstance(self._prover, self.colouring_search) or self._proving < 0.02:
            return False
        return self._prover.progress < 1e-6 * self._proving

    @cached_property
    def _prover(self) -> _native.ColouringSearch | _native.ReducingSearch | None:
        n = self.names.size
        if n <= MOST_DENSE and self.edges.size >= DENSE * n * n:
            return self.colouring_search(self.lists)
        return self.reducing_search(self.lists) if n <= self.most_reducing else None

    def _prove(self, clock: Clock, _: int) -> Finding:
        assert self._prover
        in_set = self.in_set.copy()
        self._proving += clock.left()
        proved = self._prover.prove(in_set, *clock.limit())
        return Finding(in_set, self.lists.worth(in_set) if proved else None)

    def _eliminate(self, clock: Clock, _: int) -> Finding:
        """Solves a component of small width, however many vertices it has."""
        n, states = self.names.size, int(min(STATES_A_SECOND * clock.left(), MOST_STATES))
        if states < 2 * max(n, self._states_tried) and states < MOST_STATES:
            return Finding()
        self._states_tried = states
        circuit = compile_circuit(self.lists, True, False, states, clock)
        if not isinstance(circuit, Circuit):
            return Finding()
        in_set = np.zeros(n, bool)
        in_set[circuit.first_set()] = True
        return Finding(in_set, self.lists.worth(in_set))
