"""Weights as whole numbers of a unit, so that every sum and comparison is exact.

A real weight is the decimal number that Python prints for it, so 0.1 + 0.2 ties with 0.3. Each
graph's unit is a power of ten: the last place of its weights, or the 34th digit of their total if
that is coarser. Weights are then rounded down, which keeps a lower bound true.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import ragged
from vcgpu.engine.base.ragged import Indices, Starts
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import MOST_IN_ONE_WORD, Longs, as_integers, as_longs

Weights = NDArray[Any]  # of int64 or float64; of Python's numbers if an integer fits neither
_EXACT_POWERS = 22  # of ten, in a float


@dataclass(frozen=True, eq=False)
class Units:
    """The weights of some graphs in one run. Those of graph i count 10^exponents[i]."""

    longs: Longs
    exponents: NDArray[np.int32]
    starts: Starts
    words: NDArray[np.int64]  # that the kernel needs for a weight of each graph; 0 if all are alike
    whole: bool

    @classmethod
    def of(cls, weights: Weights, starts: Starts | None = None) -> "Units":
        starts = np.array([0, weights.size]) if starts is None else starts
        graph_of = np.arange(starts.size - 1).repeat(np.diff(starts))
        totals = np.bincount(graph_of, np.abs(weights.astype(float)), starts.size - 1)
        digits, exponents, whole = _decimals(weights)
        longs, exponents = _native.in_units(digits, exponents, starts, totals.astype(float))
        unlike = (weights != weights[starts[graph_of]]) | (weights <= 0)
        wide = totals >= MOST_IN_ONE_WORD * 10.0**exponents
        words = (ragged.sums_of(unlike, starts) > 0) * (1 + wide)
        return cls(longs, exponents, starts, words, whole)

    def take(self, graphs: Indices) -> "Units":
        if graphs.size == self.exponents.size:
            return self
        vertices, starts = ragged.places_of(self.starts, graphs)
        own = self.longs[vertices], self.exponents[graphs], starts, self.words[graphs]
        return Units(*own, self.whole)

    def sums(self, marks: NDArray[np.bool] | None = None) -> NDArray[Any]:
        """Of each graph's marked vertices, or of all, as Python's integers."""
        marks = np.ones(len(self.longs), bool) if marks is None else marks
        return as_integers(_native.sum_lists(self.longs, marks, self.starts)).astype(object)

    def as_weights(self, units: NDArray[Any]) -> Weights:
        """From a number of units for each graph."""
        return narrowed(units) if self.whole else nearest_floats(units, self.exponents)


def _decimals(weights: Weights) -> tuple[Longs, NDArray[np.int32], bool]:
    """Each one's digits and power of ten, and whether all are integers."""
    if weights.dtype == float:
        return *_native.decimals(np.ascontiguousarray(weights)), False
    real = np.array([type(w) is float for w in weights] if weights.dtype == object else False)
    digits, exponents = as_longs(np.where(real, 0, weights)), np.zeros(weights.size, np.int32)
    if real.any():
        digits[real], exponents[real] = _native.decimals(weights[real].astype(float))
    return digits, exponents, not real.any()


def narrowed(integers: NDArray[Any]) -> Weights:
    """As int64, if they fit."""
    try:
        return integers.astype(np.int64)
    except OverflowError:
        return integers


def nearest_floats(digits: NDArray[Any], exponents: NDArray[np.int32] | int) -> NDArray[np.float64]:
    """To digits * 10^exponents, with a single rounding."""
    places = np.broadcast_to(-np.asarray(exponents), digits.shape)
    floats = digits.astype(float)
    slow = np.flatnonzero((np.abs(floats) >= 2**53) | (places < 0) | (places > _EXACT_POWERS))
    floats /= np.array([float(10**k) for k in range(_EXACT_POWERS + 1)]).take(places, mode="clip")
    pairs = zip(digits[slow].tolist(), places[slow].tolist(), strict=True)
    floats[slow] = [float(f"{own}e{-place}") for own, place in pairs]
    return floats


def joined(parts: list[Weights]) -> Weights:
    """Integers become floats beside floats, unless that would round one."""
    both = ragged.joined(parts)
    if both.dtype == object and all(p.dtype == float or _fit_floats(p) for p in parts):
        return both.astype(float)
    return both


def _fit_floats(integers: Weights) -> bool:
    return bool(integers.min(initial=0) >= -(2**53) and integers.max(initial=0) <= 2**53)
