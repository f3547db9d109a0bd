"""A reading of many chains in one bath, and what it says of the mean and its error."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import Estimate, differs_from_zero, mean_of

Floats = NDArray[np.float64]
LEAST_TIMES = 20  # autocorrelation times in the measured half, and so in the burn-in too
_ENOUGH_REPLICAS = 16  # for their spread alone to give the error
_FALSE_ALARM = 1e-3


@dataclass(frozen=True)
class Average:
    mean: Estimate
    autocorrelation_time: float  # in sweeps: 1/2 + the sum of the autocorrelations
    drift: float  # how far the quarter before the measurement lies above it
    equilibrated: bool


class SeriesState(NamedTuple):
    sums: Floats
    position: int
    origin: float
    squares: float


class TimeSeries:
    """Keeps sums over bins of sweeps, so that memory does not grow with the length of the run.

    The first half is burn-in.
    """

    def __init__(self, sweeps: int, replicas: int, most_bins: int = 4096) -> None:
        self.width = -(-sweeps // most_bins)
        self.sums = np.zeros((sweeps // self.width, replicas))
        self._first_measured = len(self.sums) // 2
        self.position = -(sweeps % self.width)  # sweeps that fill no bin go first, and are dropped
        self.origin = math.nan
        self.squares = 0.0

    def state(self) -> SeriesState:
        return SeriesState(self.sums, self.position, self.origin, self.squares)

    def restore(self, state: SeriesState) -> None:
        self.sums, self.position, self.origin, self.squares = state

    @staticmethod
    def measured_of(sweeps: int, most_bins: int) -> range:
        """The sweeps that count."""
        width = -(-sweeps // most_bins)
        return range(sweeps % width + sweeps // width // 2 * width, sweeps)

    def add(self, values: NDArray[np.generic]) -> None:
        """The next sweeps, with shape (sweeps, replicas)."""
        kept, first = values[max(0, -self.position) :].astype(float), max(0, self.position)
        self.position += len(values)
        if self.width == 1:
            self.sums[first : self.position] = kept
        elif len(kept):
            bins = (first + np.arange(len(kept))) // self.width
            starts = np.flatnonzero(np.diff(bins, prepend=-1))
            self.sums[bins[starts]] += np.add.reduceat(kept, starts)
        if (measured := kept[max(0, self._first_measured * self.width - first) :]).size:
            if math.isnan(self.origin):  # near the mean, so that sums of integer squares stay exact
                self.origin = float(measured[0, 0])
            # Added sweep by sweep, so that rounding does not depend on the slices.
            measured -= self.origin
            by_sweep = np.einsum("sr,sr->s", measured, measured)
            self.squares = float(np.append(self.squares, by_sweep).cumsum()[-1])

    def average(self) -> Average:
        bins = self.sums / self.width
        measured, before = bins[self._first_measured :], bins[: self._first_measured]
        before = before[len(before) // 2 :]
        mean, sweeps = float(measured.mean()), len(measured) * self.width
        replicas = measured.shape[1]
        samples = sweeps * replicas
        variance = self.squares / samples - (mean - self.origin) ** 2
        if len(measured) < 4:
            return Average(mean_of(measured.mean(axis=0)), math.nan, math.nan, False)
        if self.squares == 0:
            # A single stuck chain looks the same, unless it sits at the lowest energy there is.
            calm = (mean == 0 or replicas >= _ENOUGH_REPLICAS) and bool((before == mean).all())
            return Average(Estimate(mean, 1 / samples), math.nan, 0.0, calm)

        per_bin = long_run_variance(measured)
        time = self.width * per_bin / (2 * variance)
        half = len(measured) // 2
        pairs = (before, measured), (measured[:half], measured[half:])
        if replicas >= _ENOUGH_REPLICAS:
            error = mean_of(measured.mean(axis=0)).error
            changes = (a.mean(axis=0) - b.mean(axis=0) for a, b in pairs)
            drifts = any(differs_from_zero(change, chance=_FALSE_ALARM) for change in changes)
            drifts = drifts or _remembers(measured)
        else:
            error = math.sqrt(per_bin / measured.size)
            drifts = any(
                abs(a.mean() - b.mean()) > 3.6 * math.sqrt(per_bin * (1 / a.size + 1 / b.size))
                for a, b in pairs
            )
        # With few chains, a time is itself known only from a longer run.
        needed = LEAST_TIMES * time * max(1, 5 / replicas)
        estimate = Estimate(mean, max(error, 1 / samples))
        drift = float(before.mean()) - mean
        return Average(estimate, time, drift, sweeps >= needed and not drifts)


def _remembers(series: Floats) -> bool:
    """Whether the chains that were high at the start are still high at the end."""
    third = len(series) // 3
    first, last = (part.mean(axis=0) - part.mean() for part in (series[:third], series[-third:]))
    scale = math.sqrt((first @ first) * (last @ last) / first.size)
    return bool(first @ last > 3.3 * scale)  # a correlation that chance gives once in 2000


def long_run_variance(series: Floats) -> float:
    """n times the variance of the mean of n steps, by Geyer's initial monotone sequence.

    The columns are independent chains. All are measured from their common mean, so that chains
    which are stuck at different levels show up as a correlation that never decays.
    """
    steps = len(series)
    spectrum = np.fft.rfft(series - series.mean(), 2 * steps, axis=0)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power)[:steps] / (steps - np.arange(steps))
    pairs = covariance[: steps // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = np.maximum(np.minimum.accumulate(pairs), 0)
    return float(max(2 * kept.sum() - covariance[0], covariance[0] / 4))
