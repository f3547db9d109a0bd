"""Names stay text in whatever is written, and solutions read back."""

import csv
import re
from xml.etree import ElementTree

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import vcgpu

CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
NAMES = st.text(st.sampled_from('ab c1s"\\\n\r\t\x1b\x00\x85\u2028,;#%é'), max_size=5)


@settings(max_examples=60)
@given(st.lists(NAMES, min_size=2, max_size=6, unique=True))
@example(["a\nb", "a", "b", '"a\\nb"', "c comment", "s vc 1 1", "S,VC,1,1", ""])
def test_verify_accepts_the_solution_of_any_names(tmp_path_factory, names):
    graph, path = nx.complete_graph(names), tmp_path_factory.mktemp("names") / "cover.sol"
    vcgpu.solve(graph).save_solution(path)
    assert not CONTROL.search(path.read_text())
    checked = vcgpu.verify(graph, path).graphs[0]
    assert (checked.valid, checked.cover_size) == (True, len(names) - 1)


@pytest.mark.parametrize("name", ["red\x1b[31m", "nul\x00", "lone\udc80", "a\nb $x$ <c>"])
@pytest.mark.parametrize("graphs", [1, 2])
def test_a_graphs_name(tmp_path, name, graphs):
    source = {f"{name}{place}": nx.path_graph([name, "x", "y"]) for place in range(graphs)}
    for result in vcgpu.solve(source, trace=True), vcgpu.count(source):
        if result.command == "solve":
            result.plot(tmp_path / "p.svg")
        result.save(tmp_path / "r.csv")
        result.save_solution(tmp_path / "s.sol")
        assert ElementTree.parse(tmp_path / "p.svg")
        assert not any(CONTROL.search(path.read_text()) for path in tmp_path.iterdir())
        with (tmp_path / "r.csv").open(newline="") as table:
            assert len(list(csv.DictReader(table))) == graphs
        assert all(row.valid for row in vcgpu.verify(source, tmp_path / "s.sol").graphs)
