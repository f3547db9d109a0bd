"""A search that is cut short proves nothing. The graphs hide a set that no bound may deny."""

import itertools

import networkx as nx
import numpy as np
import pytest

import vcgpu
from tests.oracles import by_integer_programming
from tests.solving.turns import FOR_BOTH, UNWEIGHTED, part_of, take_turn
from vcgpu.engine.single_graph.searches.clique_cover import CliqueCover
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock


def hidden_transversal(cliques, size, conflicts):
    """One vertex of each clique is in no conflict with those of the others: a largest set."""
    n, rng = cliques * size, np.random.default_rng(0)
    pairs = np.sort(rng.integers(n, size=(conflicts, 2)))
    hidden = rng.integers(size, size=cliques)[pairs // size] == pairs % size
    pairs = pairs[~hidden.all(axis=1) & (np.ptp(pairs // size, axis=1) > 0)]
    within = [
        pair for v in range(0, n, size) for pair in itertools.combinations(range(v, v + size), 2)
    ]
    return n, np.unique(np.vstack([pairs, within]), axis=0).astype(np.uint32), cliques


DENSE, SPARSE = hidden_transversal(50, 20, 70_000), hidden_transversal(300, 3, 2000)


def test_an_undecided_partition_keeps_its_bound():
    n, edges, largest = DENSE
    cover = CliqueCover(_native.NeighbourLists(n, edges.ravel()), n, 0, np.zeros(0))
    cover.bound, cover.partition = largest, np.arange(n, dtype=np.uint32) // 20 * 20
    cover._decide(Clock(0))
    assert cover.size < cover.bound == largest


def test_a_refuted_partition_lowers_its_bound_once():
    edges = np.array(nx.cycle_graph(5).edges, np.uint32)
    cover = CliqueCover(_native.NeighbourLists(5, edges.ravel()), 5, 0, np.zeros(0))
    cover.bound, cover.partition = 3, np.array([0, 0, 2, 2, 4], np.uint32)
    for _ in range(2):
        cover._decide(Clock(60))
        assert cover.bound == 2


@pytest.mark.parametrize("graph", [DENSE, SPARSE], ids=["dense", "sparse"])
@pytest.mark.parametrize("kind", [None, *FOR_BOTH, *UNWEIGHTED])
@pytest.mark.parametrize("seconds", [0, 0.003])
def test_a_search_that_is_cut_short_denies_no_set(graph, kind, seconds):
    n, edges, largest = graph
    part = part_of(n, edges)
    assert part.size < largest
    for search in [kind(1, part)] if kind else part.searches():
        take_turn(part, search, seconds)
    assert part.size <= largest <= part.bound


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("graph", [DENSE, SPARSE], ids=["dense", "sparse"])
@pytest.mark.parametrize("seconds", [0.001, 0.05])
def test_a_short_solve_brackets_the_optimum(graph, threads, seconds):
    n, edges, largest = graph
    network = vcgpu.Graph.from_edges(n, edges)
    (found,) = vcgpu.solve(network, time_limit=seconds, threads=threads).graphs
    assert found.lower_bound <= n - largest <= found.cover_size
    assert found.optimal == (found.lower_bound == found.cover_size)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_any_number_of_threads_proves_the_same_optimum(threads):
    parts = [vcgpu.generate(70, 2.5, index=index).graph for index in range(8)]
    edges = np.vstack([part.edges + 70 * place for place, part in enumerate(parts)])
    (found,) = vcgpu.solve(vcgpu.Graph.from_edges(560, edges), threads=threads).graphs
    assert found.optimal
    assert found.cover_size == sum(by_integer_programming(70, part.edges) for part in parts)
