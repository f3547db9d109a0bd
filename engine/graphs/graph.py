"""A simple undirected graph."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.limits import MOST_VERTICES
from vcgpu.engine.graphs.weights import checked_weights, listed
from vcgpu.kernels.batches.recipe import unpack_edges
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True, eq=False)
class Graph:
    """`edges` has a sorted row (u, v) with u < v for each edge, with vertices counted from 0.

    Files and results count from 1, as PACE does. Make one with `Graph.from_edges`.
    If it has `weights`, every method uses them.
    """

    vertices: int
    edges: NDArray[np.uint32]
    weights: NDArray[Any] | None = None

    @classmethod
    def from_edges(
        cls, vertices: int, edges: ArrayLike, weights: ArrayLike | None = None
    ) -> "Graph":
        """From pairs of vertices counted from 0. Repeated edges are merged; loops are refused."""
        vertices = checks.integer("vertices", vertices, 0, MOST_VERTICES)
        pairs = np.asarray(edges)
        if pairs.size == 0:
            pairs = np.empty((0, 2), np.uint32)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise InputError("edges must be pairs of whole numbers, with shape (M, 2).")
        if pairs.size and not 0 <= pairs.min() <= pairs.max() < vertices:
            raise InputError(f"edges must join vertices from 0 to {vertices - 1}.")
        first, second = pairs.astype(np.uint64).T
        if (first == second).any():
            raise InputError("an edge joins a vertex to itself. Remove the loops.")
        packed = np.minimum(first, second) << np.uint64(32) | np.maximum(first, second)
        graph = cls.from_packed(vertices, packed)
        if weights is None:
            return graph
        values = listed(weights)
        if len(values) != vertices:
            raise InputError(f"there are {len(values):,} weights for {vertices:,} vertices.")
        return cls(vertices, graph.edges, checked_weights(values, lambda v: f"vertex {v}"))

    @classmethod
    def from_packed(cls, vertices: int, packed: NDArray[np.uint64]) -> "Graph":
        """From edges as lower end << 32 | higher end, which it sorts in place."""
        packed.sort()
        repeated = np.flatnonzero(packed[1:] == packed[:-1])
        return cls(vertices, unpack_edges(np.delete(packed, repeated) if repeated.size else packed))

    @cached_property
    def degrees(self) -> NDArray[np.intp]:
        return np.bincount(self.edges.ravel(), minlength=self.vertices)
