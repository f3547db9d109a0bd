from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.cli.test_sets import results
from vcgpu.cli import terminal
from vcgpu.cli.app import app


@pytest.fixture
def ring(run):
    Path("ring.txt").write_text("a b\nb c\nc d\nd e\ne a\n")
    return run


def test_a_solution_on_standard_output_is_all_that_is_printed(ring):
    done = ring("solve ring.txt --covered a --covered b,d --solution -")
    assert done.stdout.splitlines()[1:] == ["s vc 5 3", "a", "b", "d"]
    assert not Path("-").exists()
    assert "both print" in ring("solve ring.txt --solution - --json").stderr


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [("a b d", 0, "is a cover"), ("a b", 1, "c to d"), ("x", 2, "no vertex")],
)
def test_the_exit_codes_of_verify(ring, text, code, words):
    Path("s.txt").write_text(text)
    done = ring("verify ring.txt s.txt")
    assert done.exit_code == code and words in done.output
    assert (
        code == 2
        or f'"valid": {str(not code).lower()}' in ring("verify ring.txt s.txt --json").stdout
    )


def test_a_solution_can_be_piped_in(ring):
    done = CliRunner().invoke(app, ["verify", "ring.txt", "-"], input="a b d")
    assert done.exit_code == 0 and "is a cover" in done.stdout


@pytest.mark.parametrize("graphs", ["ring.txt", "ring.txt other.txt --weights uniform"])
def test_a_plot_brings_the_trace(ring, graphs):
    Path("other.txt").write_text("$x y$\n")
    found = results(ring(f"solve {graphs} --target 3 --repeats 2 --plot t.png --json"))
    assert found["graphs"][0]["trace_seconds"] and Path("t.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve ring.txt --covers 6", "Cover 6 (4)"),
        ("solve ring.txt --target 2", "No cover reached the target"),
        ("solve ring.txt --target 3 --repeats 4", "4 of 4"),
        ("solve f.cnf", "Assignment (2): -1, 2"),
        ("count ring.txt --levels 2", "4     5"),
    ],
)
def test_the_tables(ring, line, words):
    Path("f.cnf").write_text("p cnf 2 2\n1 2 0\n-1 0\n")
    assert words in ring(line).stdout


def test_the_progress_line_has_the_cover_and_the_bound(run, monkeypatch):
    monkeypatch.setattr(terminal, "_LINE_SECONDS", 0)
    assert "; cover 1," in run("solve --N 2000 --c 4 --time-limit 0.6").stderr
