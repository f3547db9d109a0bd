"""Exact sums of whole numbers over graphs, and the means and medians that they give."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import Estimate, error_of_mean
from vcgpu.engine.batches.sums import Summable

LOG_UNIT = 2**40  # the logarithm of a count is rounded to a multiple of 1 / LOG_UNIT
LOG_STEP = math.log(2) * LOG_UNIT
_PIECE_BITS = 17  # products of two pieces can be summed 2^29 times in 64 bits
_KEPT_BITS = 10


def approximate(limbs: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Counts as floats, from 64-bit limbs along the last axis."""
    places = range(limbs.shape[-1])
    return np.asarray(sum(limbs[..., place] * 2.0 ** (64 * place) for place in places))


def whole_counts(limbs: NDArray[np.uint64]) -> NDArray[Any]:
    """From a row of limbs for each. They are Python's integers if any is past 64 bits."""
    if not limbs[:, 1:].any():
        return np.ascontiguousarray(limbs[:, 0])
    return np.asarray(sum(limb.astype(object) << 64 * place for place, limb in enumerate(limbs.T)))


def in_units(values: NDArray[np.float64], unit: int = LOG_UNIT) -> NDArray[np.int64]:
    return np.rint(values * unit).astype(np.int64)


@dataclass(frozen=True)
class Moments(Summable):
    count: int = 0
    total: int | Fraction = 0
    squares: int | Fraction = 0

    @classmethod
    def of(cls, values: NDArray[np.integer]) -> "Moments":
        """Of values that are not negative."""
        whole = values.astype(np.int64)
        shifts = range(0, int(whole.max(initial=0)).bit_length(), _PIECE_BITS)
        pieces = [(shift, whole >> shift & (1 << _PIECE_BITS) - 1) for shift in shifts]
        total = sum(int(piece.sum()) << shift for shift, piece in pieces)
        squares = sum(int(a @ b) << s + t for s, a in pieces for t, b in pieces)
        return cls(values.size, total, squares)

    def scaled(self, factor: Fraction | int) -> "Moments":
        return Moments(self.count, self.total * factor, self.squares * factor**2)

    def mean(self, unit: int, step: float = 1) -> Estimate:
        """`step` is the least by which two values can differ, or a typical such amount."""
        n = self.count
        spread = float(n * self.squares - self.total**2) / n
        return Estimate(float(self.total / (n * unit)), error_of_mean(spread, n, step) / unit)

    def mean_if_any(self, unit: int, step: float = 1) -> Estimate | None:
        return self.mean(unit, step) if self.count else None


@dataclass(frozen=True)
class DecimalMoments:
    """Of whole numbers of 10^exponent. `step` is a typical difference, in that unit."""

    moments: Moments
    exponent: int
    step: int

    @classmethod
    def of(
        cls, digits: NDArray[Any], exponents: NDArray[np.int32] | int, steps: NDArray[Any]
    ) -> "DecimalMoments":
        """The values are digits * 10^exponents, and may be negative or past 64 bits."""
        exponent = int(np.min(exponents))
        if np.max(exponents) > exponent:
            scales = 10 ** np.subtract(exponents, exponent).astype(object)
            digits, steps = digits * scales, steps * scales
        if digits.dtype != object and digits.min() >= 0:
            return cls(Moments.of(digits), exponent, int(steps.max()))
        exact = digits.astype(object)
        return cls(
            Moments(exact.size, int(exact.sum()), int((exact * exact).sum())),
            exponent,
            int(steps.max()),
        )

    def __add__(self, other: "DecimalMoments") -> "DecimalMoments":
        fine, coarse = sorted((self, other), key=lambda own: own.exponent)
        factor = 10 ** (coarse.exponent - fine.exponent)
        moments = fine.moments + coarse.moments.scaled(factor)
        return DecimalMoments(moments, fine.exponent, max(fine.step, coarse.step * factor))

    def scaled(self, factor: Fraction) -> "DecimalMoments":
        return replace(self, moments=self.moments.scaled(factor))

    def mean(self, vertices: int) -> Estimate:
        unit = Fraction(10) ** self.exponent
        return self.moments.scaled(unit).mean(vertices, float(self.step * unit))


@dataclass(frozen=True)
class NodeCounts:
    """Values past 1023 are rounded to ten binary digits (0.1%), which bounds the memory."""

    values: tuple[int, ...] = ()
    repeats: tuple[int, ...] = ()

    @classmethod
    def of(cls, values: NDArray[np.integer]) -> "NodeCounts":
        fraction, exponent = np.frexp(values.astype(float))
        rounded = np.ldexp(np.rint(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)
        distinct, repeats = np.unique(rounded.astype(np.int64), return_counts=True)
        return cls(tuple(distinct.tolist()), tuple(repeats.tolist()))

    def __add__(self, other: "NodeCounts") -> "NodeCounts":
        both = Counter(dict(zip(self.values, self.repeats, strict=True)))
        both.update(dict(zip(other.values, other.repeats, strict=True)))
        values = sorted(both)
        return NodeCounts(tuple(values), tuple(both[value] for value in values))

    def median(self) -> Estimate | None:
        """The true median lies between the ranks n/2 ± √n 95% of the time: that is two errors."""
        if not self.values:
            return None
        ranks = np.cumsum(self.repeats)
        n = int(ranks[-1])
        wanted = np.clip([n / 2 - n**0.5, (n + 1) // 2, n // 2 + 1, n / 2 + n**0.5 + 1], 1, n)
        low, below, above, high = (self.values[i] for i in np.searchsorted(ranks, wanted))
        middle = (below + above) / 2
        return Estimate(middle, max(high - middle, middle - low) / 2 if n > 5 else math.nan)
