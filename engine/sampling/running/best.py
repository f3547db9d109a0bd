"""The best state that each graph's chains have seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.units import Units
from vcgpu.kernels.sampler.chains import Chains


@dataclass(frozen=True)
class Best:
    """In the gas it is a true cover."""

    uncovered_edges: int
    edges: int
    covered: NDArray[np.integer]
    weight: int | float | None = None

    @property
    def rank(self) -> tuple[int, float]:
        return self.uncovered_edges, self.covered.size if self.weight is None else self.weight


def best_of(chains: Chains, graphs: Sequence[Graph]) -> list[Best]:
    return [
        _as_cover(graph, state) if chains.gas else Best(score, len(graph.edges), state)
        for graph, (score, state) in zip(graphs, chains.best(), strict=True)
    ]


def _as_cover(graph: Graph, covered: NDArray[np.uint32]) -> Best:
    """Above T = 0 the best state may leave edges uncovered. Its score paid for an end of each."""
    weights, edges = graph.weights, graph.edges
    marks = np.zeros(graph.vertices, bool) if weights is None else weights <= 0
    marks[covered] = True
    tails, heads = edges[~marks[edges].any(axis=1)].T
    if weights is None:
        marks[tails] = True
        return Best(0, len(edges), np.flatnonzero(marks))
    marks[np.where(weights[heads] < weights[tails], heads, tails)] = True
    units = Units.of(weights)
    (weight,) = units.as_weights(units.sums(marks)).tolist()
    return Best(0, len(edges), np.flatnonzero(marks), weight)
