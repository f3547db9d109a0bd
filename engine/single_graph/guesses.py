"""For graphs that get no time: an independent set or a clique of each, and a bound on the best."""

from dataclasses import replace

import numpy as np

from vcgpu.engine.base import ragged
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.single_graph.free_part import FreePart
from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock


def guess(graphs: PackedGraphs, cliques: bool) -> tuple[Marks, np.ndarray]:
    """With weights, each bound is in its graph's units."""
    if graphs.weights is None:
        return _one_edge(graphs) if cliques else _greedy(graphs)
    return _one_vertex(graphs) if cliques else _heavy_greedy(graphs)


def _greedy(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    in_set, room = np.zeros((2, graphs.vertex_starts[-1]), bool)
    _native.bounds_from_edges(graphs.without_looped_edges().union_edges(), in_set, room)
    in_set[graphs.loops] = room[graphs.loops] = False
    return in_set, ragged.sums_of(room, graphs.vertex_starts)


def _one_edge(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    """As a clique. One of k vertices needs k (k - 1) / 2 edges."""
    marks, edges = np.zeros(graphs.vertex_starts[-1], bool), graphs.edge_counts
    marks[graphs.vertex_starts[:-1][(edges == 0) & (graphs.sizes > 0)]] = True
    marks[graphs.union_edges()[graphs.edge_starts[:-1][edges > 0]]] = True
    return marks, np.minimum(
        graphs.sizes, (0.5 + np.sqrt(0.25 + 2 * edges) + 1e-6).astype(np.int64)
    )


def _heavy_greedy(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    units, marks = graphs.units(), np.zeros(graphs.vertex_starts[-1], bool)
    part = FreePart.whole(marks.size, graphs.union_edges(), units.longs).without(~_free(graphs))
    assert part.weights is not None
    graph, room = _native.WeightedGraph(part.weights, part.edges), np.zeros_like(units.longs)
    graph.greedy_set(in_set := np.zeros(part.names.size, bool))
    marks[part.names], room[part.names] = in_set, graph.relax(True, *Clock(0).limit())[1]
    return marks, replace(units, longs=room).sums()


def _one_vertex(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    """The heaviest, as a clique."""
    assert graphs.weights is not None
    graph_of, free = np.arange(len(graphs)).repeat(graphs.sizes), _free(graphs)
    order, marks = np.lexsort((graphs.weights.astype(float), graph_of)), np.zeros_like(free)
    marks[order[graphs.vertex_starts[1:][graphs.sizes > 0] - 1]] = True
    return marks & free, graphs.units().sums(free)


def _free(graphs: PackedGraphs) -> Marks:
    free = np.asarray(graphs.weights) > 0
    free[graphs.loops] = False
    return free
