"""An independent set has at most one vertex in each clique of a partition. Some have just that."""

from functools import partial

import numpy as np

from vcgpu.engine.single_graph.finding import Finding, Marks, Search
from vcgpu.kernels import _native
from vcgpu.kernels.single_graph.circuit import Words
from vcgpu.kernels.single_graph.clock import Clock

_MOST_ROUNDS = 500  # of improving the partition
_MOST_DECIDED = 100_000  # vertices


def cliques_in(partition: Words) -> int:
    """A partition names each vertex's clique by one of its members."""
    return int(np.count_nonzero(partition == np.arange(partition.size)))


class CliqueCover:
    """No independent set has more than `bound` vertices. `in_set`, if found, has that many."""

    def __init__(self, lists: _native.NeighbourLists, vertices: int) -> None:
        self.lists, self.vertices, self.bound = lists, vertices, vertices
        self.in_set: Marks | None = None
        self._rounds = 4
        self._transversal: _native.Transversal | None = None

    def searches(self, best: int) -> list[tuple[Search, float]]:
        """Only a bound that the `best` known size all but meets is likely to be tight."""
        if self._transversal and self.bound <= 1.01 * best + 2:
            return [(partial(self._search, best), 0.4)]
        return [(partial(self._search, best), 0.02)] if self._rounds < _MOST_ROUNDS else []

    def _search(self, best: int, clock: Clock, _: int) -> Finding:
        if self._rounds < _MOST_ROUNDS:
            partition = self.lists.clique_partition(best, self._rounds, *clock.limit())
            self._rounds *= 1 if clock.passed() else 8
            if cliques_in(partition) < self.bound:
                self.bound = cliques_in(partition)
                if self.vertices <= _MOST_DECIDED:
                    self._transversal = _native.Transversal(self.lists, partition)
        if self._transversal and best < self.bound <= 1.01 * best + 2:
            found = self._transversal.decide(
                in_set := np.zeros(self.vertices, bool), *clock.limit()
            )
            if found is not None:
                self._transversal, self.in_set = None, in_set if found else None
                self.bound -= not found
        return Finding(self.in_set, self.bound)
