import json
from pathlib import Path

import networkx as nx
import pytest

import vcgpu
from tests.cli.test_commands import strict_json
from tests.sets.samples import hard, mixed, sparse6
from vcgpu.ensembles import King, UnitDisk


@pytest.fixture
def files(run):
    Path("a.s6").write_bytes(sparse6(mixed(3)))
    Path("b.txt").write_text("x y\ny z\n")
    return run


def results(done):
    assert done.exit_code == 0, done.stderr
    return strict_json(done.stdout)["results"]


@pytest.mark.parametrize("command", ["solve", "count --marginals"])
def test_several_files_and_a_solution_for_each(files, command):
    Path("covers").mkdir()
    rows = results(files(f"{command} b.txt a.s6 --json --solution covers"))["graphs"]
    assert [row["name"] for row in rows] == ["b.txt", "a.s6:0", "a.s6:1", "a.s6:2"]
    assert Path("covers/b.txt.sol").read_text().endswith("s vc 3 1\ny\n")
    assert len(list(Path("covers").iterdir())) == 4
    assert "a.s6:2" in files(f"{command} b.txt a.s6").stdout


@pytest.mark.parametrize(
    ("line", "options"),
    [("exact-batch", {}), ("anneal --mu 1 --sweeps 20", {"mu": 1, "sweeps": 20})],
)
def test_the_means_over_several_files(files, line, options):
    function = getattr(vcgpu, line.split()[0].replace("-", "_"))
    line += " --graph a.s6 --graph b.txt"
    expected = function(graph=["a.s6", "b.txt"], **options).to_dict()["results"]
    assert results(files(f"{line} --json --plot set.png --out set.csv")) == expected
    assert "4 graphs" in files(line).stdout


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--ensemble king --side 5 --filling 0.6", {"ensemble": King(5, 0.6)}),
        ("--ensemble unit-disk --N 25 --c 2", {"ensemble": UnitDisk(2), "N": 25}),
        ("--ensemble mine.py:ring --N 9", {"ensemble": lambda N, seed: nx.cycle_graph(N), "N": 9}),
    ],
)
@pytest.mark.parametrize("command", ["exact-batch --samples 9", "core --samples 9", "count"])
def test_the_new_ensembles(files, flags, options, command):
    Path("mine.py").write_text("import networkx\nring = lambda N, seed: networkx.cycle_graph(N)")
    name, more = command.split()[0].replace("-", "_"), {"samples": 9} if " " in command else {}
    expected = getattr(vcgpu, name)(**options, **more).to_dict()["results"]
    assert results(files(f"{command} {flags} --json")) == expected
    assert files(f"{command} {flags}").exit_code == 0


def test_a_graphs_name_stays_text(files):
    named = {"[bold]\x1b[31mx": list(hard().edges), "b": [[1, 2], [2, 3], [3, 4]]}
    Path("named.json").write_text(json.dumps(named))
    done = files("count named.json --time-limit-each 0.05")
    assert done.exit_code == 0
    for text in (done.stdout, done.stderr):
        assert "[bold]" in text
        assert "\x1b" not in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("popdyn --ensemble king --side 9", "locally trees"),
        ("solve a.s6 missing.gr", "missing.gr"),
        ("solve a.s6 b.txt --solution b.txt", "b.txt"),
        ("exact-batch --graph a.s6 --samples 10000", "Leave out samples"),
        ("exact-batch --graph a.s6 --N 30", "Leave out"),
        ("theory --graph a.s6", "3 graphs"),
    ],
)
def test_refusals(files, line, message):
    done = files(line)
    assert done.exit_code == 2
    assert message in " ".join(done.stderr.split())
