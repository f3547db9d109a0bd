import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from vcgpu.engine.sampling.measuring.time_series import TimeSeries

LEVEL = 100


def ar1(rng, sweeps, replicas, rho):
    """Of mean LEVEL and variance 100, with the autocorrelation time (1 + rho) / (1 - rho) / 2."""
    noise = rng.normal(0, 10 * np.sqrt(1 - rho**2), (sweeps, replicas))
    noise[0] /= np.sqrt(1 - rho**2)
    return LEVEL + signal.lfilter([1], [1, -rho], noise, axis=0)


def average(values, most_bins=4096):
    trace = TimeSeries(*values.shape, most_bins)
    trace.add(np.round(values).astype(np.uint32))
    return trace.average()


@pytest.mark.parametrize(
    ("sweeps", "replicas", "bins"), [(6000, 1, 4096), (2000, 4, 300), (800, 32, 4096)]
)
def test_errors_and_times_on_ar1_data(sweeps, replicas, bins):
    rng = np.random.default_rng(0)
    runs = [average(ar1(rng, sweeps, replicas, 0.8), bins) for _ in range(400)]
    scores = np.abs([(run.mean.value - LEVEL) / run.mean.error for run in runs])
    low, high = stats.binom.interval(1 - 1e-4, 400, 0.95)
    assert low <= np.sum(scores < 2) <= high
    assert np.sum(scores * np.sqrt(2) < 2) < low  # errors from half the true time
    assert np.mean([run.autocorrelation_time for run in runs]) == pytest.approx(4.5, rel=0.1)
    assert np.mean([run.equilibrated for run in runs]) > 0.97


@pytest.mark.parametrize("replicas", [1, 32])
def test_short_or_drifting_chains_are_not_equilibrated(replicas):
    rng = np.random.default_rng(0)
    assert not average(ar1(rng, 300, replicas, 0.98)).equilibrated
    relaxing = 40 / np.sqrt(replicas) * np.exp(-np.arange(4000) / 1200)[:, None]
    assert not average(ar1(rng, 4000, replicas, 0.5) + relaxing).equilibrated


def test_stuck_chains_are_not_equilibrated():
    levels = np.arange(32) % 2 * 5
    assert not average(ar1(np.random.default_rng(0), 4000, 32, 0.5) + levels).equilibrated
    assert not average(np.full((1000, 1), 7)).equilibrated
    assert average(np.zeros((1000, 1))).equilibrated


@given(st.integers(1, 300), st.integers(1, 40), st.integers(8, 64))
def test_slices_change_nothing(sweeps, size, bins):
    values = np.random.default_rng(sweeps).integers(0, 50, (sweeps, 3))
    trace = TimeSeries(sweeps, 3, bins)
    for start in range(0, sweeps, size):
        trace.add(values[start : start + size])
    assert repr(trace.average()) == repr(average(values, bins))
