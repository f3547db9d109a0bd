"""The time within which 99% of all searches reach a target, from some that were timed.

A search that runs out of time is started again. The times of a randomised search have an
exponential tail, whatever their bulk is like, so only the slowest runs are fitted by one.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base.estimate import Estimate

MISS = 0.01
_TAIL_POWER = 0.75  # the tail has the successes to this power, so its bias fades as its noise does
_RESAMPLES = 400


def time_to_solution(seconds: ArrayLike, reached: ArrayLike) -> Estimate | None:
    """A run that has not `reached` the target was cut off after its seconds. None if none has."""
    order = np.argsort(seconds)
    times, hit = np.asarray(seconds, float)[order], np.asarray(reached, bool)[order]
    if not (successes := int(hit.sum())):
        return None
    value, fitted = _fitted(times, hit)
    if times.size == 1:
        return Estimate(value, math.nan)
    random = np.random.default_rng(0)
    draws = (np.sort(random.integers(times.size, size=times.size)) for _ in range(_RESAMPLES))
    values = [_fitted(times[own], hit[own])[0] for own in draws if hit[own].any()]
    spread = float(np.ptp(np.quantile(values, [0.16, 0.84]))) / 2
    # A tail that looks short has a small spread too, so the error is that of a longer one.
    tail = _tail_of(successes)
    return Estimate(value, max(spread, fitted / math.sqrt(tail)) * (1 + 2 / math.sqrt(tail)))


def _tail_of(successes: int) -> int:
    return max(1, min(successes - 1, round(successes**_TAIL_POWER)))


def _fitted(times: NDArray[np.float64], hit: NDArray[np.bool]) -> tuple[float, float]:
    """From sorted times: the estimate, and the part of it that rests on the fit."""
    wins = times[hit]
    tail = _tail_of(wins.size)
    start = float(wins[-tail - 1]) if wins.size > tail else 0.0
    later = times > start
    if not later.any():
        return start, 0.0
    mean_wait = float((times[later] - start).sum()) / tail
    value = start + mean_wait * math.log(max(later.mean() / MISS, 1))
    if not hit.all() and value > (cutoff := float(times[~hit].mean())):
        restarted = cutoff * math.log(MISS) / math.log(1 - hit.mean())  # the usual formula
        value = max(cutoff, restarted)
    return value, value - start
