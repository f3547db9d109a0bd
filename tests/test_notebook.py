"""The notebook for the first run on a GPU, and how results show in one."""

import subprocess
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import vcgpu
from gpu_check.main import parser

ROOT = Path(__file__).parents[1]
ECHO = """import sys
print("under way", file=sys.stderr)
open(sys.argv[sys.argv.index("--report") + 1], "w").write(" ".join(sys.argv[1:]))
sys.exit(1)
"""


def executed(folder, source, stages):
    """What it printed, and the report that it showed."""
    notebook = nbformat.read(ROOT / "notebooks" / "first-gpu-run.ipynb", 4)
    notebook.cells[1].source += f"\nSOURCE, STAGES, QUICK = {source!r}, {stages}, True"
    NotebookClient(notebook, timeout=550, resources={"metadata": {"path": folder}}).execute()
    printed = "".join(output.text for output in notebook.cells[3].outputs)
    return printed, notebook.cells[-1].outputs[0].data["text/markdown"]


def test_it_clones_runs_the_script_and_shows_its_report_after_a_failure_too(tmp_path):
    (scripts := tmp_path / "remote" / "scripts").mkdir(parents=True)
    (scripts / "gpu-check").write_text(ECHO)
    for line in ("init", "add .", "-c user.name=a -c user.email=a@localhost commit -m a"):
        subprocess.run(["git", *line.split()], cwd=scripts.parent, check=True, capture_output=True)
    printed, report = executed(tmp_path, f"git+{scripts.parent.as_uri()}", ["tests"])
    options = parser().parse_args(report.split())
    assert "under way" in printed
    assert (options.stages, options.quick, options.install_missing) == (["tests"], True, True)


@pytest.mark.exhaustive
def test_it_builds_this_checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    _, report = executed(tmp_path, str(ROOT), ["build"])
    assert "| build | passed |" in report and "Nothing in this report ran on a GPU" in report


def test_a_result_shows_as_a_table_with_its_figure():
    html = vcgpu.exact_batch(N=10, samples=50)._repr_html_()
    assert "<table>" in html and "<img" in html


def test_a_users_text_stays_text_and_a_large_set_is_cut_short():
    graphs = {f"<script>{i}</script>": [("<b>", "$a$")] for i in range(40)}
    html = vcgpu.count(vcgpu.GraphSet(graphs))._repr_html_()
    assert "<script>" not in html and "&lt;script&gt;29" in html and "&gt;30" not in html
    assert "the first 30 rows" in html


def test_an_estimate_is_one_cell():
    result = vcgpu.exact_batch(N=10, samples=50)
    assert f"<td>x_c</td><td>{result.x_c}</td>" in result._repr_html_()
