"""How many separate events a mean rests on. With only a handful, its error is a guess."""

import math

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.sampling.measuring.jackknife import Floats

FEW_EVENTS, MANY_EVENTS = 30, 1000
_LEVEL_SAMPLES = 256
_OUTLYING = 6.5  # deviations of the other cells


def excursions(series: Floats) -> float:
    """How often the chains, in columns, left a level at which they nearly always sit."""
    some = np.sort(
        series[:: max(1, min(len(series) // 8, series.size // _LEVEL_SAMPLES))], axis=None
    )
    level = some[some.size // 2]
    if np.count_nonzero(some == level) < some.size / 2:
        return MANY_EVENTS
    away = series != level
    starts = np.count_nonzero(away[0]) + np.count_nonzero(away[1:] > away[:-1])
    # One event may flicker. The share of chains without any is exp(-events for each).
    quiet = float(np.mean(~away.any(axis=0)))
    apart = series.shape[1] * abs(math.log(quiet)) if quiet else math.inf
    return min(int(starts), apart, MANY_EVENTS)


def one_cell_dominates(deviations: Floats) -> NDArray[np.bool_]:
    """By graph: whether one cell is so far from the others that it makes most of the error."""
    squares, cells = np.square(deviations), deviations.shape[-1]
    largest = squares.max(axis=-1, initial=0) * cells / max(1, cells - 1)
    return largest * (cells - 2) > _OUTLYING**2 * (squares.sum(axis=-1) - largest) + 1e-30


def is_out_of_reach(field: float | Floats, vertices: int, samples: int) -> bool | NDArray[np.bool_]:
    """Whether not one excitation of weight exp(-field) is due, even if each swap were one."""
    return field > math.log(samples * vertices**2)
