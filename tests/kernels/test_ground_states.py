import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from tests.oracles import as_edges, brute_force, ground_states, minimum_covers, small_graphs
from vcgpu.engine.batches.moments import whole_counts
from vcgpu.engine.graphs.ensembles.poisson import Gnm, Gnp
from vcgpu.kernels.batches import backtracking, elimination
from vcgpu.kernels.batches.minimum_covers import Detail, given_graphs, solve
from vcgpu.kernels.device.backend import cpu_backend

CPU = cpu_backend(2)


def table(chunks, counting=True):
    rows = []
    for s in sorted(chunks, key=lambda chunk: chunk.first_index):
        columns = [s.optimum.ravel()]
        if counting:
            limbs = s.count_limbs.reshape(-1, s.count_limbs.shape[-1])
            columns += whole_counts(limbs), s.backbone_size.ravel()
        rows += zip(*(column.tolist() for column in columns), strict=True)
    return rows


def eliminated(recipe, graphs, sizes, counting=True):
    return table(elimination.eliminate(recipe, range(graphs), sizes, counting, 2), counting)


def backtracked(recipe, graphs, sizes, counting=True):
    return table(backtracking.backtrack(recipe, range(graphs), sizes, counting, CPU), counting)


@pytest.mark.parametrize("solve", [eliminated, backtracked])
@given(small_graphs(12))
def test_against_brute_force(solve, graph):
    n, edges = graph
    recipe, truth = given_graphs(n, [edges]), ground_states(n, edges)
    assert solve(recipe, 1, range(n + 1)) == truth
    assert solve(recipe, 1, range(n + 1), counting=False) == [row[:1] for row in truth]


@given(small_graphs(12))
def test_the_papers_search_for_minimum_covers(graph):
    recipe, truth = given_graphs(graph[0], [graph[1]]), brute_force(*graph)
    assert backtracked(recipe, 1, [backtracking.MINIMUM_COVER]) == [truth]
    assert backtracked(recipe, 1, [backtracking.MINIMUM_COVER], False) == [truth[:1]]


@pytest.mark.parametrize(("n", "c"), [(24, 4), (34, 1), (70, 0.25), (130, 0.1)])
def test_the_two_methods_agree(n, c):
    recipe, sizes = Gnp(c).recipe(n, 1), [0, 3, n // 8, n - 3, n]
    sizes += list(range(n)) if n < 64 else [n // 2]
    assert eliminated(recipe, 5, sizes) == backtracked(recipe, 5, sizes)


def test_branching_changes_nothing(monkeypatch):
    recipe = Gnm(2).recipe(20, 0)
    whole = eliminated(recipe, 20, range(21))
    monkeypatch.setattr(elimination, "TABLE_BYTES", 6000)
    assert eliminated(recipe, 20, range(21)) == whole


@pytest.mark.parametrize("n", [64, 100, 256, 512])
def test_a_path_has_binomially_many_covers(n):
    recipe = given_graphs(n, [as_edges(nx.path_graph(n).edges)])
    sizes = range(n // 2, n + 1)
    assert [row[:2] for row in eliminated(recipe, 1, sizes)] == [
        (0, math.comb(size + 1, n - size)) for size in sizes
    ]


def test_the_threshold_is_that_of_branch_and_reduce():
    recipe = Gnm(1).recipe(100, 0)
    (s,) = solve(recipe, range(30), Detail.COUNT, CPU)
    rows = eliminated(recipe, 30, range(101))
    for i, size in enumerate(s.cover_size.tolist()):
        assert rows[101 * i + size] == (0, s.count_limbs[i, 0], s.backbone_size[i])
        assert rows[101 * i + size - 1][0] == 1


def papers_nodes(n, edges, marks):
    """The calls of the paper's min-cover, when it looks for one optimum."""
    graph, opt, calls = nx.empty_graph(n), len(edges) + 1, 0
    graph.add_edges_from(edges.tolist())

    def min_cover(k, free, covered):
        nonlocal opt, calls
        if opt == 0:
            return
        calls += 1
        rest = graph.subgraph(set(graph) - covered)
        order = sorted(free, key=lambda v: (-rest.degree[v], v))
        if len(free) < k or rest.size() - sum(rest.degree[v] for v in order[:k]) >= opt:
            return
        if k == 0 or rest.size() == 0:
            opt = rest.size()
            return
        min_cover(k - 1, order[1:], covered | {order[0]})
        min_cover(k, order[1:], covered)

    min_cover(marks, range(n), set())
    return calls


@given(small_graphs(9))
def test_the_nodes_are_those_of_the_papers_pseudocode(graph):
    n, edges = graph
    recipe = given_graphs(n, [edges])
    (found,) = backtracking.backtrack(recipe, range(1), range(n + 1), False, CPU)
    assert found.nodes[0].tolist() == [papers_nodes(n, edges, k) for k in range(n + 1)]


@given(small_graphs(12))
def test_counts_by_vertex(graph):
    n, edges = graph
    (s,) = solve(given_graphs(n, [edges]), range(1), Detail.COUNT | Detail.BY_VERTEX, CPU)
    covers = minimum_covers(n, edges)
    assert s.without_limbs[0, :, 0].tolist() == [sum(v not in c for c in covers) for v in range(n)]
    assert s.degree[0].tolist() == np.bincount(edges.ravel(), minlength=n).tolist()
