"""Sets of small graphs, and their answers by brute force."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from tests.oracles import as_edges, minimum_covers, small_graphs


def network(n, edges, loops=()):
    graph = nx.empty_graph(n)
    graph.add_edges_from([*map(tuple, np.asarray(edges).tolist()), *((v, v) for v in loops)])
    return graph


@st.composite
def networks(draw, least=0, loops=True):
    n, edges = draw(small_graphs(10, least))
    looped = draw(st.sets(st.integers(0, n - 1), max_size=2)) if n and loops else ()
    return network(n, edges, looped)


def mixed(graphs, least=2, most=12, seed=0):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(least, most + 1, graphs).tolist()
    return [nx.gnp_random_graph(n, 3 / max(n, 3), int(rng.integers(2**31))) for n in sizes]


def covers_of(graph):
    """All its minimum covers, as sets of its labels. A loop is an edge like any other."""
    labels = list(graph)
    edges = as_edges((labels.index(u), labels.index(v)) for u, v in graph.edges)
    return [frozenset(labels[v] for v in cover) for cover in minimum_covers(len(labels), edges)]


def hard():
    """No engine proves its minimum within minutes."""
    return nx.gnp_random_graph(400, 0.06, seed=1)


def sparse6(graphs):
    return b"".join(nx.to_sparse6_bytes(graph, header=False) for graph in graphs)
