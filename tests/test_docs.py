"""The manual's code runs, and its links lead somewhere."""

import re
from pathlib import Path

import numpy as np
import pytest

import vcgpu
from tests.oracles import agrees

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_code_of(page):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S):
        exec(code, names)
    assert "vcgpu" in names
    return names


def test_the_tutorial_shows_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    found = run_code_of("tutorial.md")
    assert agrees(found["threshold"].x_c, vcgpu.formulas.x_c(1.0))
    theory = dict(zip(found["mus"], found["theory"], strict=True))
    assert {point.phase for point in theory.values()} == {"liquid"}
    for row in found["sampled"].temperatures:
        expected = theory[row.mu].entropy
        miss = vcgpu.Estimate(
            row.entropy.value - expected.value, np.hypot(row.entropy.error, expected.error)
        )
        assert row.equilibrated
        assert agrees(miss, 0)
        assert not agrees(miss, 0.02)
    gaps = [found["curve"](p.x) - p.cover_entropy.value for p in found["counted"] if p.x < 0.9]
    assert np.mean(gaps) == pytest.approx(0.025, abs=0.005)
    for result in (found["lightest"], found["solved"]):
        assert agrees(result.weight, 0.272031, 0.25 / 400)
    assert vcgpu.load("labels.npz") == found["labelled"]
    assert {row.status for row in found["labelled"].graphs} == {"done"}
    assert (tmp_path / "entropy.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "page", ["graphs", "solving", "formats", "interface", "sets", "ensembles", "weights"]
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_code_of(f"{page}.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
