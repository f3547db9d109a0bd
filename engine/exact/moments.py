"""Sums over graphs, in integers, so that they do not depend on how a batch is cut up."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.estimate import Estimate
from vcgpu.kernels.exact import Solved

LOG_UNIT = 2**40  # the logarithm of a count is rounded to a multiple of 1 / LOG_UNIT


@dataclass(frozen=True)
class Moments:
    count: int = 0
    total: int = 0
    squares: int = 0

    @classmethod
    def of(cls, values: NDArray[np.integer]) -> "Moments":
        distinct, repeats = (
            array.astype(object) for array in np.unique(values, return_counts=True)
        )
        return cls(values.size, int(repeats @ distinct), int(repeats @ distinct**2))

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    def mean(self, unit: int) -> Estimate:
        n = self.count
        spread = n * self.squares - self.total**2
        error = math.sqrt(spread / (n * n * (n - 1))) if n > 1 else math.nan
        return Estimate(self.total / (n * unit), error / unit)


@dataclass(frozen=True)
class Totals:
    """`cover_sizes[k]` graphs have a minimum cover of k vertices."""

    cover_sizes: tuple[int, ...]
    backbone: Moments = Moments()
    log_count: Moments = Moments()

    @classmethod
    def of(cls, solved: Solved, vertices: int, counting: bool) -> "Totals":
        sizes = tuple(np.bincount(solved.cover_size, minlength=vertices + 1).tolist())
        if not counting:
            return cls(sizes)
        limbs = solved.count_limbs
        counts = sum(limb * 2.0 ** (64 * place) for place, limb in enumerate(limbs.T))
        logs = np.rint(np.log(counts) * LOG_UNIT).astype(np.int64)
        return cls(sizes, Moments.of(solved.backbone_size), Moments.of(logs))

    def __add__(self, other: "Totals") -> "Totals":
        sizes = tuple(a + b for a, b in zip(self.cover_sizes, other.cover_sizes, strict=True))
        return Totals(sizes, self.backbone + other.backbone, self.log_count + other.log_count)

    @property
    def cover(self) -> Moments:
        powers = (sum(n * k**power for k, n in enumerate(self.cover_sizes)) for power in range(3))
        return Moments(*powers)
