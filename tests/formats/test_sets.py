import gzip
import io
import json
import shutil
import tracemalloc
import zipfile
from pathlib import Path
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vcgpu
from tests.formats.test_reading import in_labels, of_networkx
from tests.saved_files import AS_SAVED
from tests.sets.samples import mixed, networks, sparse6
from vcgpu import GraphSet, InputError

THREE = [nx.path_graph(4), nx.cycle_graph(5), nx.star_graph(3)]


def contents(source, **hints):
    return [in_labels(graph) for graph in GraphSet(source, **hints)]


def truth(graphs):
    return list(map(of_networkx, graphs))


def union(graphs, first=0):
    """With the vertices of all numbered in one run, and each one's graph."""
    starts = np.cumsum([first, *map(len, graphs)]).tolist()
    moved = [
        nx.relabel_nodes(g, {v: v + at for v in g}) for g, at in zip(graphs, starts, strict=False)
    ]
    both_ways = [edge for graph in moved for edge in graph.to_directed().edges]
    return moved, both_ways, np.repeat(range(len(graphs)), [*map(len, graphs)])


def lines(rows, gap=" "):
    return "".join(gap.join(map(str, np.ravel(row))) + "\n" for row in rows)


def graph_lines(graphs):
    return lines([*np.ravel(g.edges), "label", *[0] * len(g)] for g in graphs)


def graph_column(graphs):
    rows = ((f"g{i}", *edge) for i, graph in enumerate(graphs) for edge in graph.edges)
    return lines([("graph_id", "source", "target"), *sorted(rows, key=lambda row: row[1:])])


def tu_files(graphs):
    _, edges, graph_of = union(graphs, first=1)
    return {
        "DS/DS_A.txt": lines(edges, ", "),
        "DS/DS_graph_indicator.txt": lines(graph_of + 1),
        "DS/DS_graph_labels.txt": lines([1] * len(graphs)),
        "DS/README.txt": "Made for a test.",
    }


def ogb_files(graphs):
    return {
        "raw/edge.csv.gz": lines((edge for graph in graphs for edge in graph.edges), ","),
        "raw/num-node-list.csv.gz": lines(map(len, graphs)),
        "raw/num-edge-list.csv.gz": lines(len(graph.edges) for graph in graphs),
        "raw/node-feat.csv.gz": "1,2\n",
        "split/scaffold/train.csv.gz": "0\n1\n",
    }


def as_folder(files, folder):
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in files.items():
        data = content.encode() if isinstance(content, str) else content
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder


@settings(max_examples=40)
@given(st.lists(networks(least=1), min_size=2, max_size=5))
def test_any_graphs_come_back_from_each_layout(tmp_path, saved, graphs):
    moved, edges, graph_of = union(graphs)
    batch = SimpleNamespace(edge_index=np.reshape(edges, (-1, 2)).T, batch=graph_of)
    assert contents(batch) == truth(moved)
    assert contents(iter(graphs)) == truth(graphs)
    assert contents(saved(graph_lines(graphs))) == truth(graphs)
    assert contents(saved(sparse6(graphs))) == truth(graphs)
    assert contents(as_folder(ogb_files(graphs), tmp_path / "ogb")) == truth(graphs)
    if edges:
        assert contents(as_folder(tu_files(graphs), tmp_path / "tu")) == truth(union(graphs, 1)[0])


@given(st.lists(networks(), max_size=6), st.data())
def test_picking_from_a_set(graphs, data):
    graphs = [nx.relabel_nodes(g, str) if data.draw(st.booleans()) else g for g in graphs]
    whole, part = GraphSet(graphs), data.draw(st.slices(len(graphs)))
    assert contents(whole[part]) == truth(graphs[part])
    assert whole[part].names == whole.names[part]
    assert contents(whole[whole.vertices > 3]) == truth(g for g in graphs if len(g) > 3)
    assert [in_labels(whole[name]) for name in whole.names] == truth(graphs)
    assert contents([whole, whole[part]]) == truth(graphs + graphs[part])


class Dataset:
    """As PyTorch Geometric's, whose own edge_index runs all its graphs together."""

    edge_index = np.zeros((2, 0), int)

    def get(self, index):
        graph = THREE[index]
        return SimpleNamespace(edge_index=np.transpose(graph.edges), num_nodes=len(graph))

    def len(self):
        return len(THREE)

    __getitem__, __len__ = get, len


EDGES = [list(graph.edges) for graph in THREE]
FORMS = {
    "networkx": THREE,
    "igraph": list(map(igraph.Graph, EDGES)),
    "edges": EDGES,
    "arrays": list(map(np.array, EDGES)),
    "dense": [nx.to_numpy_array(graph) for graph in THREE],
    "sparse": [nx.to_scipy_sparse_array(graph) for graph in THREE],
    "neighbours": [nx.to_dict_of_lists(graph) for graph in THREE],
    "frames": [nx.to_pandas_edgelist(graph) for graph in THREE],
    "node-link": [nx.node_link_data(graph, edges="links") for graph in THREE],
    "tensors": list(Dataset()),
}


@pytest.mark.parametrize("form", FORMS)
def test_collections_of_anything_that_is_a_graph(form):
    graphs, named = FORMS[form], dict(zip("xyz", FORMS[form], strict=True))
    for source, names in [
        (graphs, "012"),
        (tuple(graphs), "012"),
        ((graph for graph in graphs), "012"),
        (named, "xyz"),
        (named.values(), "012"),
        (named.items(), "xyz"),
        (enumerate(graphs, 5), "567"),
    ]:
        rows = vcgpu.count(source).graphs
        found = [(row.name, row.vertices, row.edges) for row in rows]
        assert found == list(zip(names, (4, 5, 4), (3, 5, 3), strict=True))


def test_a_dataset_of_graph_learning():
    assert contents(Dataset()) == contents([(graph, 1.5) for graph in THREE]) == truth(THREE)


@pytest.mark.parametrize(
    "source",
    [
        list(nx.grid_2d_graph(2, 3).edges),
        nx.to_dict_of_lists(nx.grid_2d_graph(2, 3)),
        nx.to_dict_of_dicts(nx.ladder_graph(3), edge_data={"weight": 2}),
        nx.to_dict_of_dicts(nx.ladder_graph(3)),
        [{"source": u, "target": v} for u, v in nx.ladder_graph(3).edges],
        dict(
            zip(("source", "target"), zip(*nx.grid_2d_graph(2, 3).edges, strict=True), strict=True)
        ),
        dict(zip(("node1", "node2"), zip(*nx.grid_2d_graph(2, 3).edges, strict=True), strict=True)),
    ],
)
def test_one_graph_is_not_taken_for_a_set(source):
    assert [(row.vertices, row.edges) for row in vcgpu.solve(source).graphs] == [(6, 7)]


@pytest.mark.parametrize(
    "names",
    [["graph1", "graph2"], ["G_a", "G_b"], ["u", "v", "w"], [f"x{i}" for i in range(20)], [0, 1]],
)
def test_names_that_could_head_the_columns_of_one_graph(saved, names):
    named = {name: list(nx.cycle_graph(5).edges) for name in names}
    for source in (named, saved(json.dumps(named))):
        assert [row.name for row in vcgpu.solve(source).graphs] == list(map(str, names))


@pytest.mark.parametrize("names", [["test1", "test2"], [(12, 0), (12, 1)]])
def test_only_a_graph_set_takes_a_doubtful_dictionary_for_a_set(names):
    named = {name: list(nx.cycle_graph(12).edges) for name in names}
    with pytest.raises(InputError, match="could be named lists of edges"):
        vcgpu.solve(named)
    assert GraphSet(named).vertices.tolist() == [12, 12]


@pytest.mark.parametrize("encode", AS_SAVED)
@pytest.mark.parametrize("layout", [graph_lines, graph_column])
def test_files_of_sets_as_people_save_them(saved, layout, encode):
    assert contents(saved(encode(layout(THREE)))) == truth(THREE)


def test_a_graph_column_by_any_name(saved):
    text = graph_column(THREE).replace("graph_id", "sample")
    found = GraphSet(saved(text), columns="source,target,sample")
    assert (found.names, contents(found)) == (("g0", "g1", "g2"), truth(THREE))
    frame = pd.read_csv(io.StringIO(graph_column(THREE)), sep=" ")
    assert contents(frame) == truth(THREE)


def test_named_edge_lists_in_json(saved):
    found = GraphSet(saved(json.dumps(dict(zip(("b", "10", "a"), EDGES, strict=True)))))
    assert (found.names, contents(found)) == (("b", "10", "a"), truth(THREE))


FILES = {
    "b.gr": "p td 3 1\n1 2\n",
    "a/z.txt.gz": "x y\ny z\n",
    "c.s6": sparse6(THREE),
    "README.md": "# Graphs",
    "INDEX.tsv": "file\tcover\nb.gr\t1\n",
    ".DS_Store": b"\0\0",
}


@pytest.mark.parametrize("archive", [None, "zip", "gztar"])
def test_a_folder_or_an_archive_goes_by_name(tmp_path, archive):
    source = as_folder(FILES, tmp_path / "graphs")
    vcgpu.solve(source).save(source / "earlier.csv")
    found = GraphSet(shutil.make_archive(source, archive, source) if archive else source)
    assert found.names == ("a/z.txt.gz", "b.gr", "c.s6:0", "c.s6:1", "c.s6:2")
    assert found.vertices.tolist() == [3, 3, 4, 5, 4]
    assert all(name in " ".join(found.warnings) for name in ("INDEX.tsv", "earlier.csv"))


def test_paths_keep_their_order(tmp_path, monkeypatch):
    monkeypatch.chdir(as_folder(FILES, tmp_path / "graphs"))
    assert GraphSet(["b.gr", Path("a/z.txt.gz")]).names == ("b.gr", "a/z.txt.gz")
    assert GraphSet(Path().glob("*.gr")).names == ("b.gr",)
    assert GraphSet({"mine": "b.gr"}).names == ("mine",)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (FILES | {"d.gr": "p td 3 2\n1 2\n"}, r"d\.gr.*cut off"),
        ({"README.md": "# Graphs"}, "no file that could be a graph"),
        (tu_files(THREE) | {"DS/DS_A.txt": "1, 5\n"}, "from 1 to 5 joins two different graphs"),
        (tu_files(THREE) | {"DS/DS_A.txt": "1, 14\n"}, "ends outside"),
        (tu_files(THREE) | {"DS/DS_A.txt": "1, 2\n3\n"}, r"DS_A\.txt, line 2"),
        (tu_files(THREE) | {"DS/DS_A.txt": ""}, r"DS_A\.txt is empty"),
        ({"DS_graph_indicator.txt": "1\n"}, r"DS_A\.txt is missing"),
        (ogb_files(THREE) | {"raw/num-edge-list.csv.gz": "3\n5\n4\n"}, "add up to 12"),
        (ogb_files(THREE) | {"raw/num-node-list.csv.gz": "4\n4\n4\n"}, "graph 1 has 4 vertices"),
        ({"lines": "0 1 label 0 1\n1 2 label 0 1\n"}, "line 2: its label has 2 entries"),
        ({"lines": "0 1 label 0 1\n0 1 1 label 0 1\n"}, "line 2"),
        ({"lines": "0 1 label 0 1\n0 1 1 2\n"}, "line 2"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        GraphSet(as_folder(files, tmp_path / "graphs"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([THREE[0], 7], "Graph 1"),
        ({"good": THREE[0], "bad": None}, "Graph bad"),
        ({"a": [("b", 2.5)], "b": [("a", 2.5)]}, "could be named lists of edges"),
        (SimpleNamespace(edge_index=np.array([[0], [1]]), batch=[0, 1]), "different graphs"),
        (SimpleNamespace(edge_index=np.zeros((3, 2), int)), "two rows"),
    ],
)
def test_a_fault_is_named_with_its_graph(source, message):
    with pytest.raises(InputError, match=message):
        vcgpu.solve(source)


def test_a_file_cannot_name_other_files_to_read(saved):
    other = str(saved("1 2\n", "other.txt"))
    with pytest.raises(InputError, match="a text, where a graph should be"):
        GraphSet(saved(json.dumps({"a": other, "b": other})))


def test_the_members_of_an_archive_share_its_limit(saved, monkeypatch):
    monkeypatch.setattr("vcgpu.engine.formats.source.MOST_UNPACKED", 1000)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "abc":
            archive.writestr(name, "1 2\n" * 100)
    with pytest.raises(InputError, match="unpack"):
        GraphSet(saved(stream.getvalue()))


def test_a_set_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr("vcgpu.engine.formats.grouping.MOST_GRAPHS", 2)
    for source in (THREE, saved(sparse6(THREE)), saved(graph_column(THREE), "table")):
        with pytest.raises(InputError, match="limit of 2 graphs"):
            GraphSet(source)


@given(
    st.sampled_from([graph_lines(THREE), graph_column(THREE), sparse6(THREE).decode()]), st.data()
)
def test_a_damaged_file_is_read_or_refused(saved, text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text("019 -\n,.:~alb", max_size=4))
    try:
        found = contents(saved(text[:start] + patch + text[start + data.draw(st.integers(0, 5)) :]))
    except InputError:
        return
    assert all(set().union(*edges) <= vertices for vertices, edges in found)


def test_a_set_holds_no_object_for_each_graph(saved):
    path = saved(sparse6(mixed(100, 30, 30)) * 300)
    GraphSet(path)
    tracemalloc.start()
    graphs = GraphSet(path)
    blocks, size = len(tracemalloc.take_snapshot().traces), tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert blocks < len(graphs) / 20
    assert size < 200 * len(graphs)
