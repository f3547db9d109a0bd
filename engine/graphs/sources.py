"""Where a command gets its graphs: from an ensemble, or from the user."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.ensembles.given_degrees import GivenDegrees
from vcgpu.engine.graphs.graph import Graph


@dataclass(frozen=True, eq=False)
class Labelled:
    """A graph as its user knows it: with their names for the vertices, and perhaps with loops.

    Vertex v is called labels[v], or if `labels` is a number, that number plus v.
    """

    graph: Graph
    labels: NDArray[Any] | int = 1
    loops: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp))

    def names(self, vertices: NDArray[np.integer]) -> NDArray[Any]:
        if isinstance(self.labels, int):
            return vertices.astype(np.int64) + self.labels
        return self.labels[vertices]

    def marked(self, marks: NDArray[np.bool]) -> tuple[Hashable, ...]:
        names = self.names(np.flatnonzero(marks))
        return tuple(names.data if names.dtype == np.int64 else names.tolist())  # spares a list

    def without_looped_edges(self) -> NDArray[np.uint32]:
        """The edges that are left once every vertex with a loop is covered."""
        if not self.loops.size:
            return self.graph.edges
        return self.graph.edges[~np.isin(self.graph.edges, self.loops).any(axis=1)]


@dataclass(frozen=True)
class Generated:
    """Graph `index` of the seed's batch."""

    ensemble: Ensemble
    vertices: int
    seed: int
    index: int

    def graphs(self) -> Sequence[Labelled]:
        return [Labelled(self.ensemble.graph(self.vertices, self.seed, self.index))]

    def factors(self, graph: Graph) -> NDArray[np.uint32]:
        """Of its graph, for belief propagation: edges, or the cliques that it was made of."""
        return self.ensemble.factors(graph, self.seed, self.index)

    def parameters(self) -> dict[str, Any]:
        return {"N": self.vertices, **self.ensemble.parameters(), "index": self.index}


@dataclass(frozen=True)
class Given:
    """`vertices` and `ensemble` are those of the first graph."""

    read: Sequence[Labelled]
    name: str | None  # of the file

    @property
    def vertices(self) -> int:
        return self.read[0].graph.vertices

    @cached_property
    def ensemble(self) -> Ensemble:
        return GivenDegrees.of(self.read[0].graph)

    def graphs(self) -> Sequence[Labelled]:
        return self.read

    def factors(self, graph: Graph) -> NDArray[np.uint32]:
        return graph.edges

    def parameters(self) -> dict[str, Any]:
        return {"graph": self.name}


GraphSupply = Generated | Given
