import json

import numpy as np
import pytest
from scipy import optimize, stats
from typer.testing import CliRunner

import vcgpu
from tests.oracles import agrees
from vcgpu.cli.app import app
from vcgpu.engine.base.power_law import fit_power_law

SIZES = np.array([12.0, 17, 25, 35, 50, 70, 100, 140])


def law(n, limit, amplitude, exponent):
    return limit + amplitude * n**-exponent


def noisy_fit(rng, errors, curve=None):
    curve = law(SIZES, 0.39, 0.3, 0.9) if curve is None else curve
    return fit_power_law(SIZES, curve + rng.normal(0, errors), errors)


def test_precise_data_against_scipy():
    errors = 1e-4 / np.sqrt(SIZES)
    values = law(SIZES, 0.39, 0.3, 0.9) + np.random.default_rng(0).normal(0, errors)
    best, covariance = optimize.curve_fit(law, SIZES, values, (0.4, 0.3, 1), errors, True)
    fit = fit_power_law(SIZES, values, errors)
    found = fit.limit, fit.amplitude, fit.exponent
    for estimate, value, error in zip(found, best, np.sqrt(np.diag(covariance)), strict=True):
        assert estimate.value == pytest.approx(value, abs=0.3 * error)
        assert estimate.error == pytest.approx(error, rel=0.2)


def test_errors_cover_and_p_values_are_uniform():
    rng = np.random.default_rng(0)
    fits = [noisy_fit(rng, 2e-3 / np.sqrt(SIZES)) for _ in range(400)]
    scores = np.abs([(fit.limit.value - 0.39) / fit.limit.error for fit in fits])
    assert 0.9 <= np.mean(scores < 2) <= 0.99
    assert np.mean(scores < 1) < 0.9  # errors half as large would fail
    assert stats.kstest([fit.p_value for fit in fits], "uniform").pvalue > 1e-4
    assert all(fit.determined for fit in fits)


def test_flat_data_are_undetermined_and_a_bump_does_not_fit():
    rng, errors = np.random.default_rng(0), np.full(8, 1e-3)
    assert not noisy_fit(rng, errors, np.full(8, 0.39)).determined
    assert noisy_fit(rng, errors, law(SIZES, 0.39, 0.3, 0.9) + 0.01 * (SIZES == 35)).p_value < 1e-4


def test_a_campaign_extrapolates_to_lambert_w(config, out, tmp_path):
    edits = "300", "20000", "[12, 17]", "[14, 20, 28, 40, 60, 90]", "[0.5, 1.0]", "[0.5]"
    assert (
        "All 6 rows"
        in CliRunner().invoke(app, ["run", str(config(*edits)), "--out", str(out)]).stdout
    )
    files = ["--plot", str(tmp_path / "fit.png"), "--out", str(tmp_path / "fit.json")]
    done = CliRunner().invoke(app, ["scaling", str(out), *files])
    assert "χ² / dof" in done.stdout
    result = vcgpu.load(tmp_path / "fit.json")
    assert result.to_dict() == json.loads((tmp_path / "fit.json").read_text())
    x_c = result.extrapolations[0]
    assert agrees(x_c.fit.limit, x_c.analytic, samples=20_000)
    assert not agrees(x_c.values[0], x_c.analytic, samples=20_000)
    assert (tmp_path / "fit.png").stat().st_size > 0


def test_few_samples_warn_and_few_sizes_are_refused():
    batches = [vcgpu.exact_batch(n, samples=30) for n in (20, 22, 24, 26)]
    assert "do not determine the fit of x_c" in vcgpu.scaling(batches).warnings[0]
    with pytest.raises(vcgpu.InputError, match="4 or more sizes"):
        vcgpu.scaling(batches * 2, min_N=21)
