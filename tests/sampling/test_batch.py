import dataclasses
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import vcgpu
from tests.interruptions import interrupt_every, resumed_to_the_end
from tests.oracles import agrees, gibbs, observables
from vcgpu.engine.sampling import batch, totals
from vcgpu.engine.sampling.measuring import jackknife
from vcgpu.engine.sampling.result import OBSERVABLES

KINDS = [
    {"T": (1, 0.5), "entropy": True},
    {"T": (1, 0.8, 0.6), "tempering": True, "replicas": 7, "ensemble": "gnp"},
    {"mu": (1, 2), "T": 0.5, "tempering": True, "entropy": True, "ensemble": "gnp"},
    {"mu": 1, "replicas": 1},
]


def results(result):
    return result.to_dict()["results"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_graph_has_the_chain_that_it_has_alone(kind, tmp_path):
    options = {"N": 60, "c": 2, "sweeps": 90, "check": False} | kind
    options |= {"tuning": False} if "tempering" in kind else {}  # or the first graph sets the rungs
    together = vcgpu.anneal(samples=5, index=3, **options)
    together.save(tmp_path / "rows.csv")
    table = pd.read_csv(tmp_path / "rows.csv")
    assert sorted(set(table["index"])) == [3, 4, 5, 6, 7]
    alone = [vcgpu.anneal(index=index, **options) for index in range(3, 8)]
    entries = [entry for result in alone for entry in result.temperatures]
    for row, entry in zip(table.itertuples(), entries, strict=True):
        for name in (name for name in OBSERVABLES if getattr(entry, name)):
            assert together.rows[name][row.Index] == getattr(entry, name).value, name
            assert getattr(row, name) == pytest.approx(getattr(entry, name).value)
    assert together.updates == sum(result.updates for result in alone)
    best = alone[together.best_index - 3]
    assert np.array_equal(together.best_cover, best.best_cover)
    together.save(tmp_path / "rows.npz")
    np.testing.assert_equal(vcgpu.load(tmp_path / "rows.npz").rows, together.rows)


@pytest.mark.parametrize("kind", KINDS)
def test_the_means_do_not_depend_on_the_groups(kind, monkeypatch):
    options = {"N": 60, "c": 2, "sweeps": 90, "samples": 7, "check": False} | kind
    whole = vcgpu.anneal(**options)
    monkeypatch.setattr(batch.Batch, "_group_size", lambda *_: 3)
    assert results(vcgpu.anneal(**options)) == results(whole)


def test_means_and_errors_against_enumeration():
    (row,) = vcgpu.anneal(10, 1.5, x=0.4, T=0.5, samples=200, check=False).temperatures
    graphs = (vcgpu.generate(10, 1.5, index=index).graph for index in range(200))
    exact = [observables(10, gibbs(10, graph.edges, 4, 0.5), 0.5) for graph in graphs]
    assert row.equilibrated
    for name in ("energy", "specific_heat", "overlap", "susceptibility"):
        values = np.array([own[name] for own in exact])
        spread = values.std(ddof=1) / np.sqrt(200)
        assert getattr(row, name).value == pytest.approx(values.mean(), abs=spread)
        assert getattr(row, name).error == pytest.approx(spread, rel=0.1)
    binder, weights = np.transpose([(own["binder"], own["susceptibility"] ** 2) for own in exact])
    mean = np.average(binder, weights=weights)
    spread = np.linalg.norm((binder - mean) * weights) / weights.sum()
    assert row.binder.value == pytest.approx(mean, abs=spread)
    assert row.binder.error == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("shared", [0.0, 0.5])
def test_the_error_holds_the_noise_that_the_graphs_share(shared):
    rng, misses = np.random.default_rng(0), []
    for _ in range(300):
        cells = rng.normal(size=(100, 32)) + shared * rng.normal(size=32)
        value = cells.mean(axis=1)
        found = {"energy": jackknife.Spread.of(value, (cells - value[:, None]) / 32)}
        mean = totals.SampledSums(100, baths=[totals._sums(found, True)]).means(0)["energy"]
        misses.append(mean.value / mean.error)
    assert np.std(misses) == pytest.approx(1, abs=4 / np.sqrt(2 * 300))


def test_a_batch_is_checked_against_the_ensemble():
    options = {"degree": 3, "ensemble": "regular", "samples": 16, "sweeps": 400}
    (row,) = vcgpu.anneal(2000, x=0.55, T=0.5, **options).temperatures
    assert (row.verdict, row.energy_bethe) == ("agrees", None)
    assert agrees(row.overlap, row.overlap_cavity.value, 1 / 2000)
    assert not agrees(row.overlap, 1.5 * row.overlap_cavity.value, 1 / 2000)


def test_a_drift_that_only_the_mean_shows():
    result = vcgpu.anneal(300, 2, T=0.25, samples=40, sweeps=60, check=False)
    assert not result.temperatures[0].equilibrated


def test_memory_does_not_grow_with_the_samples(monkeypatch):
    monkeypatch.setattr(batch, "FREE_ROWS", 0)
    monkeypatch.setattr(batch.Batch, "_group_size", lambda *_: 8)

    def peak(samples):
        tracemalloc.start()
        vcgpu.anneal(200, T=1, samples=samples, sweeps=40, check=False)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(8)
    assert peak(320) < 1.2 * peak(32)


@pytest.mark.parametrize(
    "options", [*({"samples": 5} | kind for kind in KINDS), {"marginals": True} | KINDS[2]]
)
def test_a_run_resumes_from_any_checkpoint(options, tmp_path, monkeypatch):
    options = {"N": 40, "sweeps": 40, "check": False} | options
    monkeypatch.setattr(batch.Batch, "_group_size", lambda *_: 2)
    whole = vcgpu.anneal(**options)
    interrupt_every(7, monkeypatch)
    resumed, stops = resumed_to_the_end(**options, checkpoint=tmp_path / "state.npz")
    assert stops > 1
    assert results(resumed) == results(whole)
    np.testing.assert_equal(resumed.rows, whole.rows)


def test_a_campaign_is_cut_by_graph_and_can_grow(tmp_path):
    config = tmp_path / "batch.toml"
    text = 'command = "anneal"\n[parameters]\nN = 40\nensemble = "regular"\ndegree = 3\n'
    for samples in (20, 45):
        config.write_text(f"{text}T = [1, 0.5]\nsweeps = 80\nsamples = {samples}\n")
        done = vcgpu.run(config, tmp_path / "out")
    assert (done.chunks_reused, len(done.rows)) == (2, 2)
    direct = vcgpu.anneal(40, ensemble="regular", degree=3, T=(1, 0.5), sweeps=80, samples=45)
    assert results(done.points[0]) == results(direct)
    assert done.rows[0]["binder_error"] == direct.temperatures[0].binder.error
    done.plot(tmp_path / "campaign.png")
    dataclasses.replace(direct, rows=None).plot(tmp_path / "batch.png")
    assert (tmp_path / "campaign.png").stat().st_size > 50_000


def test_far_bins_of_the_overlap_allow_for_graphs_that_were_not_drawn():
    """One graph in eight has a fifth of its weight in each, so ten graphs often hold none such."""
    shares = np.array([[0.9, 0.0999, 0, 0.0001], [0.6, 0.3999, 0, 0.0001]] * 5)
    found = {
        "first_bin": jackknife.Spread.plain(np.zeros(10)),
        "overlap_bins": jackknife.Spread(shares, 0 * shares, np.zeros((10, 4, 8))),
    }
    means = totals.SampledSums(10, baths=(totals._sums(found, True),)).means(0)
    lump = 0.15**2 / 0.25  # the variance over the mean, of the last three bins
    for name, for_skew in ("bin 2", 1), ("bin 3", 1.5):
        assert abs(means[name].value - 0.2 / 8) < 2 * means[name].error
        assert means[name].error == pytest.approx(for_skew * 2 * lump / (10 + 4), rel=1e-4)
