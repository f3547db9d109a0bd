"""Weights in saved results, in campaigns and on the command line."""

import networkx as nx
import pandas as pd
import pytest

import vcgpu
from tests.cli.conftest import run  # noqa: F401
from tests.sets.samples import mixed, sparse6
from tests.sets.test_campaigns import SHORT, config_for, results
from vcgpu import InputError

HUGE = [10**25 + 1, 10**25, 3, -2]
JOBS = {
    "solve": {"graph": "set.s6"},
    "count": {"graph": "set.s6", "marginals": True},
    "exact-batch": {"N": 20, "samples": 300},
    "anneal": {"N": 20, "samples": 9, "mu": [1, 2], "sweeps": 20, "check": False},
    "popdyn": {"population": 1024, "sweeps": 8},
}


def method(command):
    return getattr(vcgpu, command.replace("-", "_"))


@pytest.mark.parametrize("suffix", [".json", ".npz"])
@pytest.mark.parametrize("weights", [HUGE, [0.1, 1e-9, 2.5, 1e9]], ids=["integers", "reals"])
@pytest.mark.parametrize("command", ["solve", "count", "exact-batch", "anneal"])
def test_a_saved_result_keeps_every_digit(tmp_path, command, weights, suffix):
    options = {"mu": 1e-25, "sweeps": 40, "check": False} if command == "anneal" else {}
    graphs = {"graph": [nx.path_graph(4), nx.star_graph(3)], "weights": [weights, weights[::-1]]}
    found = method(command)(**graphs, **options)
    found.save(tmp_path / f"result{suffix}")
    assert results(vcgpu.load(tmp_path / f"result{suffix}")) == results(found)


def test_tiny_and_huge_estimates_show_their_digits():
    assert str(vcgpu.Estimate(2.72031e-25, 4.1e-29)) == "2.72031e-25 ± 4.1e-29"
    assert str(vcgpu.Estimate(7.5593e19, 1.5e16)) == "7.5593e+19 ± 1.5e+16"


def test_a_table_keeps_every_digit(tmp_path):
    for command, options in (("solve", {}), ("exact-batch", {"rows": True})):
        graphs = [nx.path_graph(4)] * 2
        method(command)(graph=graphs, weights=[HUGE] * 2, **options).save(tmp_path / "rows.csv")
        table = pd.read_csv(tmp_path / "rows.csv", dtype=str, comment="#")
        assert table["cover_weight"].tolist() == [str(10**25 - 2)] * 2


@pytest.mark.parametrize("command", JOBS)
def test_a_campaign_gives_what_the_command_gives(tmp_path, saved, monkeypatch, command):
    monkeypatch.chdir(saved(sparse6(mixed(40)), "set.s6").parent)
    samples, out = saved("1\n2\n2.5\n", "samples.txt"), tmp_path / "out"
    config = config_for(tmp_path, command, weight_samples="samples.txt", **JOBS[command])
    (point,) = vcgpu.run(config, out, **SHORT).points
    direct = method(command)(weight_samples=samples, **JOBS[command])
    assert results(point) == results(direct) == results(vcgpu.load(out).points[0])
    assert "weight" in (out / "results.csv").read_text()
    samples.write_text("1\n2\n3\n")
    with pytest.raises(InputError, match="other"):
        vcgpu.run(config, out)


def test_a_campaign_varies_the_law_and_is_extrapolated(tmp_path):
    config = config_for(tmp_path, "exact-batch", c=1.0, samples=40_000, size_only=True)
    grid = '\ngrid.N = [8, 12, 16, 24, 40, 64]\ngrid.weights = ["exponential", "uniform"]\n'
    config.write_text(config.read_text() + grid)
    vcgpu.run(config, tmp_path / "out").plot(tmp_path / "campaign.png")
    fits = [e.fit for e in vcgpu.scaling(tmp_path / "out").extrapolations if e.quantity == "weight"]
    limits = sorted((fit.limit for fit in fits), key=lambda limit: limit.value)
    for limit, truth in zip(limits, (0.16411, 0.272031), strict=True):
        assert abs(limit.value - truth) < 4 * limit.error < 0.02


def test_from_generate_to_a_solution_file(run, tmp_path):  # noqa: F811
    assert run("generate --N 40 --weights exponential --out g.dimacs").exit_code == 0
    least = vcgpu.solve(N=40, weights="exponential").graphs[0].cover_weight
    for line in ("solve g.dimacs --solution cover.txt", "count g.dimacs --weighted"):
        assert str(least) in run(line).stdout
    assert str(least) in (tmp_path / "cover.txt").read_text()
    shown = run(
        "anneal --graph g.dimacs --weighted --mu 1,2,4,8 --tempering --best b.txt --plot a.png"
    )
    assert f"weight {least}" in shown.stdout
    assert f"weighs {least}" in (tmp_path / "b.txt").read_text()
