import networkx as nx
import pytest
from hypothesis import given, settings

from tests.oracles import as_edges, brute_force, by_integer_programming, by_recursion, small_graphs
from vcgpu.engine.batches.moments import whole_counts
from vcgpu.engine.graphs.ensembles import NAMED
from vcgpu.engine.graphs.ensembles.poisson import Gnm
from vcgpu.kernels.batches import minimum_covers
from vcgpu.kernels.batches.minimum_covers import Detail
from vcgpu.kernels.batches.recipe import generate_edges
from vcgpu.kernels.device.backend import cpu_backend


def solve(recipe, graphs, counting=True):
    (s,) = minimum_covers.solve(recipe, range(graphs), Detail(counting), cpu_backend(2))
    if not counting:
        return s.cover_size.tolist()
    columns = s.cover_size, whole_counts(s.count_limbs), s.backbone_size
    return list(zip(*(column.tolist() for column in columns), strict=True))


def solve_one(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return solve(minimum_covers.given_graphs(len(graph), [as_edges(graph.edges)]), 1)[0]


@settings(max_examples=300)
@given(small_graphs())
def test_against_brute_force(graph):
    n, edges = graph
    recipe, truth = minimum_covers.given_graphs(n, [edges]), brute_force(n, edges)
    assert solve(recipe, 1) == [truth]
    assert solve(recipe, 1, counting=False) == [truth[0]]
    assert by_recursion(n, edges) == truth


@pytest.mark.parametrize(
    ("n", "c", "graphs"),
    [
        *((30, c, 150) for c in (0.5, 1, 1.5, 2, 3, 5, 12)),
        *((n, c, 6) for n in (63, 64, 65) for c in (1, 1.7)),
        *((n, 1, 3) for n in (128, 129)),
        *((n, 0.6, 2) for n in (192, 193, 256, 257, 321, 385, 512)),
    ],
)
def test_generated_graphs_against_another_counter(n, c, graphs):
    recipe = Gnm(c).recipe(n, seed=n)
    truth = [by_recursion(n, generate_edges(recipe, index)) for index in range(graphs)]
    assert solve(recipe, graphs) == truth


@pytest.mark.parametrize(
    ("kind", "n", "c"),
    [("gnm", 65, 4), ("gnp", 128, 2), ("gnm", 129, 2.2), ("regular", 70, 1.5), ("gnm", 512, 1.5)],
)
def test_sizes_against_integer_programming(kind, n, c):
    recipe = NAMED[kind].from_parameters({"c": c, "degree": 2 * c}).recipe(n, seed=1)
    truth = [by_integer_programming(n, generate_edges(recipe, index)) for index in range(3)]
    assert solve(recipe, 3, counting=False) == [row[0] for row in solve(recipe, 3)] == truth


@pytest.mark.parametrize("copies", [21, 41, 42, 85, 170])
def test_the_largest_possible_counts_do_not_overflow(copies):
    triangles = nx.disjoint_union_all([nx.complete_graph(3)] * copies)
    assert solve_one(triangles) == (2 * copies, 3**copies, 0)


@pytest.mark.parametrize(("half", "count"), [(2, 79), (3, 3600), (4, 281571)])
def test_kings_graphs_against_oeis_a018807(half, count):
    path = nx.path_graph(2 * half)
    assert solve_one(nx.strong_product(path, path))[:2] == (3 * half**2, count)


def test_extreme_graphs():
    assert solve_one(nx.empty_graph(512)) == (0, 1, 512)
    assert solve_one(nx.complete_graph(512)) == (511, 512, 0)
    assert solve_one(nx.cycle_graph(511)) == (256, 511, 0)
    assert solve_one(nx.star_graph(511)) == (1, 1, 512)
