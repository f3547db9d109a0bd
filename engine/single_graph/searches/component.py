"""A component that the reductions leave, with weights or without, and what its shape suggests."""

from functools import cached_property

import numpy as np

from vcgpu.engine.single_graph.searches.protocol import Incumbent, Marks
from vcgpu.kernels import _native
from vcgpu.kernels.single_graph.circuit import Words

LARGE = 20_000  # vertices; past it, annealing is far the best use of the time
FIRST_MU, LAST_MU = 4.0, 12.0  # of annealing
LEAST_TREELIKE, _FEW_LOOPS = 5000, 0.02  # vertices; and the share of short loops
_MOST_DENSE, _DENSE = 5000, 0.09  # the vertices, and the share of pairs


def is_treelike(lists: _native.NeighbourLists) -> bool:
    """Cliques are then of no use, and surveys are."""
    return _native.short_loop_share(lists) < _FEW_LOOPS


class Component(Incumbent):
    """Its vertex v is names[v] in what the reductions leave. `ends` has two for each edge."""

    def __init__(
        self, names: Words, ends: Words, lists: _native.NeighbourLists, bound: int, seed: int
    ) -> None:
        self.names, self.ends, self.lists, self.seed = names, ends, lists, seed
        self.vertices, self.degree = names.size, ends.size / names.size
        lists.greedy_set(in_set := np.zeros(names.size, bool))
        super().__init__(in_set, lists.worth(in_set), bound, ends.size // 2)

    def _merged(self, other: Marks) -> tuple[Marks, int]:
        self.lists.take_better_pieces(merged := self.in_set.copy(), other)
        return merged, self.lists.worth(merged)

    def independent(self, marks: Marks) -> Marks:
        """Without one end of each edge that they hold, and then with all that can join."""
        edges, in_set = self.ends.reshape(-1, 2), marks.copy()
        in_set[edges[marks[edges].all(axis=1), 0]] = False
        self.lists.greedy_set(in_set)
        return in_set

    @property
    def is_weighted(self) -> bool:
        return isinstance(self.lists, _native.WeightedGraph)

    @property
    def is_dense(self) -> bool:
        return self.vertices <= _MOST_DENSE and self.degree >= _DENSE * self.vertices

    @cached_property
    def short_loops(self) -> float:
        return _native.short_loop_share(self.lists)

    @property
    def is_treelike(self) -> bool:
        return self.vertices >= LEAST_TREELIKE and self.short_loops < _FEW_LOOPS

    @property
    def is_maplike(self) -> bool:
        """Sparse, and full of short loops."""
        return self.degree <= 7 and self.short_loops > 0.08

    @property
    def is_geometric(self) -> bool:
        """As a lattice or a unit-disk graph is: a region feels little but its rim."""
        return 2 * self.degree**2 < self.vertices and self.short_loops > 0.3
