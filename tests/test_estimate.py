import numpy as np
import pytest
import scipy.stats

from vcgpu.engine.base.estimate import Estimate, differs_from_zero


@pytest.mark.parametrize("chance", [1e-4, 0.01])
@pytest.mark.parametrize("size", [2, 3, 16, 64, 5000])
def test_students_test_decides_as_scipys_does(size, chance):
    noise = np.random.default_rng(size).normal(size=size)
    noise = (noise - noise.mean()) / scipy.stats.sem(noise)
    edge = scipy.stats.t.isf(chance / 2, size - 1)
    for shift in edge * np.array([0, 0.1, -0.5, 0.999, 1.001, -1.001, 1.5, 100]):
        expected = scipy.stats.ttest_1samp(noise + shift, 0).pvalue < chance
        assert differs_from_zero(noise + shift, chance=chance) == expected


def test_an_unknown_error_equals_itself():
    first, second = (Estimate(1.0, float("nan")) for _ in range(2))
    assert len({first, second, Estimate(1.0, 0.0), Estimate(2.0, first.error)}) == 3
