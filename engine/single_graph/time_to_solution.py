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
_SHAPE = 0.6  # allows for a tail that is as far from exponential as a log-normal one
_RESAMPLES = 100


def time_to_solution(seconds: ArrayLike, reached: ArrayLike) -> Estimate | None:
    """A run that has not `reached` the target was cut off after its seconds. None if none has."""
    order = np.argsort(seconds)
    times, hit = np.asarray(seconds, float)[order], np.asarray(reached, bool)[order]
    if not hit.any():
        return None
    value, least_error = _fitted(times, hit)
    if times.size == 1:
        return Estimate(value, math.nan)
    draws = np.random.default_rng(0).integers
    samples = (np.sort(draws(times.size, size=times.size)) for _ in range(_RESAMPLES))
    values = [_fitted(times[own], hit[own])[0] for own in samples if hit[own].any()]
    return Estimate(value, max(least_error, float(np.ptp(np.quantile(values, [0.16, 0.84]))) / 2))


def _fitted(times: NDArray[np.float64], hit: NDArray[np.bool]) -> tuple[float, float]:
    """From sorted times: the estimate, and the error that the count of its runs implies."""
    wins = times[hit]
    tail = max(1, min(wins.size - 1, round(wins.size**_TAIL_POWER)))
    start = float(wins[-tail - 1]) if wins.size > tail else 0.0
    later = times > start
    mean_wait = float((times[later] - start).sum()) / tail
    value = start + mean_wait * math.log(max(later.mean() / MISS, 1))
    error = (value - start) * math.hypot(_relative_error(tail), _SHAPE / tail**0.25)
    if hit.all() or value <= (cutoff := float(times[~hit].mean())):
        return value, error
    restarted = max(cutoff, cutoff * math.log(MISS) / math.log(1 - hit.mean()))  # the usual formula
    return restarted, restarted * _relative_error(min(wins.size, 4 * int((~hit).sum())))


def _relative_error(events: int) -> float:
    """A few events that came out low give an error that is low too, which this makes up for."""
    return (1 + 2 / math.sqrt(events)) / math.sqrt(events)
