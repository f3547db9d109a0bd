"""vcgpu's own random graphs, in the forms that the peers take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.graphs.ensembles.poisson import Gnm

Edges = NDArray[np.uint32]


def edges_of(n: int, c: float, index: int = 0) -> Edges:
    return Gnm(c).graph(n, 0, index).edges


def complement(n: int, edges: Edges) -> list[list[int]]:
    missing = ~np.tri(n, dtype=bool)
    missing[edges[:, 0], edges[:, 1]] = False
    return np.argwhere(missing).tolist()


def for_chszlablib(n: int, edges: Edges) -> Any:
    import chszlablib

    arcs = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
    starts = np.searchsorted(arcs[:, 0], np.arange(n + 1))
    return chszlablib.Graph.from_csr(starts, arcs[:, 1].astype(np.int32))


def qubo(n: int, edges: Edges, penalty: float) -> Any:
    """Minus the uncovered vertices, plus the penalty for each uncovered edge."""
    import dimod

    couplings = *edges.T.astype(np.int64), np.full(len(edges), penalty)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(-np.ones(n), couplings, 0, "BINARY")


def uncovered_in(samples: Any, n: int) -> NDArray[np.bool]:
    state = samples.first.sample
    return np.array([state[v] for v in range(n)], bool)
