import collections
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import vcgpu
from tests.oracles import all_states, as_edges, by_recursion, fits, minimum_covers, small_graphs


def counted(graph, **options):
    (found,) = vcgpu.count(graph, time_limit=1e6, **options).graphs
    return found


@settings(max_examples=200)
@given(small_graphs(least=0))
def test_against_brute_force(graph):
    n, edges = graph
    found = counted(vcgpu.Graph.from_edges(n, edges), polynomial=True, covers=10**4)
    truth = [frozenset(v + 1 for v in cover) for cover in minimum_covers(n, edges)]
    sizes, uncovered = all_states(n, edges)
    assert (found.cover_size, found.count) == (len(truth[0]), len(truth))
    assert collections.Counter(map(frozenset, found.covers)) == collections.Counter(truth)
    assert set(found.always_covered) == frozenset.intersection(*truth)
    assert set(found.never_covered) == set(range(1, n + 1)) - frozenset.union(*truth)
    assert (
        list(found.covers_by_size) == np.bincount(sizes[uncovered == 0], minlength=n + 1).tolist()
    )


@pytest.mark.parametrize(("n", "m"), [(60, 120), (50, 400), (150, 180), (40, 600)])
def test_larger_graphs_against_another_counter(n, m):
    graph = nx.gnm_random_graph(n, m, seed=n)
    found, truth = counted(graph), by_recursion(n, as_edges(graph.edges))
    assert (found.cover_size, found.count, found.backbone_size) == truth


def test_a_wide_graph_against_the_batch_solver():
    found = counted(None, N=150, c=3)
    rows = vcgpu.exact_batch(N=150, c=3, samples=1, rows=True, backend="cpu").rows
    assert (found.count, found.backbone_size) == (rows.count[0], rows.backbone_size[0])


@pytest.mark.parametrize(("n", "sets"), [(4, 1234), (6, 5598861), (11, 12083401651433651945979)])
def test_grids_against_oeis_a006506(n, sets):
    assert sum(counted(nx.grid_2d_graph(n, n), polynomial=True).covers_by_size) == sets


@pytest.mark.parametrize(("half", "count"), [(2, 79), (3, 3600), (4, 281571)])
def test_kings_graphs_against_oeis_a018807(half, count):
    assert counted(nx.strong_product(*[nx.path_graph(2 * half)] * 2)).count == count


def test_the_6_cube_against_oeis_a027624():
    found = counted(nx.hypercube_graph(6), polynomial=True)
    assert (found.count, sum(found.covers_by_size)) == (2, 19768832143)


def test_a_complete_bipartite_graph_is_wide_but_has_few_states():
    by_size = counted(nx.complete_bipartite_graph(80, 80), polynomial=True).covers_by_size
    assert by_size == (0,) * 80 + tuple(2 * math.comb(80, k) for k in range(80)) + (1,)


def test_samples_are_uniform():
    graph = nx.disjoint_union(nx.path_graph(8), nx.cycle_graph(5))
    truth = minimum_covers(13, as_edges(graph.edges))
    seen = collections.Counter(map(frozenset, counted(graph, samples=10_000).samples))
    assert set(seen) == set(truth)
    assert fits([seen[cover] for cover in truth], np.ones(len(truth)))
    assert not fits([seen[cover] for cover in truth], [1 + 0.3 * (0 in cover) for cover in truth])


def test_a_loop_is_in_every_cover():
    found = counted([(1, 1), (1, 2), (2, 3)], polynomial=True)
    assert (found.count, found.always_covered, found.covers_by_size) == (2, (1,), (0, 0, 2, 1))


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_count_of_thousands_of_digits_is_stored_exactly(tmp_path, suffix):
    result = vcgpu.count(np.arange(40_000).reshape(-1, 2))
    result.save(tmp_path / f"r{suffix}")
    assert vcgpu.load(tmp_path / f"r{suffix}").graphs[0].count == 2**20_000


def test_a_hopeless_graph_is_refused_without_the_time_limit():
    with pytest.raises(vcgpu.InputError, match="beyond reach: a component of"):
        counted(None, N=20_000, c=2)
