"""Each rule, bound and search with weights, on its own. One that is cut short proves nothing."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vcgpu
from tests.oracles import as_edges
from tests.solving.turns import FOR_BOTH, WEIGHTED, is_independent, lists_of, part_of, take_turn
from tests.test_proofs import DENSE, SPARSE
from tests.weights.oracles import by_integer_programming, lightest_covers, weighted_graphs
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import as_integers
from vcgpu.kernels.device.clock import Clock

POSITIVE = st.integers(1, 3), st.integers(5, 8), st.integers(1, 100), st.integers(2**70, 2**70 + 3)
PROBLEMS = weighted_graphs(13, POSITIVE)


def heaviest(problem):
    return sum(problem[2]) - lightest_covers(*problem)[0]


@given(PROBLEMS)
def test_the_rules_keep_the_optimum(problem):
    n, edges, weights = problem
    reducer = _native.WeightedReducer(lists := lists_of(n, edges, weights))
    names, ends = reducer.reduce(np.zeros(0, np.uint32), *Clock(60).limit())
    left = as_integers(reducer.graph_of(names, ends).weights()).tolist()
    cover = min(lightest_covers(names.size, ends.reshape(-1, 2), left)[1], key=sorted)
    in_set = np.zeros(reducer.names, bool)
    in_set[[name for v, name in enumerate(names) if v not in cover]] = True
    reducer.lift(in_set)
    assert is_independent(in_set, edges)
    assert lists.worth(in_set[:n]) == heaviest(problem)


@given(PROBLEMS, st.sampled_from([0, 60]))
def test_no_bound_denies_the_optimum(problem, seconds):
    lists, best = lists_of(*problem), heaviest(problem)
    assert lists.clique_prices(*Clock(seconds).limit()) >= best
    assert sum(as_integers(lists.relax(False, *Clock(seconds).limit())[1]).tolist()) >= best


def test_the_relaxation_is_tight_on_a_bipartite_graph():
    edges = as_edges(nx.bipartite.gnmk_random_graph(60, 60, 300, seed=0).edges)
    weights = np.random.default_rng(0).integers(1, 50, 120).tolist()
    room = lists_of(120, edges, weights).relax(False, *Clock(60).limit())[1]
    assert as_integers(room).sum() == sum(weights) - by_integer_programming(120, edges, weights)


@given(PROBLEMS, st.sampled_from(["colouring", "reducing", "splitting", "among"]))
def test_each_exact_search_finds_the_optimum(problem, search):
    n, edges, weights = problem
    lists, in_set = lists_of(n, edges, weights), np.zeros(n, bool)
    prove = {
        "colouring": lambda *limit: _native.WeightedColouringSearch(lists).prove(in_set, *limit),
        "reducing": lambda *limit: _native.WeightedReducingSearch(lists).prove(in_set, *limit),
        "splitting": lambda *limit: lists.prove_by_splitting(in_set, *limit),
        "among": lambda *limit: lists.solve_among(np.ones(n, bool), in_set, *limit),
    }[search]
    assert prove(*Clock(60).limit())
    assert is_independent(in_set, edges)
    assert lists.worth(in_set) == heaviest(problem)


def by_cliques(graph):
    """The vertices of a clique weigh alike, so the hidden set is still a heaviest."""
    n, edges, cliques = graph
    each = np.random.default_rng(1).integers(100, 110, cliques)
    return n, edges, each.repeat(n // cliques).tolist(), int(each.sum())


@pytest.mark.parametrize("graph", [DENSE, SPARSE], ids=["dense", "sparse"])
@pytest.mark.parametrize("kind", [None, *FOR_BOTH, *WEIGHTED])
@pytest.mark.parametrize("seconds", [0, 0.003])
def test_a_search_that_is_cut_short_denies_no_set(graph, kind, seconds):
    n, edges, weights, best = by_cliques(graph)
    part = part_of(n, edges, weights)
    assert part.size < best
    for search in [kind(1, part)] if kind else part.searches():
        take_turn(part, search, seconds)
    assert is_independent(part.in_set, edges)
    assert part.size <= best <= part.bound


@pytest.mark.parametrize("seconds", [1e-6, 0.05])
@pytest.mark.parametrize("scale", [1, 0.1, 1e-30])
def test_a_run_out_of_time_has_a_true_bound(seconds, scale):
    n, edges, weights, best = by_cliques(DENSE)
    given = weights if scale == 1 else [float(f"{w * scale:.3g}") for w in weights]
    (row,) = vcgpu.solve(vcgpu.Graph(n, edges), weights=given, time_limit=seconds).graphs
    least = (sum(weights) - best) * scale
    assert row.weight_lower_bound <= least * (1 + 1e-15)
    assert row.cover_weight >= least * (1 - 1e-15)
    assert row.optimal == (row.weight_lower_bound == row.cover_weight)


@pytest.mark.parametrize("search", ["cool", "solve_windows"])
def test_local_search_improves_on_the_greedy_set(search):
    edges = as_edges(nx.random_geometric_graph(1500, 0.045, seed=0).edges)
    lists = lists_of(1500, edges, np.random.default_rng(0).integers(50, 100, 1500).tolist())
    lists.greedy_set(in_set := np.zeros(1500, bool))
    greedy, how = (
        lists.worth(in_set),
        (15.0, 1.5, 1.15, 300.0, False) if search == "cool" else (80,),
    )
    getattr(lists, search)(in_set, 0, 0, *how, *Clock(60).limit())
    assert is_independent(in_set, edges)
    assert lists.worth(in_set) > 1.01 * greedy
