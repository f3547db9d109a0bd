"""The frontier sweep, the linear relaxation, the cores and the tabu gas, each on its own."""

import itertools
from collections import Counter
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize

import vcgpu
from tests.oracles import as_edges, brute_force, by_integer_programming, small_graphs
from tests.solving.test_rules_and_bounds import LIMIT, SEEDS, graph_of_formula, largest
from tests.solving.turns import is_independent, lists_of, native, part_of, take_turn
from tests.test_proofs import hidden_transversal
from tests.weights import oracles as weighted
from vcgpu.engine.single_graph.searches.clique_cover import cliques_in
from vcgpu.engine.single_graph.searches.replicas import ReplicasOnGpus
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.device.clock import Clock

WEIGHTS = st.sampled_from([None, (1, 4), (1, 1000), (2**70, 2**70 + 4)])


def drawn_weights(n, span, seed):
    if span is None:
        return None
    return [
        span[0] + w
        for w in np.random.default_rng(seed).integers(span[1] - span[0], size=n).tolist()
    ]


def best_worth(lists, n):
    in_set = np.zeros(n, bool)
    assert native("ColouringSearch", lists).prove(in_set, *LIMIT)
    return lists.worth(in_set)


def largest_piece(graph):
    piece = graph.subgraph(max(nx.connected_components(graph), key=len))
    return len(piece), as_edges(nx.convert_node_labels_to_integers(piece).edges)


@settings(max_examples=200)
@given(st.integers(2, 70), st.floats(1.2, 3), st.booleans(), WEIGHTS, SEEDS)
def test_the_sweep_against_the_colouring_search(n, reach, geometric, span, seed):
    graph = nx.random_geometric_graph(n, reach / n**0.5, seed=seed)
    n, edges = largest_piece(graph if geometric else nx.gnm_random_graph(n // 2 + 1, n, seed))
    lists = lists_of(n, edges, drawn_weights(n, span, seed))
    sweep = native("FrontierSweep", lists, 1 << 30, *LIMIT)
    assert sweep.run(in_set := np.zeros(n, bool), *LIMIT)
    assert is_independent(in_set, edges)
    assert lists.worth(in_set) == best_worth(lists, n)


@pytest.mark.parametrize("span", [None, (1, 50)])
def test_a_sweep_in_many_short_turns_against_integer_programming(span):
    graph = vcgpu.generate(ensemble="king", side=27, filling=0.8).graph
    n, edges = largest_piece(nx.Graph(graph.edges.tolist()))
    lists = lists_of(n, edges, weights := drawn_weights(n, span, 0))
    sweep, in_set = native("FrontierSweep", lists, 1 << 30, *LIMIT), np.zeros(n, bool)
    turns = next(k for k in itertools.count() if sweep.run(in_set, *Clock(0).limit()))
    weights = weights or [1] * n
    assert turns > 3 and is_independent(in_set, edges)
    assert lists.worth(in_set) == sum(weights) - weighted.by_integer_programming(n, edges, weights)


@pytest.mark.parametrize("span", [None, (1, 50)])
@pytest.mark.parametrize("seed", range(2))
def test_a_sweep_whose_states_fill_many_buckets(span, seed):
    n, edges = largest_piece(nx.gnm_random_graph(100, 380, seed))
    lists = lists_of(n, edges, drawn_weights(n, span, seed))
    sweep, in_set = native("FrontierSweep", lists, 1 << 30, *LIMIT), np.zeros(n, bool)
    while (ended := sweep.run(in_set, *Clock(0).limit())) is None:
        pass
    assert ended and is_independent(in_set, edges)
    assert lists.worth(in_set) == best_worth(lists, n)


def test_a_frontier_of_over_64_vertices():
    edges = as_edges(nx.gnp_random_graph(110, 0.75, seed=0).edges)
    sweep = _native.FrontierSweep(lists_of(110, edges), 1 << 30, *LIMIT)
    assert sweep.run(in_set := np.zeros(110, bool), *LIMIT)
    assert is_independent(in_set, edges) and in_set.sum() == largest(110, edges)


@pytest.mark.parametrize(
    ("graph", "memory"), [(nx.complete_graph(200), 1 << 30), (nx.cycle_graph(99), 500)]
)
def test_a_sweep_that_is_too_wide_or_too_long_gives_up(graph, memory):
    sweep = _native.FrontierSweep(lists_of(len(graph), as_edges(graph.edges)), memory, *LIMIT)
    assert sweep.run(np.zeros(len(graph), bool), *LIMIT) is False


def test_a_kings_graph_is_proved():
    graph = vcgpu.generate(ensemble="king", side=33, filling=0.8).graph
    (found,) = vcgpu.solve(graph, time_limit=300).graphs
    assert found.optimal
    assert found.cover_size == graph.vertices - round(over_cliques(graph, whole=True))


def over_cliques(graph, whole):
    cliques = list(nx.find_cliques(nx.Graph(graph.edges.tolist())))
    rows = np.array([np.isin(np.arange(graph.vertices), clique) for clique in cliques], float)
    limits = optimize.LinearConstraint(rows, ub=1)
    return -optimize.milp(
        -np.ones(graph.vertices), constraints=limits, integrality=whole, bounds=(0, 1)
    ).fun


def test_the_relaxation_is_no_weaker_than_that_over_all_cliques():
    graph = vcgpu.generate(ensemble="king", side=40, filling=0.8).graph
    wanted = int(over_cliques(graph, whole=False) + 0.05)
    program = _native.LinearProgram(lists_of(graph.vertices, graph.edges))
    assert program.tighten(wanted, *Clock(120).limit()) <= wanted


@given(small_graphs(least=2), WEIGHTS, st.sampled_from([0, 0.5, 0.999, 1, 1.001, 7, 1e30, np.nan]))
def test_the_relaxation_bounds_whatever_its_prices_are(graph, span, factor):
    n, edges = graph
    lists = lists_of(n, edges, drawn_weights(n, span, 0))
    program, best = native("LinearProgram", lists), best_worth(lists, n)
    assert program.tighten(0, *Clock(0.002).limit()) >= best
    assert program.bound_with_prices_times(factor) >= best


def test_odd_cycles_close_the_gap_of_a_ring():
    program = _native.LinearProgram(
        lists_of(62, as_edges(nx.disjoint_union(*[nx.cycle_graph(31)] * 2).edges))
    )
    assert program.tighten(30, *Clock(120).limit()) == 30
    assert program.bound_with_prices_times(0.5) > 31


@settings(max_examples=200)
@given(st.integers(3, 6), st.floats(2, 5), SEEDS)
def test_cores_against_the_colouring_search(variables, ratio, seed):
    random = np.random.default_rng(seed)
    sizes = random.choice([1, 2, 3], int(ratio * variables), p=[0.3, 0.4, 0.3])
    clauses = [random.integers(2 * variables, size=size).tolist() for size in sizes]
    edges, partition = graph_of_formula(variables, clauses)
    search = _native.FewestMissed(lists_of(partition.size, edges), partition)
    assert search.run(in_set := np.zeros(partition.size, bool), *LIMIT)
    assert is_independent(in_set, edges)
    assert in_set.sum() == cliques_in(partition) - search.missed == largest(partition.size, edges)


@settings(max_examples=200)
@given(small_graphs(least=2))
def test_cores_of_any_partition_against_brute_force(graph):
    n, edges = graph
    partition = (lists := lists_of(n, edges)).clique_partition(n - 1, 0, *LIMIT)
    search = _native.FewestMissed(lists, partition)
    assert search.run(in_set := np.zeros(n, bool), *LIMIT) and is_independent(in_set, edges)
    assert in_set.sum() == cliques_in(partition) - search.missed == n - brute_force(n, edges)[0]


def test_cores_that_are_cut_short_deny_no_set():
    n, edges, cliques = hidden_transversal(50, 20, 70_000)
    search = _native.FewestMissed(lists_of(n, edges), np.arange(n, dtype=np.uint32) // 20 * 20)
    assert not search.run(np.zeros(n, bool), *Clock(0.01).limit())
    assert (search.missed, cliques) == (0, 50)


GASES = pytest.mark.parametrize("kind", [_native.ListedTabuGas, _native.SlicedTabuGas])


@GASES
@given(small_graphs(least=1), SEEDS)
def test_the_tabu_gas_keeps_its_set_independent(kind, graph, seed):
    n, edges = graph
    kind(lists_of(n, edges), in_set := np.zeros(n, bool), seed, 0).improve(
        in_set, n + 1, 0.3, 0.3, np.inf, *Clock(0.001).limit()
    )
    assume(in_set.any())
    assert is_independent(in_set, edges)


@GASES
def test_the_tabu_gas_finds_a_hidden_set(kind):
    n, edges, best = hidden_transversal(25, 12, 9000)
    (lists := lists_of(n, edges)).greedy_set(in_set := np.zeros(n, bool))
    assert in_set.sum() < best
    kind(lists, in_set, 0, 0).improve(in_set, best, 0.015, 0.015, np.inf, *Clock(120).limit())
    assert in_set.sum() == best and is_independent(in_set, edges)


@pytest.mark.parametrize("side", [32, 33, 34, 64])
def test_tightnesses_that_wrap_around_mislead_no_move(side):
    edges = as_edges(nx.complete_bipartite_graph(side, side + 9).edges)
    in_set = np.arange(2 * side + 9) < side
    gas = _native.SlicedTabuGas(lists_of(in_set.size, edges), in_set, 0, 0)
    gas.improve(in_set, in_set.size, 0.5, 0.5, np.inf, *Clock(0.01).limit())
    assert is_independent(in_set, edges)


@pytest.mark.parametrize("span", [None, (50, 100)])
def test_the_replicas_reach_the_optimum_of_a_small_graph(span):
    edges, weights = vcgpu.generate(120, 3, index=1).graph.edges, drawn_weights(120, span, 0)
    part = part_of(120, edges, weights)
    least = (
        weighted.by_integer_programming(120, edges, weights)
        if span
        else by_integer_programming(120, edges)
    )
    best = sum(weights or [120]) - least
    part.in_set, part.size = np.arange(120) == 0, part.lists.worth(np.arange(120) == 0)
    on_the_cpu = SimpleNamespace(backend_of=lambda gpus: cpu_backend(1))
    take_turn(part, ReplicasOnGpus(part, on_the_cpu, [], Counter()), 1)
    assert part.size == best and is_independent(part.in_set, edges)
