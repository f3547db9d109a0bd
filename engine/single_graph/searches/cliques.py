"""A best clique of a sparse graph, whose complement is too large to write out."""

from collections.abc import Sequence

from vcgpu.engine.single_graph.searches.exact import TreeSearch
from vcgpu.engine.single_graph.searches.protocol import Incumbent, Marks, Search
from vcgpu.kernels import _native


class _CliqueSearch(TreeSearch):
    name, proves = "cliques", False  # nothing else would find one


class SparseClique(Incumbent):
    def __init__(self, lists: _native.NeighbourLists, in_set: Marks, edges: int) -> None:
        weighted = isinstance(lists, _native.WeightedGraph)
        kind = _native.WeightedSparseCliqueSearch if weighted else _native.SparseCliqueSearch
        self._lists, self.tree = lists, kind(lists)
        super().__init__(in_set, lists.worth(in_set), self.tree.bound_so_far(), edges)

    def searches(self) -> Sequence[Search]:
        return [_CliqueSearch(1.0, self, lambda: self.tree)]

    def _merged(self, other: Marks) -> tuple[Marks, int]:
        size = self._lists.worth(other)
        return (other, size) if size > self.size else (self.in_set, self.size)
