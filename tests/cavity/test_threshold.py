import math

import pytest

import vcgpu
from tests.oracles import agrees, frozen_fields
from vcgpu.engine.cavity.population import populations
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.rs.threshold import follow_peaks, solve_threshold
from vcgpu.engine.cavity.stability import is_stable
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.theory import threshold as theory
from vcgpu.kernels.device.backend import cpu_backend


def plan(threads=2):
    return Plan(8192, 64, 0, cpu_backend(threads))


@pytest.mark.parametrize("c", [0.1, 1.0, 1.33, 1.39, 2.0, 8.0])
def test_against_lambert_w(c):
    found = solve_threshold(plan(), Degrees.poisson(2 * c))
    assert found.converged
    assert agrees(found.x_c, theory.cover_threshold(c))
    assert not agrees(found.x_c, theory.cover_threshold(1.03 * c))
    assert agrees(found.backbone, theory.backbone(c))
    assert agrees(found.growth, theory.lambert_w(2 * c))
    assert is_stable(found.growth) == (c < math.e / 2)
    assert all(agrees(f.weight, theory.field_weight(c, f.k)) for f in found.fields[:3])


def test_given_degrees_against_exact_covers():
    options = {"degree_distribution": {1: 5, 2: 3, 4: 2}}
    result = vcgpu.popdyn(**options, population=8192, sweeps=64)
    assert (result.method, result.x_c_analytic, result.backbone_analytic) == ("rs", None, None)
    exact = vcgpu.exact_batch(512, **options, samples=400)
    for name in ("x_c", "entropy"):
        found, truth = getattr(result, name), getattr(exact, name)
        assert agrees(found, truth.value, truth.error)
        assert not agrees(found, truth.value + 0.01, truth.error)


def test_the_default_run_meets_its_error_targets():
    result = vcgpu.popdyn(1.0)
    assert result.x_c.error <= 1e-4
    assert result.backbone_rs.error <= 3e-4
    assert agrees(result.x_c, theory.cover_threshold(1))
    assert (result.method, result.rs_stable, result.converged, result.warnings) == (
        "rs",
        True,
        True,
        (),
    )


def test_simple_ensembles_are_exact():
    options = {"population": 8192, "sweeps": 4}
    empty, pairs = vcgpu.popdyn(0, **options), vcgpu.popdyn(0.5, ensemble="regular", **options)
    assert (empty.x_c.value, empty.backbone_rs.value, pairs.x_c.value) == (0, 1, 0.5)
    assert (empty.entropy.value, pairs.entropy.value) == pytest.approx((0, math.log(2) / 2))


def test_extra_peaks_collapse_below_e_over_2_and_survive_above():
    below, above = (follow_peaks(plan(), Degrees.poisson(2 * c), 4)[0] for c in (1.1, 1.7))
    assert min(below.history[0], above.history[0]) > 0.4
    assert below.fractional_weight.value < 1e-4
    assert above.fractional_weight.value > 0.2


def test_threads_change_nothing():
    one, three = (solve_threshold(plan(threads), Degrees.poisson(3)) for threads in (1, 3))
    assert (one.x_c, one.fields) == (three.x_c, three.fields)


def test_a_ring_that_is_too_short_is_seen_to_oscillate(monkeypatch):
    monkeypatch.setattr(populations, "blocks_for", lambda degrees: 2)
    short = plan()
    assert not solve_threshold(short, Degrees.poisson(30)).converged
    assert "oscillates" in short.report.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_heavy_tail_with_a_small_population(seed):
    degrees = Degrees.from_weights([k**-3.0 if k >= 3 else 0 for k in range(301)])
    found = solve_threshold(Plan(4096, None, seed, cpu_backend(2)), degrees)
    assert frozen_fields(degrees.probability)[0] == pytest.approx(0.531036, abs=1e-6)
    assert agrees(found.x_c, 0.531036)
    assert not agrees(found.x_c, 0.532)


def test_the_growth_at_high_degree_with_a_small_population():
    found = solve_threshold(Plan(2048, None, 0, cpu_backend(2)), Degrees.poisson(100))
    assert agrees(found.growth, 3.38563)
    assert not agrees(found.growth, 3.37)


def test_an_error_that_does_not_decide_is_called_marginal():
    result = vcgpu.popdyn(1.36, population=8192, sweeps=64)
    assert result.rs_marginal
    assert "marginal" in result.warnings[0]


def test_a_ring_has_no_backbone():
    result = vcgpu.popdyn(degree=2, ensemble="regular")
    assert (result.x_c.value, result.backbone_rs.value, result.entropy.value) == (0.5, 0, 0)
