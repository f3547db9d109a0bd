"""`popdyn` and the closed forms with weights."""

import math

import numpy as np
import pytest
from scipy import special

import vcgpu
from tests.marks import exhaustive
from tests.oracles import agrees
from tests.weights.oracles import cavity_values, of_a_matching
from vcgpu import formulas

SMALL = {"population": 8192, "backend": "cpu"}


@pytest.mark.parametrize(
    ("c", "weight", "x_c"),
    [(0.5, 0.172816, 0.296533), (1, 0.272031, 0.432857), (2, 0.391963, 0.573697)],
)
def test_exponential_weights_give_lamberts_w(c, weight, x_c):
    assert formulas.exponential_weight(c) == pytest.approx(weight, abs=1e-6)
    assert formulas.exponential_x_c(c) == pytest.approx(x_c, abs=1e-6)
    assert vcgpu.theory(c, weights="exponential").weight == formulas.exponential_weight(c)
    found = vcgpu.popdyn(c, weights="exponential", **SMALL)
    assert agrees(found.weight, weight)
    assert agrees(found.x_c, x_c)
    assert agrees(found.rs_growth, special.lambertw(c).real)
    assert not agrees(found.weight, weight + 0.002)
    assert found.rs_stable
    assert not found.warnings


@pytest.mark.parametrize(("degree", "weight"), [(2, 1 / 3), (3, 0.392305)])
def test_regular_graphs_have_the_published_weight(degree, weight):
    found = vcgpu.popdyn(ensemble="regular", degree=degree, weights="exponential", **SMALL)
    assert agrees(found.weight, weight)
    assert not agrees(found.weight, weight + 0.002)
    assert found.weight_analytic is None


def test_past_the_instability_the_weight_is_called_a_bound():
    assert formulas.exponential_rs_growth(math.e) == pytest.approx(1)
    found = vcgpu.popdyn(4.0, weights="exponential", **SMALL)
    assert not found.rs_stable
    assert any("lower bound" in warning for warning in found.warnings)


@pytest.mark.parametrize("samples", [[1, 2, 2, 3], [-1.5, 0, 0.1, 0.2, 0.3]])
def test_weights_that_tie_against_exact_solutions(samples):
    found = vcgpu.popdyn(0.8, weight_samples=samples, **SMALL)
    exact = vcgpu.exact_batch(500, 0.8, samples=3000, weight_samples=samples)
    for own, theirs in (
        (found.weight, exact.weight),
        (found.x_c, exact.x_c),
        (found.backbone_rs, exact.backbone),
    ):
        error = math.hypot(theirs.error, 0.25 / 500)  # with the finite size
        assert agrees(own, theirs.value, error)
        assert not agrees(own, theirs.value + 0.012, error)


def test_weights_that_tie_against_their_exact_law():
    found = vcgpu.popdyn(0.8, weight_samples=[1, 2, 2, 3], **SMALL)
    weight, x_c = cavity_values(0.8, [1, 2, 2, 3])
    assert agrees(found.weight, weight)
    assert agrees(found.x_c, x_c)
    assert not agrees(found.x_c, x_c + 0.002)


@pytest.mark.parametrize(
    ("samples", "alike"),
    [
        ([1 / 3, 2 / 3, 1.0], [8, 16, 25]),  # two thirds and a third weigh less than one
        exhaustive([0.1, 0.2, 0.1 + 0.2], [8, 16, 25]),
        exhaustive([1, 10**30, 10**30 + 1], [1, 12, 13]),
    ],
)
def test_weights_that_nearly_tie_are_told_apart(samples, alike):
    found = vcgpu.popdyn(0.8, weight_samples=samples, **SMALL)
    assert agrees(found.x_c, cavity_values(0.8, alike)[1])
    assert not agrees(found.x_c, cavity_values(0.8, [1, 2, 3])[1])


def test_a_gas_too_cold_for_its_digits_is_refused():
    with pytest.raises(vcgpu.InputError, match="rounds away"):
        vcgpu.popdyn(0.8, weight_samples=[1, 1e15], mu=1, T=0, **SMALL)


def test_equal_weights_give_the_plain_threshold():
    plain, found = vcgpu.popdyn(1.0, **SMALL), vcgpu.popdyn(1.0, weight_samples=[3, 3], **SMALL)
    assert found.x_c == plain.x_c
    assert found.weight.value == pytest.approx(3 * plain.x_c.value)


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_the_gas_on_a_matching(scale):
    samples = [scale * w for w in (-1, 0.5, 0.5, 40)]
    found = vcgpu.popdyn(
        degree_distribution={1: 1}, weight_samples=samples, mu=1.5 / scale, T=0, **SMALL
    )
    exact, wrong = (of_a_matching([-1, 0.5, 40], [0.25, 0.5, 0.25], mu) for mu in (1.5, 1.0))
    for name, unit in (("x", 1), ("weight", scale), ("entropy", 1)):
        assert agrees(getattr(found, name), unit * exact[name])
    assert not agrees(found.x, wrong["x"])


@pytest.mark.exhaustive
def test_the_gas_tends_to_the_lightest_cover():
    found = vcgpu.popdyn(1.0, weights="exponential", mu=300, T=0, **SMALL)
    assert agrees(found.weight, 0.272031)
    assert np.isfinite(found.entropy.value)
