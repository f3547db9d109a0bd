"""The overlap q = sum of S_i^a S_i^b / N of two replicas, with S = ±1, and its distribution."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.measuring.cells import Cells, Frequencies, PowerSums
from vcgpu.engine.sampling.measuring.jackknife import Floats, Spread, jackknife

_PAIRS_FOR_A_DRIFT = 8
# A batch divides the means of the fourth moment and of the squared variance. The error of their
# sum tells how the two go together.
BINDER_PARTS = {"fourth": (1, 0), "squared": (0, 1), "both": (1, 1)}


@dataclass(frozen=True)
class Bins:
    """By the number of vertices in which two replicas differ. At a fixed cover size it is even."""

    vertices: int
    gas: bool

    @property
    def step(self) -> int:
        return 1 if self.gas else 2

    @property
    def width(self) -> int:
        """About four bins to a standard deviation of independent spins."""
        return self.step * math.ceil(math.sqrt(self.vertices) / (8 * self.step))

    @property
    def count(self) -> int:
        return self.vertices // self.width + 1

    def edge(self, index: int) -> float:
        """The q at which that bin begins. It lies midway between two values that q can take."""
        return 1 - 2 * (index * self.width - self.step / 2) / self.vertices


class Overlaps:
    def __init__(self, graphs: int, pairs: int, measured: range, bins: Bins) -> None:
        self.cells, self.bins = Cells(pairs, measured), bins
        self.powers = PowerSums(graphs, self.cells, 4)
        self.histogram = Frequencies(graphs, self.cells, bins.count)
        self._sizes = np.diff(self.cells.group_starts, append=pairs)
        groups = np.repeat(np.arange(self.cells.groups), self._sizes)
        self._first_bin = bins.count * (self.cells.groups * np.arange(graphs)[:, None] + groups)

    def add(self, looks: range, differences: NDArray[np.uint32]) -> None:
        self.powers.add(looks, differences)
        shape = self.histogram.counts.shape[1:]
        for block, part in self.cells.by_block(looks):
            places = self._first_bin + differences[part] // self.bins.width
            counts = np.bincount(places.ravel(), minlength=math.prod(shape)).reshape(shape)
            self.histogram.add(block, counts, len(places) * self._sizes)

    def findings(self) -> dict[str, Spread]:
        if not self.powers.used.any():
            return {}
        n, sums = self.bins.vertices, self.powers.by_cell()
        least = self.bins.step / sums[0, 0].sum()
        mean = jackknife(lambda m: m[0] + self.powers.origin, sums, least)
        seen = np.flatnonzero(self.histogram.counts.any(axis=(0, 1, 2)))
        found = {
            "overlap": mean.scaled(-2 / n, 1),
            "susceptibility": jackknife(variance, sums, least).scaled(4 / n),
            "binder": jackknife(_binder, sums, 0.0),
            "first_bin": Spread.plain(np.full(len(mean.value), seen[0])),
            "overlap_bins": self.histogram.shares(slice(seen[0], seen[-1] + 1)),
        }
        for name, weights in BINDER_PARTS.items():
            part = jackknife(partial(_binder_part, *weights), sums, 0.0)
            found[name] = part.scaled(1 / n**2)
        if self.cells.chains >= _PAIRS_FOR_A_DRIFT and self.powers.used.all():
            early, late = np.moveaxis(self.cells.grouped(self.powers.sums), 2, 0)
            halves = np.array([early[0] + late[0], *early[:2], *late[:2]])
            drift = jackknife(lambda m: m[1] / m[0] - m[3] / m[2], halves, least)
            found["overlap_drift"] = drift.scaled(2 / n)
        return found


def variance(moments: Floats) -> Floats:
    return moments[1] - moments[0] ** 2


def _binder_part(of_fourth: int, of_squared: int, moments: Floats) -> Floats:
    m1, m2, m3, m4 = moments
    fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
    return of_fourth * fourth + of_squared * variance(moments) ** 2


def _binder(moments: Floats) -> Floats:
    fourth, squared = _binder_part(1, 0, moments), _binder_part(0, 1, moments)
    return np.where(squared > 1e-18, (3 - fourth / squared) / 2, np.nan)


def binder_of_means(fourth: Estimate, squared: Estimate, both: Estimate) -> Estimate | None:
    if squared.value <= 0:
        return None
    r = fourth.value / squared.value
    spread = (1 + r) * (fourth.error**2 + r * squared.error**2) - r * both.error**2
    least = (fourth.error - r * squared.error) ** 2
    return Estimate((3 - r) / 2, math.sqrt(max(spread, least)) / (2 * squared.value))
