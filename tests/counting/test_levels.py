"""`count --levels`, by each of the ways to compile a circuit."""

from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vcgpu
from tests.oracles import small_graphs
from tests.solving.test_options import all_covers, cost
from tests.weights.oracles import as_given, as_networkx, weighted_graphs


@pytest.fixture(params=[1, 2, 4], ids=["elimination", "sweep", "search"])
def each_way(request, monkeypatch):
    monkeypatch.setattr("vcgpu.engine.single_graph.levels._WAYS", request.param)


@settings(max_examples=150)
@given(
    small_graphs(10, 0).map(lambda graph: (*graph, None)) | weighted_graphs(10), st.integers(1, 6)
)
def test_against_brute_force(each_way, problem, wanted):
    n, edges, weights = problem
    fixed = {v for v in range(n) if weights and weights[v] <= 0}
    costs = Counter(cost(own, weights) for own in all_covers(n, edges, False) if fixed <= own)
    levels = sorted(costs)[:wanted]
    graph = as_networkx(n, edges, weights)
    (found,) = vcgpu.count(graph, weighted=weights is not None, levels=wanted).graphs
    assert found.level_counts == tuple(costs[level] for level in levels)
    if weights:
        assert found.level_weights == tuple(as_given(level, weights) for level in levels)


@pytest.mark.parametrize(("side", "wanted"), [(11, 1), (10, 2), (9, 4)])
def test_a_lattice_against_its_whole_polynomial(each_way, side, wanted):
    options = {"ensemble": "king", "side": side, "filling": 0.8}
    (found,) = vcgpu.count(**options, levels=wanted, polynomial=True).graphs
    assert found.level_counts == found.covers_by_size[found.cover_size :][:wanted]


def test_a_published_count_beyond_the_reach_of_elimination():
    """OEIS A018807: the ways to place n^2 kings on a board of side 2n."""
    graph = nx.strong_product(nx.path_graph(16), nx.path_graph(16))
    (found,) = vcgpu.count(graph, levels=1, time_limit=300).graphs
    assert found.level_counts == (found.count,) == (254977173389319,)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("n", "p"), [(60, 0.4), (150, 0.7)])
def test_a_dense_graph_against_a_list_of_all_its_sets(n, p, weighted):
    graph = nx.gnp_random_graph(n, p, seed=0)
    weights = [5 + v % 3 * weighted for v in graph]
    sets = nx.enumerate_all_cliques(nx.complement(graph))
    worths = Counter(sum(weights[v] for v in own) for own in sets)
    (found,) = vcgpu.count(graph, weights=weights if weighted else None, levels=3).graphs
    assert found.level_counts == tuple(worths[own] for own in sorted(worths)[:-4:-1])


def test_long_counts_and_sets_are_saved(tmp_path):
    """A matching of m edges has C(m, k) 2^(m - k) covers of m + k vertices."""
    graphs = [nx.Graph((2 * v, 2 * v + 1) for v in range(m)) for m in (3, 500)]
    result = vcgpu.count(graphs, levels=2)
    assert [row.level_counts for row in result.graphs] == [(8, 12), (2**500, 500 * 2**499)]
    for name in ("r.json", "r.npz", "r.csv"):
        result.save(tmp_path / name)
    assert vcgpu.load(tmp_path / "r.npz") == result == vcgpu.load(tmp_path / "r.json")
    assert "[8,12]" in (tmp_path / "r.csv").read_text()


def test_a_seed_draws_the_same_covers_of_a_lattice_that_only_the_sweep_reaches(monkeypatch):
    monkeypatch.setattr("vcgpu.engine.single_graph.minimum_covers.MOST_STATES", 200_000)
    options = {"ensemble": "king", "side": 27, "filling": 0.8, "samples": 3, "marginals": True}
    first, second = (vcgpu.count(**options).graphs[0] for _ in range(2))
    assert first == second and len({*first.samples}) == 3
    assert sum(first.covered_probability) == pytest.approx(first.cover_size)


def test_a_sweep_whose_states_fill_many_buckets_counts_as_the_search_does(monkeypatch):
    found = []
    for way in 2, 4:
        monkeypatch.setattr("vcgpu.engine.single_graph.levels._WAYS", way)
        found.append(vcgpu.count(N=80, c=3.5, levels=3).graphs[0].level_counts)
    assert found[0] == found[1] and len(found[0]) == 3
