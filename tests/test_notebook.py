"""The notebook for the first run on a GPU, and how results show in one."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import vcgpu

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "first-gpu-run.ipynb"
# Goes after the timing. It makes up a GPU on which one job is wrong and one fails.
FAULTY_GPU = """
for job in JOBS:
    results[job, "cuda"], seconds[job, "cuda"] = results[job, "cpu"], [1.0, 1.0]
results["exact_batch", "cuda"] = vcgpu.exact_batch(**JOBS["exact_batch"], seed=1)
del seconds["exact_batch, hard", "cuda"]
failures["exact_batch, hard", "cuda"] = "BackendError: made up"
"""


def executed(folder, after_the_timing="", quick=True):
    notebook = nbformat.read(NOTEBOOK, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("QUICK = False", f"QUICK = {quick}")
        cell.source += f"\n{after_the_timing}" * ("JOBS = {" in cell.source)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    shown = [own.get("data", {}) for cell in notebook.cells for own in cell.get("outputs", ())]
    return shown, (folder / "vcgpu-report.md").read_text("utf-8")


@pytest.mark.parametrize("quick", [True, pytest.param(False, marks=pytest.mark.exhaustive)])
def test_it_runs_on_the_cpu_and_claims_nothing_of_a_gpu(quick, tmp_path, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    shown, report = executed(tmp_path, quick=quick)
    assert sum("<table>" in own.get("text/html", "") for own in shown) == 5
    assert sum("<img" in own.get("text/html", "") or "image/png" in own for own in shown) == 5
    assert len(re.findall(r"at first\) \| no device \| – \| not compared \|", report)) == 4


def test_the_report_shows_a_gpu_that_is_wrong_or_fails(tmp_path):
    _, report = executed(tmp_path, FAULTY_GPU)
    assert re.findall(r"\| (\w[\w ]*) \|$", report, re.M)[1:] == [
        "yes",
        "yes",
        "NO",
        "not compared",
    ]
    assert "- Problem: exact_batch, hard on cuda: BackendError: made up" in report


def test_a_users_text_stays_text_and_a_large_set_is_cut_short():
    graphs = {f"<script>{i}</script>": [("<b>", "$a$")] for i in range(40)}
    html = vcgpu.count(vcgpu.GraphSet(graphs))._repr_html_()
    assert "<script>" not in html and "&lt;script&gt;29" in html and "&gt;30" not in html
    assert "the first 30 rows" in html


def test_an_estimate_is_one_cell():
    result = vcgpu.exact_batch(N=10, samples=50)
    assert f"<td>x_c</td><td>{result.x_c}</td>" in result._repr_html_()
