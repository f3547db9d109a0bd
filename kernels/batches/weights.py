"""Weights as the kernels take them: signed integers of one 64-bit word or two, low word first."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Longs = NDArray[np.uint64]  # a row of words for each integer

DRAWN_PLACES = 9  # a drawn weight is a whole number of 10^-9, as kDrawnUnits
MOST_IN_ONE_WORD = 2.0**50  # for a graph's total. The kernel keeps ten bits to break ties


class WeightModel(IntEnum):
    GIVEN = 0
    UNIFORM = 1
    EXPONENTIAL = 2
    SAMPLES = 3
    NONE = 4


@dataclass(frozen=True, eq=False)
class WeightRecipe:
    """As in jobs.hpp. The table is never empty, so that it has an address on every backend."""

    model: WeightModel
    count: int = 0
    seed: int = 0
    table: Longs = field(default_factory=lambda: np.zeros((1, 1), np.uint64))

    @property
    def words(self) -> int:
        return self.table.shape[1]

    def arguments(self) -> tuple[Any, ...]:
        table = np.ascontiguousarray(self.table)
        return np.uint32(self.model), np.uint32(self.count), np.uint64(self.seed), table


NO_WEIGHTS = WeightRecipe(WeightModel.NONE)


def as_longs(integers: NDArray[Any]) -> Longs:
    """In two words, from NumPy's integers or Python's."""
    if integers.dtype == object:
        low, high = (integers & (2**64 - 1)).astype(np.uint64), (integers >> 64).astype(np.int64)
    else:
        low = integers.astype(np.int64).view(np.uint64)
        high = low.view(np.int64) >> 63
    return np.column_stack([low, high.view(np.uint64)])


def as_floats(longs: Longs) -> NDArray[np.float64]:
    """Roughly, for those that are not negative."""
    return longs[:, 0] + 2.0**64 * longs[:, 1]


def as_integers(longs: Longs) -> NDArray[Any]:
    """They are Python's integers if any is past 64 bits."""
    low, high = longs[:, 0].astype(np.int64), longs[:, -1].astype(np.int64)
    if longs.shape[1] == 1 or (high == low >> 63).all():
        return low
    return (high.astype(object) << 64) + longs[:, 0].astype(object)
