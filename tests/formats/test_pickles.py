import gzip
import os
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.test_sets import THREE, contents, truth
from vcgpu import GraphSet, InputError


def used(kind):
    """A graph keeps its views once they have been looked at."""
    graph = kind([(0, "a"), ("a", (1, 2)), (0, 0), (np.int64(7), 0)])
    graph.add_node("alone", pos=np.zeros(2), size=np.float32(1))
    assert all([graph.nodes, graph.edges, graph.adj, graph.degree])
    return graph


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_class_and_protocol(saved, kind, protocol):
    data = pickle.dumps(used(kind), protocol)
    assert contents(saved(gzip.compress(data), "g.gpickle.gz")) == truth([nx.Graph(used(kind))])


def test_several_graphs_in_a_file(saved):
    assert contents(saved(pickle.dumps(THREE))) == truth(THREE)
    assert contents(saved(b"".join(map(pickle.dumps, THREE)))) == truth(THREE)
    assert GraphSet(saved(pickle.dumps({"a": THREE[0], "b": [(1, 2)]}))).names == ("a", "b")


class MakesAFolder:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_nothing_in_the_file_is_run(saved, tmp_path, protocol):
    graph = nx.path_graph(3)
    graph.graph["note"] = MakesAFolder(tmp_path / "made")
    data = pickle.dumps(graph, protocol)
    with pytest.raises(InputError, match=r"asks for posix\.mkdir"):
        GraphSet(saved(data, "g.gpickle"))
    assert not (tmp_path / "made").exists()
    pickle.loads(data)
    assert (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (nx.write_gml, r"networkx\.readwrite\.gml\.write_gml"),
        (nx.path_graph(5).subgraph([0, 1]), "asks for|view"),
        (np.eye(3), "pairs|array|graph"),
        (7, "pairs"),
    ],
)
def test_other_things_are_refused(saved, value, message):
    with pytest.raises(InputError, match=message):
        GraphSet(saved(pickle.dumps(value)))


@given(st.data())
def test_a_damaged_pickle_is_read_or_refused(saved, data):
    whole = pickle.dumps(used(nx.Graph))
    start = data.draw(st.integers(2, len(whole) - 1))
    with pytest.raises(InputError):
        GraphSet(saved(whole[:start]))
    try:
        found = contents(
            saved(whole[:start] + data.draw(st.binary(min_size=1, max_size=1)) + whole[start + 1 :])
        )
    except InputError:
        return
    assert all(set().union(*edges) <= vertices for vertices, edges in found)
