import hashlib
import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vcgpu
from tests.oracles import fits
from vcgpu.engine.graphs.ensembles import NAMED
from vcgpu.engine.graphs.ensembles.given_degrees import Regular
from vcgpu.kernels.batches.recipe import generate_edges


def census(kind, c, n, graphs):
    recipe = NAMED[kind].from_parameters({"c": c, "degree": 2 * c}).recipe(n, seed=0)
    return Counter(generate_edges(recipe, index).tobytes() for index in range(graphs))


@pytest.mark.parametrize(
    ("kind", "c", "n", "labelled_graphs"),
    [
        ("gnm", 0.6, 5, 120),
        ("gnm", 1.6, 5, 45),
        ("regular", 1.5, 6, 70),
        ("regular", 2.0, 7, 465),
        ("regular", 3.0, 8, 105),
    ],
)
def test_all_graphs_are_equally_likely(kind, c, n, labelled_graphs):
    counts = list(census(kind, c, n, 30_000).values())
    assert len(counts) == labelled_graphs
    assert fits(counts, np.ones(labelled_graphs))
    assert not fits(counts, 1 + 0.2 * (np.arange(labelled_graphs) % 2))


def test_gnp_has_independent_edges():
    counts = census("gnp", 0.45, 4, 30_000)
    edges = np.array([len(key) // 8 for key in counts])
    assert len(counts) == 64
    assert fits(list(counts.values()), (0.3 / 0.7) ** edges)
    assert not fits(list(counts.values()), (0.32 / 0.68) ** edges)


def test_switching_gives_the_triangles_of_a_uniform_regular_graph():
    recipe = Regular(6).recipe(400, seed=0)
    graphs = (nx.Graph(generate_edges(recipe, index).tolist()) for index in range(200))
    triangles = sum(sum(nx.triangles(graph).values()) // 3 for graph in graphs)
    low, high = stats.poisson.interval(1 - 1e-4, 200 * 5**3 / 6)  # the limit of large N
    assert low <= triangles <= high


@given(st.integers(1, 600), st.floats(0, 1), st.integers(0, 2**64 - 1), st.integers(0, 2**62))
def test_gnm_has_exactly_m_distinct_edges(n, density, seed, index):
    m = int(density * min(n * (n - 1) // 2, 3000))
    edges = vcgpu.generate(n, m / n, seed=seed, index=index).graph.edges
    assert len({tuple(edge) for edge in edges.tolist()}) == len(edges) == m
    assert (edges[:, 0] < edges[:, 1]).all()
    assert (edges < n).all()


@given(st.integers(1, 30), st.floats(0, 0.999), st.integers(0, 99))
def test_regular_graphs_are_simple_and_regular(half, density, seed):
    degree = int(density * 2 * half)
    graph = vcgpu.generate(2 * half, degree=degree, ensemble="regular", seed=seed).graph
    assert (graph.degrees == degree).all()
    assert len(vcgpu.Graph.from_edges(2 * half, graph.edges).edges) == half * degree


@pytest.mark.parametrize("table", [{0: 1, 1: 4, 3: 3, 4: 2}, {1: 70, 2: 20, 9: 9, 60: 1}])
def test_given_degrees_are_followed(table):
    graph = vcgpu.generate(30_000, degree_distribution=table).graph
    counts = np.bincount(graph.degrees)[list(table)]
    assert counts.sum() == 30_000
    assert fits(counts, list(table.values()))
    assert not fits(counts, np.array(list(table.values())) * [1.15, 1, 1, 1])
    assert len(vcgpu.Graph.from_edges(30_000, graph.edges).edges) == len(graph.edges)


def test_degrees_can_come_from_a_graph():
    ladder = vcgpu.Graph.from_edges(10, list(nx.ladder_graph(5).edges))
    result = vcgpu.generate(100, degrees_of=ladder)
    np.testing.assert_allclose(result.parameters["degree_distribution"], [(2, 0.4), (3, 0.6)])


def test_a_seed_keeps_its_graphs():
    """Published rows name a seed and an index, so a change here would orphan them."""
    digest = hashlib.sha256()
    for ensemble, c in itertools.product(("gnm", "gnp", "regular"), (1.5, 20)):
        digest.update(
            vcgpu.generate(50, c, ensemble=ensemble, seed=7, index=3).graph.edges.tobytes()
        )
    assert digest.hexdigest()[:16] == "c65727c5a213f7be"
