import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import vcgpu
from tests.oracles import agrees, small_graphs
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels import _native


@given(small_graphs(most=25))
def test_leaf_removal_against_a_plain_one(graph):
    n, edges = graph
    plain = nx.Graph(edges.tolist())
    while leaves := [v for v, degree in plain.degree if degree == 1]:
        plain.remove_node(*plain[leaves[0]])
    expected = [plain.degree(v) if v in plain else 0 for v in range(n)]
    assert _native.core_degrees(n, edges).tolist() == expected


@pytest.mark.parametrize("c", [1.4, 2.0, 4.0])
def test_the_limit_is_the_poisson_formula(c):
    a = 0.0
    for _ in range(5000):
        b = 2 * c * math.exp(-a)
        a = 2 * c * math.exp(-b)
    assert core_limit(Degrees.poisson(2 * c)).fraction == pytest.approx((b - a) * (1 - a) / (2 * c))


def test_the_core_appears_at_e_over_2():
    assert core_limit(Degrees.poisson(math.e - 1e-3)).fraction == 0
    assert 0 < core_limit(Degrees.poisson(math.e + 1e-3)).fraction < 0.002
    assert vcgpu.core(50_000, 1.25, samples=4).core.value < 0.002


@pytest.mark.parametrize("ensemble", [{"c": 2}, {"degree_distribution": {1: 1, 3: 3, 5: 6}}])
def test_generated_graphs_have_the_core_of_the_formula(ensemble):
    result = vcgpu.core(50_000, **ensemble)
    assert agrees(result.core, result.core_analytic)
    assert not agrees(result.core, result.core_analytic + 0.02)


def test_the_degrees_within_the_core():
    graph = vcgpu.generate(400_000, 2.0).graph
    counts = np.bincount(_native.core_degrees(graph.vertices, graph.edges))[2:6]
    core = core_limit(Degrees.poisson(4.0))
    expected = 400_000 * core.fraction * core.degrees.probability[2:6]
    assert (abs(counts - expected) < 5 * np.sqrt(expected)).all()
