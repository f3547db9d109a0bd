"""One search on its own, without the scheduler."""

import numpy as np

from vcgpu.engine.single_graph.searches import exact, local, weighted
from vcgpu.engine.single_graph.searches.portfolio import Part, WeightedPart
from vcgpu.engine.single_graph.searches.protocol import Turn
from vcgpu.engine.single_graph.searches.relaxation import Relaxation
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import as_longs
from vcgpu.kernels.device.clock import Clock

FOR_BOTH = exact.Sweep, exact.Elimination, Relaxation
UNWEIGHTED = local.Annealing, local.Decimation, local.EdgeWeighting, local.TabuGas, local.Penalties
WEIGHTED = weighted.Breeding, weighted.Windows, weighted.Cooling


def lists_of(n, edges, weights=None):
    if weights is None:
        return _native.NeighbourLists(n, edges.ravel())
    return _native.WeightedGraph(as_longs(np.array(weights, object)), edges.ravel())


def part_of(n, edges, weights=None):
    names, ends = np.arange(n, dtype=np.uint32), edges.ravel()
    if weights is None:
        return Part(names, ends, np.ones(n, np.uint32), 0)
    room = as_longs(np.array(weights, object))
    return WeightedPart(names, ends, lists_of(n, edges, weights), room, 0)


def native(name, lists, *arguments):
    """The class of that name that takes such a graph."""
    weighted = isinstance(lists, _native.WeightedGraph)
    return getattr(_native, "Weighted" * weighted + name)(lists, *arguments)


def take_turn(part, search, seconds, enough=None):
    clock = Clock(seconds)
    search.run(Turn(clock, clock, 1, enough or part.bound, (0.0, 1.0), part.accept))


def is_independent(in_set, edges):
    return not in_set[edges].all(axis=1).any()
