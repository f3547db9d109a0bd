import pytest

import vcgpu
from tests import density_evolution
from tests.oracles import agrees

SMALL = {"population": 8192, "sweeps": 48}


def test_the_headline_against_density_evolution():
    result, (x_c, y_star) = vcgpu.popdyn(2.0), density_evolution.threshold(2.0)
    assert (result.method, result.rs_stable, result.converged) == ("1rsb", False, True)
    assert "lower bound" in result.warnings[0]
    assert result.x_c.error <= 5e-5
    assert agrees(result.x_c, x_c)
    assert not agrees(result.x_c, x_c + 3e-5)
    assert agrees(result.y_star, y_star)
    assert agrees(result.x_c_rs, result.x_c_analytic)
    assert not agrees(result.x_c_rs, x_c)


def test_the_complexity_curve_against_density_evolution():
    result = vcgpu.popdyn(5.0, **SMALL)
    assert agrees(result.x_c, density_evolution.threshold(5.0)[0])
    for point in result.complexity[1:6:2]:
        x, complexity = density_evolution.one_step_rsb(5.0, point.y)
        assert agrees(point.x, x)
        assert agrees(point.complexity, complexity)
        assert not agrees(point.complexity, complexity + 1e-3)


@pytest.mark.parametrize(
    ("degree", "ratio"),  # from V. Harangi's table of bounds on the independence ratio
    [(3, 0.45085965), (4, 0.41119456), (5, 0.37926817), (10, 0.28112800), (20, 0.19480887)],
)
def test_regular_graphs_against_published_ratios(degree, ratio):
    result = vcgpu.popdyn(degree=degree, ensemble="regular", **SMALL)
    assert 1 - result.x_c.value == pytest.approx(ratio, abs=1e-8)
    assert (result.method, result.x_c_analytic) == ("1rsb", None)


@pytest.mark.exhaustive
def test_populations_reach_a_published_ratio_too():
    result = vcgpu.popdyn(degree_distribution={20: 1, 21: 1e-9}, **SMALL)
    assert 0 < result.x_c.error < 1e-6
    assert 1 - result.x_c.value == pytest.approx(0.19480887, abs=1e-6)


def test_it_joins_the_rs_value_just_above_e_over_2():
    result = vcgpu.popdyn(1.38, **SMALL)
    assert result.method == "1rsb"
    assert result.x_c.error < 5e-6
    assert agrees(result.x_c, result.x_c_analytic)


@pytest.mark.exhaustive
def test_high_degree_against_density_evolution():
    result = vcgpu.popdyn(50.0, population=8192, sweeps=12)
    assert result.converged
    y = round(result.y_star.value, 2)
    x, complexity = density_evolution.one_step_rsb(50.0, y)
    assert result.x_c.value == pytest.approx(x - complexity / y, abs=5e-5)
    assert result.x_c.value > result.x_c_analytic + 0.02


@pytest.mark.parametrize(("degree", "stable"), [(3, False), (19, False), (20, True), (100, True)])
def test_on_regular_graphs_it_is_itself_stable_from_degree_20(degree, stable):
    result = vcgpu.popdyn(degree=degree, ensemble="regular")
    assert result.one_rsb_stable is stable
    assert (result.one_rsb_growth.value < 1) == stable


def test_its_growth_against_density_evolution():
    result = vcgpu.popdyn(5.0, **SMALL)
    truth = density_evolution.one_step_growth(5.0, density_evolution.threshold(5.0)[1])
    assert agrees(result.one_rsb_growth, truth)
    assert not agrees(result.one_rsb_growth, 1)
    assert (result.one_rsb_stable, result.one_rsb_marginal) == (False, False)
