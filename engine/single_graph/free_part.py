"""The vertices of a graph that may stay uncovered, as a graph of their own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.units import Units
from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.engine.single_graph.solve_options import VertexChoices
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import Longs, as_integers
from vcgpu.kernels.single_graph.circuit import Words


@dataclass(frozen=True, eq=False)
class FreePart:
    """Its vertex v is names[v] in the whole graph. The weights are in that graph's units."""

    names: Words
    edges: Words
    weights: Longs | None

    @classmethod
    def whole(cls, vertices: int, edges: Words, weights: Longs | None = None) -> "FreePart":
        return cls(np.arange(vertices, dtype=np.uint32), np.ascontiguousarray(edges), weights)

    @classmethod
    def of(cls, given: Labelled) -> "FreePart":
        return cls.parts_of(given, None, False)[1]

    @classmethod
    def parts_of(
        cls, given: Labelled, choices: VertexChoices | None, cliques: bool
    ) -> tuple["FreePart", "FreePart", Marks]:
        """The whole graph, its free part, and the vertices that must stay uncovered.

        A vertex with a loop is covered, and so is one whose weight is not positive.
        """
        covered, weights = np.zeros(given.vertices, bool), None
        if given.weights is not None:
            covered, weights = np.asarray(given.weights <= 0), Units.of(given.weights).longs
        covered[given.loops] = True
        whole = cls.whole(given.vertices, given.graph.edges, weights)
        if not choices:
            return whole, whole.without(covered), np.zeros_like(covered)
        joined = choices.uncovered.copy()
        return whole, whole.given(joined, covered | choices.covered, cliques), joined

    def given(self, joined: Marks, covered: Marks, cliques: bool) -> "FreePart":
        """What stays free once some vertices have joined the independent set, or the clique."""
        touched = np.bincount(self.edges[:, ::-1][joined[self.edges]], minlength=joined.size)
        return self.without(joined | covered | (touched != cliques * joined.sum()))

    def without(self, covered: Marks) -> "FreePart":
        if not covered.any():
            return self
        place = np.cumsum(~covered, dtype=np.uint32) - np.uint32(1)
        edges = place[self.edges[~covered[self.edges].any(axis=1)]]
        weights = None if self.weights is None else self.weights[~covered]
        return FreePart(self.names[~covered], edges, weights)

    @cached_property
    def common_weight(self) -> int | None:
        """If all have the same, the methods without weights answer, and are quicker."""
        if self.weights is None or not self.names.size:
            return 1
        alike = (self.weights == self.weights[0]).all()
        return int(as_integers(self.weights[:1])[0]) if alike else None

    def worth(self, marks: Marks) -> int:
        if self.weights is None:
            return int(np.count_nonzero(marks))
        return int(
            as_integers(_native.sum_lists(self.weights, marks, np.array([0, marks.size])))[0]
        )

    def lists(self) -> _native.NeighbourLists:
        if self.weights is None or self.common_weight:
            return _native.NeighbourLists(self.names.size, self.edges)
        return _native.WeightedGraph(self.weights, self.edges)
