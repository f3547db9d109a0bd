"""An independent set has at most one vertex in each clique of a partition. Some have just that."""

import math
import weakref
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from vcgpu.engine.single_graph.searches.protocol import Incumbent, Marks, Search, Turn
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Words

_MOST_ROUNDS = 500  # of improving the partition
_MOST_DECIDED = 1_000_000  # vertices


def cliques_in(partition: Words) -> int:
    """A partition names each vertex's clique by one of its members."""
    return int(np.count_nonzero(partition == np.arange(partition.size)))


class HasSize(Protocol):
    @property
    def size(self) -> int: ...


class CliqueCover(Search):
    """No independent set has more than `bound` vertices. `in_set` is the largest that it found."""

    name, restarts, patience = "clique partition", True, 1.0

    def __init__(
        self, lists: _native.NeighbourLists, vertices: int, seed: int, best: HasSize
    ) -> None:
        """`best` knows the largest set of any search. It owns this one, so it is held weakly."""
        super().__init__(0.02)
        self.lists, self.vertices, self.bound, self.seed = lists, vertices, vertices, seed
        self.in_set, self.size, self._best = np.zeros(vertices, bool), 0, weakref.proxy(best)
        self._rounds, self._refuted, self._stalled = 0, False, False
        self.partition: Words | None = None
        self._transversal: _native.Transversal | None = None
        self._seeker: _native.Transversal | None = None
        self._cores: _native.FewestMissed | None = None

    def prepare(self, clock: Clock) -> None:
        """A first partition decides what is worth trying, and one that is cut short misleads."""
        self._improve_partition(self._best.size, clock)

    @property
    def claim(self) -> float:
        """Only a bound that the best known size all but meets is likely to be tight."""
        if self._promises(self._best.size):
            return 3.0 if self._is_compact else 0.1
        return self._claim if self._rounds < _MOST_ROUNDS else 0.0

    @property
    def _is_compact(self) -> bool:
        """Whether its formula is far smaller than the graph, which was then made from one."""
        return bool(self._transversal and 2.2 * self._transversal.variables < self.vertices)

    def _promises(self, best: int) -> bool:
        if self.partition is None or self.vertices > _MOST_DECIDED:
            return False
        if self._refuted:
            return self._is_compact and (self.size >= best - 2 or self.bound <= 1.01 * best)
        return (
            self.bound <= (1.08 if self._is_compact or not self._transversal else 1.01) * best + 2
        )

    def run(self, turn: Turn) -> None:
        best, clock = self._best.size, turn.clock
        if self._rounds < _MOST_ROUNDS:
            self._improve_partition(
                best, clock if self.partition is None else clock.within(clock.left() / 10)
            )
        if best < self.bound and self._promises(best) and not clock.passed():
            self._decide(clock)
        turn.share(self.in_set if self.size > best else None, self.bound)

    def _improve_partition(self, best: int, clock: Clock) -> None:
        partition = self.lists.clique_partition(best, self._rounds, *clock.limit())
        self._rounds = self._rounds if clock.passed() else max(4, 8 * self._rounds)
        if cliques_in(partition) < self.bound:
            self.bound, self.partition = cliques_in(partition), partition
            self._transversal, self._seeker, self._cores, self._refuted = None, None, None, False

    def _decide(self, clock: Clock) -> None:
        assert self.partition is not None
        self._transversal = self._transversal or _native.Transversal(
            self.lists, self.partition, self.seed
        )
        if not self._refuted:
            share = (0.8 if self._stalled else 0.5) if self._is_compact else 1
            found = self._transversal.decide(
                in_set := self.in_set.copy(), *clock.within(share * clock.left()).limit()
            )
            self._refuted = found is False
            self.bound -= self._refuted
            self._seeker = None
            self._keep(in_set)
        if self._refuted and self._is_compact:
            self._seek_cores(clock.within(0.7 * clock.left()))
        if self._is_compact and self.size < self.bound:
            self._seeker = self._seeker or self._most_compact(self._transversal, clock)
            self._seeker.approach(in_set := self.in_set.copy(), *clock.limit())
            self._stalled = int(in_set.sum()) <= self.size
            self._keep(in_set)

    def _most_compact(self, first: _native.Transversal, clock: Clock) -> _native.Transversal:
        """The fewest cliques give the best bound, but may cut up those the graph was made of."""
        if not self._refuted:
            return first
        other = _native.Transversal(
            self.lists, self.lists.whole_cliques(math.inf, clock.stop), self.seed
        )
        return min(first, other, key=lambda own: own.variables)

    def _seek_cores(self, clock: Clock) -> None:
        assert self.partition is not None
        self._cores = self._cores or _native.FewestMissed(self.lists, self.partition)
        if self._cores.run(in_set := self.in_set.copy(), *clock.limit()):
            self._keep(in_set)
        self.bound = min(self.bound, cliques_in(self.partition) - self._cores.missed)

    def _keep(self, in_set: Marks) -> None:
        self.lists.take_better_pieces(in_set, self.in_set)
        self.in_set, self.size = in_set, int(in_set.sum())


class WholeGraph(Incumbent):
    """The graph before the reductions, whose only search is that of its cliques."""

    def __init__(
        self, lists: _native.NeighbourLists, vertices: int, seed: int, best: HasSize
    ) -> None:
        super().__init__(np.zeros(vertices, bool), 0, vertices, 0)
        self._cliques = CliqueCover(lists, vertices, seed, best)

    def first_bound(self, clock: Clock) -> int:
        self._cliques.prepare(clock)
        return self._cliques.bound

    def searches(self) -> Sequence[Search]:
        return [self._cliques]

    def _merged(self, other: Marks) -> tuple[Marks, int]:
        """Its search never gives a smaller set than before."""
        return other, int(np.count_nonzero(other))
