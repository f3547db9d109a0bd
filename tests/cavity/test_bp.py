"""`bp` against enumeration on forests, and against the ensemble on large graphs."""

import json
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import vcgpu
from tests import density_evolution
from tests.oracles import agrees, spins_and_energy
from vcgpu.cli.app import app


@st.composite
def forests(draw):
    n = draw(st.integers(1, 10))
    parents = [draw(st.integers(-1, v - 1)) for v in range(n)]
    return n, np.array([(p, v) for v, p in enumerate(parents) if p >= 0], int).reshape(-1, 2)


def enumerated(n, edges, mu, T, weights=None):
    covered, energy = spins_and_energy(n, edges)
    gain = mu * ((1 - covered) @ (np.ones(n) if weights is None else weights))
    logs = gain - energy / T if T else np.where(energy, -np.inf, gain)
    log_z = np.logaddexp.reduce(logs)
    chances = np.exp(logs - log_z)
    return {
        "log_partition": log_z,
        "covered_probability": chances @ covered,
        "x": (chances @ covered).mean(),
        "energy": chances @ energy / n,
        "entropy": -chances[chances > 0] @ (logs - log_z)[chances > 0] / n,
    }


@given(forests(), st.floats(-5, 30), st.sampled_from([0, 0.3, 2]), st.booleans())
def test_it_is_exact_on_a_forest(forest, mu, T, weighted):
    weights = 0.5 + np.arange(forest[0]) % 3 if weighted else None
    found = vcgpu.bp(vcgpu.Graph.from_edges(*forest), mu=mu, T=T, weights=weights, tolerance=1e-11)
    assert (found.converged, found.stable, found.warnings) == (True, True, ())
    for name, truth in enumerated(*forest, mu, T, weights).items():
        assert getattr(found, name) == pytest.approx(truth, abs=1e-7), name


@pytest.mark.parametrize(("x", "T"), [(0.2, 0.4), (0.5, 2), (0.7, 0)])
def test_a_given_x_finds_its_mu(x, T):
    edges = np.array([(v // 3, v + 1) for v in range(11)])
    found = vcgpu.bp(vcgpu.Graph.from_edges(12, edges), x=x, T=T)
    truth = enumerated(12, edges, found.mu, T)
    assert (x, found.energy) == pytest.approx((truth["x"], truth["energy"]), abs=1e-6)


def test_a_message_is_the_senders_chance_without_the_receiver():
    found = vcgpu.bp(nx.path_graph("abc"), mu=0, messages=True)
    by_ends = dict(zip(zip(found.senders, found.receivers), found.messages))  # noqa: B905
    truth = {("a", "b"): 1 / 2, ("c", "b"): 1 / 2, ("b", "a"): 1 / 3, ("b", "c"): 1 / 3}
    assert by_ends == pytest.approx(truth)


def test_large_graphs_give_the_ensembles_values():
    rows = [vcgpu.bp(N=20_000, c=2, mu=2.6, T=0.5, index=index) for index in range(8)]
    truth = density_evolution.replica_symmetric(2, 0.5, 2.6)
    wrong = density_evolution.replica_symmetric(2.1, 0.5, 2.6)
    for name in ("x", "energy", "entropy"):
        values = [getattr(row, name) for row in rows]
        found = vcgpu.Estimate(np.mean(values), np.std(values, ddof=1) / math.sqrt(8))
        assert agrees(found, truth[name], samples=8), name
        assert name != "x" or not agrees(found, wrong[name], samples=8)
    growth = density_evolution.field_growth(2, 0.5, 2.6)
    assert np.mean([row.growth for row in rows]) == pytest.approx(growth, rel=0.05)


def test_messages_that_do_not_converge_give_no_values():
    found = vcgpu.bp(N=2000, c=10, mu=8)
    assert (found.converged, found.x, found.covered_probability) == (False, None, None)
    assert "did not converge" in found.warnings[0]
    assert not vcgpu.bp(N=200, c=2, mu=1, iterations=3).converged


def test_a_graphs_values_depend_neither_on_its_set_nor_on_the_threads():
    graphs = [nx.gnm_random_graph(n, c * n, n) for n, c in ((40, 1), (300, 10), (1, 0), (90, 1))]
    rows = vcgpu.bp(graphs, mu=5).graphs
    assert [row.converged for row in rows] == [True, False, True, True]
    for graph, row in zip(graphs, rows, strict=True):
        assert vcgpu.bp(graph, mu=5).log_partition == pytest.approx(row.log_partition, abs=1e-6)
    one, two = (vcgpu.bp(N=100_000, c=1, mu=0, threads=threads).graphs[0] for threads in (1, 2))
    assert one == two


def test_surveys_of_a_regular_graph_give_the_ensembles_threshold():
    """Every edge looks alike, so the surveys are those of the infinite graph."""
    found = vcgpu.bp(N=1000, ensemble="regular", degree=30, surveys=True)
    truth = vcgpu.popdyn(ensemble="regular", degree=30)
    assert found.x_c == pytest.approx(truth.x_c.value, abs=1e-6)
    assert found.y_star == pytest.approx(truth.y_star.value, abs=0.01)
    assert (
        found.complexity[0]
        > 0
        == pytest.approx(np.interp(found.y_star, found.y, found.complexity), abs=1e-5)
    )


@pytest.mark.exhaustive
def test_surveys_of_poisson_graphs_give_the_ensembles_threshold():
    values = [vcgpu.bp(N=10_000, c=25, surveys=True, index=index).x_c for index in range(6)]
    error = np.std(values, ddof=1) / math.sqrt(6)
    assert abs(np.mean(values) - density_evolution.threshold(25)[0]) < 5 * error < 5e-4


def test_on_a_large_sparse_graph_the_surveys_give_only_a_bound():
    N = 10_000
    found = vcgpu.bp(N=N, c=3, surveys=True)
    assert (found.converged, found.x_c, found.y_star) == (False, None, None)
    assert "physics" in found.warnings[0]
    assert 0.5 < found.x_c_bound < vcgpu.solve(N=N, c=3, time_limit=0.5).graphs[0].cover_size / N


def test_it_is_saved_drawn_and_run_in_campaigns(tmp_path, monkeypatch):
    monkeypatch.setattr("vcgpu.cli.jax_setup.set_up_jax", lambda: None)
    saved, figure = tmp_path / "bp.json", tmp_path / "bp.png"
    done = CliRunner().invoke(
        app, f"bp --N 50 --c 1 --mu 2 --messages --out {saved} --plot {figure}".split()
    )
    found = vcgpu.bp(N=50, c=1, mu=2, messages=True)
    assert vcgpu.load(saved).graphs[0] == found.graphs[0]
    assert json.loads(saved.read_text())["results"]["x"] == found.x
    assert figure.stat().st_size and f"{found.x:.4f}"[:-1] in done.stdout
    campaign = tmp_path / "bp.toml"
    campaign.write_text('command = "bp"\n[parameters]\nN = 50\nc = 1\n[grid]\nmu = [1, 2]\n')
    assert vcgpu.run(campaign, tmp_path / "run").points[1].x == found.x


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to solve"),
        ({"surveys": True, "mu": 1}, "take no mu"),
        ({"surveys": True, "weights": "uniform"}, "weights"),
        ({"x": 0.5, "T": 1, "weights": "uniform"}, "weights"),
        ({"mu": 1, "damping": 1}, "damping"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(options, words):
    with pytest.raises(vcgpu.InputError, match=words):
        vcgpu.bp(N=20, **options)


@pytest.mark.parametrize(("c", "mu", "T"), [(2, 2, 0.15), (50, 2, 0.5), (0.4, 30, 0.2)])
def test_single_precision_stays_far_within_a_rough_tolerance(c, mu, T):
    rough, fine = (vcgpu.bp(N=2000, c=c, mu=mu, T=T, tolerance=t).graphs[0] for t in (1e-5, 1e-10))
    assert rough.converged and fine.converged
    assert (rough.x, rough.energy) == pytest.approx((fine.x, fine.energy), abs=1e-5)
