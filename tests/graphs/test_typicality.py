import networkx as nx
import numpy as np
import pytest

import vcgpu
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.supply import degrees_of
from vcgpu.engine.graphs.typicality import unlike_its_ensemble


def sign(network):
    edges = list(nx.convert_node_labels_to_integers(network).edges)
    graph = vcgpu.Graph.from_edges(len(network), edges)
    return unlike_its_ensemble(graph, degrees_of(PackedGraphs.of([Labelled(graph)])), 0)


def power_law(seed):
    degrees = np.minimum(np.random.default_rng(seed).zipf(3, 3000) + 1, 40)
    network = nx.Graph(nx.configuration_model(np.repeat(degrees, 2), seed=seed))
    network.remove_edges_from(nx.selfloop_edges(network))
    return network


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: nx.gnm_random_graph(100, 200, seed),
        lambda seed: nx.gnm_random_graph(3000, 1500, seed),
        lambda seed: nx.gnm_random_graph(2000, 20_000, seed),
        lambda seed: nx.random_regular_graph(3, 1000, seed),
        power_law,
    ],
)
def test_random_graphs_pass(make, seed):
    assert sign(make(seed)) is None


@pytest.mark.parametrize(
    "make",
    [
        lambda: nx.triangular_lattice_graph(30, 30),
        lambda: nx.random_geometric_graph(1000, 0.04, seed=0),
        lambda: nx.watts_strogatz_graph(1000, 4, 0.1, seed=0),
        lambda: nx.bipartite.gnmk_random_graph(1000, 1000, 4000, seed=0),
    ],
)
def test_structured_graphs_do_not(make):
    assert sign(make())
