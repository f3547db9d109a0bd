import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import small_graphs
from vcgpu import Graph, InputError
from vcgpu.engine.graphs.degree_file import read_degrees
from vcgpu.engine.graphs.pace import read_pace, write_pace

PATH = "c a path, with vertex 4 isolated: é\np td 4 2\n1 2\n3 2\n"
TABLE = "degree weight\n1 0.25\n3 0.75\n"
AS_SAVED = [
    *(lambda t, e=e: t.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    *(lambda t, e=e: t.replace("\n", e).encode() for e in ("\r\n", "\r", "\n\n", " \n", ";;\n")),
    *(lambda t, s=s: t.replace(" ", s).encode() for s in ("\t", ";", ",", "  ", "\u00a0")),
    lambda t: f"My data, 2026\n\n{t}".encode(),
    lambda t: t.rstrip().encode(),
]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("encode", AS_SAVED)
def test_files_as_people_save_them(saved, encode):
    graph = read_pace(saved(encode(PATH)), pytest.fail)
    assert (graph.vertices, graph.edges.tolist()) == (4, [[0, 1], [1, 2]])
    assert read_degrees(saved(encode(TABLE))).probability.tolist() == [0, 0.25, 0, 0.75]


@given(small_graphs(least=0))
def test_a_written_graph_reads_back(tmp_path, graph):
    write_pace(Graph.from_edges(*graph), tmp_path / "g.gr", "a test")
    found = read_pace(tmp_path / "g.gr", pytest.fail)
    assert (found.vertices, found.edges.tolist()) == (graph[0], graph[1].tolist())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no line 'p td N M'"),
        ("1 2\n", "line 1: expected the header"),
        ("p td 3 2\n1 2\n", "may be cut off"),
        ("p td 3 2\n1 2\nc\n2 x\n", "line 4: expected an edge"),
        ("p td 3 2\n1 2\n0 1\n", "line 3: expected vertex numbers from 1 to 3"),
        ("p td 3 1\n2 2\n", "line 2.*--ignore-loops"),
        ("p td 1000000000000 0\n", "at most 100,000,000 vertices"),
        (b"\x1f\x8b\x08\x00\x01\x02\x03\x04", "not a text file"),
    ],
)
def test_a_bad_graph_names_its_fault(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_pace(saved(content), pytest.fail)


def test_loops_and_repeats_are_reported(saved):
    notes = []
    graph = read_pace(saved("p td 3 3\n1 2\n2 1\n3 3\n"), notes.append, ignore_loops=True)
    assert graph.edges.tolist() == [[0, 1]]
    assert [note.split(": ")[1] for note in notes] == [
        "dropped 1 loops.",
        "merged 1 repeated edges.",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "1;0,25\n3;0,75",
        "1 25%\n3 75 %",
        "count degree\n10 1\n30 3",
        ",k,P(k),note\n0,1,0.25,a\n1,3,0.75,b",
        '"3","30"\n"1","10" # counts',
    ],
)
@pytest.mark.parametrize("header", ["", "A title\n"])
def test_weights_in_other_notations(saved, header, content):
    np.testing.assert_allclose(
        read_degrees(saved(header + content)).probability, [0, 0.25, 0, 0.75]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("degree weight\n", "no line with a degree"),
        ("1 0.5\n2 -0.5\n", "line 2"),
        ("1.5 1\n", "line 1"),
        ("degree,weight\n1,n/a\n2,1\n", "line 2"),
        ("about 1,0.5\n2,0.5\n", "line 1"),
        ("1 1\n1 2\n", "only once"),
        ("1 0\n", "empty"),
        ("1 1e999\n", "finite"),
        ("1;1,250\n2;30\n", "thousands"),
    ],
)
def test_a_bad_table_names_its_fault(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_degrees(saved(content))


@given(
    st.sampled_from(["", "p td 9 1\n", "2 1\n"]), st.text("0123456789 \n\rp td,.-e%c") | st.binary()
)
def test_any_input_is_read_or_refused(saved, start, rest):
    path = saved(start.encode() + (rest.encode() if isinstance(rest, str) else rest))
    try:
        graph = read_pace(path, lambda note: None)
        assert (graph.edges < graph.vertices).all()
    except InputError as error:
        assert str(path) in str(error)
    try:
        assert read_degrees(path).probability.sum() == pytest.approx(1)
    except InputError as error:
        assert str(error).endswith(".")
