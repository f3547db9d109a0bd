"""The local searches of a component without weights."""

import itertools
import math
from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from vcgpu.engine.single_graph.searches.clique_cover import cliques_in
from vcgpu.engine.single_graph.searches.component import FIRST_MU, LAST_MU, Component
from vcgpu.engine.single_graph.searches.protocol import Marks, Search, Turn
from vcgpu.kernels import _native
from vcgpu.kernels.device.limits import available_memory
from vcgpu.kernels.single_graph.circuit import Words

FIRST_LOSS, LAST_LOSS = 0.022, 0.006  # the chance of a move that costs a vertex
_SURVEY_SECONDS = 3e-7  # the least, for each edge
_MOST_SLICED, _SLICED_SPARSITY = 8192, 40  # vertices; and vertices for each neighbour


class LocalSearch(Search):
    """Each thread runs one of its own."""

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim)
        self._part, each = part, 64 * (part.vertices + part.edge_count)
        self.most_threads = max(1, available_memory() // (2 * each)) if each > 1 << 22 else 1024


class Annealing(LocalSearch):
    name, restarts = "annealing", True

    def run(self, turn: Turn) -> None:
        turn.share(self._annealed(self._part.in_set, FIRST_MU, turn), None)

    def _annealed(self, start: Marks, first_mu: float, turn: Turn) -> Marks:
        part, in_set = self._part, start.copy()
        limits = turn.enough, math.inf, *turn.clock.limit()
        part.lists.anneal(in_set, part.seed, turn.number, first_mu, LAST_MU, *limits)
        return in_set


class Decimation(Annealing):
    """Given the time for a few hundred sweeps, surveys come far closer than annealing."""

    name = "survey decimation"

    def run(self, turn: Turn) -> None:
        part, clock = self._part, turn.clock
        if clock.left() < _SURVEY_SECONDS * part.edge_count:
            super().run(turn)
            return
        # It goes no slower than one vertex at a time, so a long turn has room for more tries.
        for number in itertools.count(turn.number, 1 << 32):
            in_set, before = np.zeros(part.vertices, bool), clock.left()
            _native.decimate(
                part.lists,
                in_set,
                part.seed,
                number,
                math.inf,
                *clock.within(0.96 * before).limit(),
            )
            turn.share(in_set, None)
            took = before - clock.left()
            polishing = replace(turn, clock=clock.within(took / 10), number=number)
            turn.share(self._annealed(in_set, LAST_MU, polishing), None)
            if clock.passed() or clock.left() < took / 2:
                return


class _Walk(LocalSearch):
    """A walker keeps its state from turn to turn."""

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim, part)
        self._resting: list[Any] = []

    @abstractmethod
    def _new_walker(self, number: int) -> Any: ...

    @abstractmethod
    def _walk(self, walker: Any, in_set: Marks, turn: Turn) -> None: ...

    def run(self, turn: Turn) -> None:
        try:
            walker = self._resting.pop()
        except IndexError:
            walker = self._new_walker(turn.number)
        in_set = self._part.in_set.copy()
        self._walk(walker, in_set, turn)
        self._resting.append(walker)
        if np.count_nonzero(in_set) > self._part.size:
            turn.share(in_set, None)


class EdgeWeighting(_Walk):
    name = "edge weighting"

    def _new_walker(self, number: int) -> _native.EdgeWeighting:
        return _native.EdgeWeighting(self._part.vertices, self._part.ends, self._part.seed, number)

    def _walk(self, walker: _native.EdgeWeighting, in_set: Marks, turn: Turn) -> None:
        walker.improve(in_set, turn.enough, math.inf, *turn.clock.limit())


class Penalties(_Walk):
    name, patience = "penalties", 1.0  # it finds nothing on the way to a hidden set

    def _new_walker(self, number: int) -> _native.Penalties:
        return _native.Penalties(self._part.lists, self._part.seed, number)

    def _walk(self, walker: _native.Penalties, in_set: Marks, turn: Turn) -> None:
        walker.improve(in_set, turn.enough, math.inf, *turn.clock.limit())


class MinConflicts(_Walk):
    """It is worth its time only if a set with a vertex in nearly every clique is in sight."""

    name, patience = "min-conflicts", 1.0

    def __init__(self, claim: float, part: Component, partition: Words) -> None:
        super().__init__(claim, part)
        self._partition, self._cliques = partition, cliques_in(partition)

    @property
    def claim(self) -> float:
        return self._claim * (self._cliques <= 1.05 * self._part.size + 2)

    def _new_walker(self, number: int) -> _native.MinConflicts:
        return _native.MinConflicts(self._part.lists, self._partition, self._part.seed, number)

    def _walk(self, walker: _native.MinConflicts, in_set: Marks, turn: Turn) -> None:
        walker.improve(in_set, turn.enough, math.inf, *turn.clock.limit())


def tabu_gas(
    lists: _native.NeighbourLists, start: Marks, degree: float, seed: int, number: int
) -> _native.ListedTabuGas:
    sliced = start.size <= min(_MOST_SLICED, _SLICED_SPARSITY * degree)
    return (_native.SlicedTabuGas if sliced else _native.ListedTabuGas)(lists, start, seed, number)


class TabuGas(_Walk):
    """It cools once in each round. The graph must have fewer than 2^15 vertices."""

    name, patience = "tabu gas", 1.0  # its gains come at the end of a cooling

    def _new_walker(self, number: int) -> _native.ListedTabuGas:
        part = self._part
        return tabu_gas(part.lists, part.in_set, part.degree, part.seed, number)

    def _walk(self, walker: _native.ListedTabuGas, in_set: Marks, turn: Turn) -> None:
        first, last = (FIRST_LOSS * (LAST_LOSS / FIRST_LOSS) ** share for share in turn.cooled)
        walker.improve(in_set, turn.enough, first, last, math.inf, *turn.clock.limit())
