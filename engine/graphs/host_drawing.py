"""For the ensembles that draw their graphs with NumPy, many at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import BLOCK, PackedGraphs, numbered


def in_blocks(draw: Callable[[range], PackedGraphs], indices: range, items: float) -> PackedGraphs:
    """`items` is about how many vertices and edges it handles for a graph."""
    checks.memory(64 * items, "Ask for smaller graphs.")
    size = max(1, int(BLOCK / items))
    return PackedGraphs.joined(draw(indices[at : at + size]) for at in range(0, len(indices), size))


def of_pairs(
    vertices: int, indices: range, lower: NDArray[np.integer], higher: NDArray[np.integer]
) -> PackedGraphs:
    """From the ends of all their edges, with the vertices of all graphs numbered in one run."""
    packed = lower.astype(np.uint64) << np.uint64(32) | higher.astype(np.uint64)
    union = Labelled(Graph.from_packed(vertices * len(indices), packed))
    graphs = PackedGraphs.of_union(np.full(len(indices), vertices), union, first_label=1)
    return replace(graphs, names=numbered(indices))
