"""Which searches a component gets, by its shape, and their claims on the time."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from vcgpu.engine.single_graph.searches import exact, local, weighted
from vcgpu.engine.single_graph.searches.clique_cover import CliqueCover, cliques_in
from vcgpu.engine.single_graph.searches.component import LARGE, LEAST_TREELIKE, Component
from vcgpu.engine.single_graph.searches.protocol import Search
from vcgpu.engine.single_graph.searches.relaxation import Relaxation
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import Longs, as_integers
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Words

_EASY = 128  # vertices, for which a tree search takes less time than setting up the others
_SMALL = 300  # vertices; even the shortest round has the time for a partition of so many
_MOST_ROWS, _MOST_SWEPT = 8192, 200_000  # vertices
_HIGH_DEGREE = 16
_CROWDED = 0.18  # of all pairs. Sets are then so small that one can hide among the degrees
_HARD = 3500  # vertices times degree, past which a tree search seldom ends on a random graph
_WIDE_GAP = 60  # in members of the set. No tree search closes it


class Part(Component):
    def __init__(self, names: Words, ends: Words, room: Words, seed: int) -> None:
        lists = _native.NeighbourLists(names.size, ends)
        super().__init__(names, ends, lists, int(room.sum()), seed)
        self._cliques = CliqueCover(lists, names.size, seed, self)

    def first_bound(self, clock: Clock) -> int:
        if self.vertices > _SMALL and not self.is_treelike:
            self._cliques.prepare(clock)
        return self._cliques.bound

    def searches(self) -> Sequence[Search]:
        bounding = [] if self.is_treelike else [self._cliques]
        trees = _trees(self, 3.0, _native.ColouringSearch, _native.ReducingSearch, 1024)
        if self.vertices <= _EASY:
            return [local.EdgeWeighting(0.2, self), *trees]
        return [*self._local_searches(), *bounding, *trees, *_for_both(self)]

    def _local_searches(self) -> list[Search]:
        n = self.vertices
        if self.degree >= _HIGH_DEGREE and n <= LARGE and not self.is_geometric:
            return [
                local.TabuGas(0.9 if n > _SMALL else 0.2, self),
                local.EdgeWeighting(0.03, self),
                *[local.Penalties(2.0 if self.degree > _CROWDED * n else 0.05, self)]
                * self.is_dense,
                *[local.Decimation(0.9, self)] * (n >= LEAST_TREELIKE and self.short_loops < 0.1),
                *self._over_cliques(),
            ]
        if self.is_treelike:
            return [local.Decimation(0.96, self)]
        if n > LARGE:
            return [local.Annealing(0.96, self)]
        return [local.EdgeWeighting(0.35, self), local.Annealing(0.1 if n <= 1024 else 0.35, self)]

    def _over_cliques(self) -> list[Search]:
        """Greedy's set has a vertex in most cliques, if the graph was made of them."""
        partition = self._cliques.partition
        if partition is None or self.vertices > _MOST_ROWS or cliques_in(partition) > 2 * self.size:
            return []
        return [local.MinConflicts(8.0, self, partition)]


class WeightedPart(Component):
    lists: _native.WeightedGraph

    def __init__(
        self, names: Words, ends: Words, lists: _native.WeightedGraph, room: Longs, seed: int
    ) -> None:
        filled = room[room.any(axis=1)]
        super().__init__(names, ends, lists, sum(as_integers(filled).tolist()), seed)

    def first_bound(self, clock: Clock) -> int:
        return self.lists.clique_prices(*clock.limit())

    def searches(self) -> Sequence[Search]:
        n, kinds = self.vertices, (_native.WeightedColouringSearch, _native.WeightedReducingSearch)
        if n > LARGE:
            return [weighted.Cooling(0.9, self), *_for_both(self)]
        wide = (self.bound - self.size) * int(self.in_set.sum()) > _WIDE_GAP * self.size
        trees = _trees(self, 0.3 if wide else 3.0, *kinds, 512)
        if n <= _EASY:
            return [*trees, weighted.Breeding(0.2, self)]
        windows = weighted.Windows(0.5 if self.is_geometric else 0.05, self)
        return [
            *trees,
            weighted.Breeding(0.9, self),
            *[windows] * (n > 2 * weighted.FIRST_WINDOW),
            *_for_both(self),
        ]


def parts_of(
    kernel: _native.NeighbourLists, pieces: Sequence[tuple[Words, Words]], room: Any, seed: int
) -> Sequence[Part | WeightedPart]:
    """From the vertices and the ends of the edges of each. `room` is the bound, by vertex."""
    if isinstance(kernel, _native.WeightedGraph):
        return [WeightedPart(v, ends, kernel.part(v, ends), room[v], seed) for v, ends in pieces]
    return [Part(names, ends, room[names], seed) for names, ends in pieces]


def _trees(
    part: Component,
    claim: float,
    colouring: type[_native.ColouringSearch],
    reducing: type[_native.ReducingSearch],
    most_reducing: int,
) -> list[Search]:
    if part.is_dense:
        return [exact.Colouring(claim, part, partial(colouring, part.lists))]
    if part.vertices > most_reducing:
        return []
    if part.vertices * min(part.degree, 11) > _HARD:
        claim /= 100 if part.degree >= _HIGH_DEGREE else 8
    return [exact.TreeSearch(claim, part, partial(reducing, part.lists))]


def _for_both(part: Component) -> Iterator[Search]:
    """With weights or without."""
    n, large = part.vertices, part.vertices > LARGE
    if not part.is_treelike:
        fits = part.is_maplike or part.is_geometric
        if n <= _MOST_SWEPT:
            yield exact.Sweep(
                0.5 if fits or (part.short_loops > 0.5 and not part.is_dense) else 0.03, part
            )
        yield Relaxation(0.02 if not fits else 0.15 if large else 0.4, part)
    yield exact.Elimination(0.02 if large or part.degree >= 8 else 0.1, part)
