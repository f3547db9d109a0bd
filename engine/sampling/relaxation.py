"""The dynamics in an entry of a result: its time series, the relaxation time and the plateau."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.checking.crosscheck import Reference
from vcgpu.engine.sampling.checking.plateau import judged_plateau
from vcgpu.engine.sampling.measuring.jackknife import Floats
from vcgpu.engine.sampling.records import Aging, Divergence, History, Temperature

_LEAST_POINTS, _MOST_POINTS, _LEAST_RANGE = 4, 6, 4.0
_TRIALS = 4000
_DECAYED = 1 / math.e
Series = dict[int, Estimate]  # by time


def with_dynamics(
    row: Temperature, means: Mapping[str, Estimate], expected: Reference, planted: bool,
    vertices: int, graphs: int,
) -> Temperature:  # fmt: skip
    """`means` has the names of `series_name`."""
    series: dict[tuple[str, int | None], Series] = defaultdict(dict)
    for name, value in means.items():
        if "@" in name:
            quantity, when = name.split("@")
            *wait, time = map(int, when.split("+"))
            series[quantity, wait[0] if wait else None][time] = value
    if not series:
        return row
    series = {key: dict(sorted(own.items())) for key, own in series.items()}
    energy, x = series["energy", None], series["x", None]
    by_wait = {
        w: own for (name, w), own in series.items() if name == "correlation" and w is not None
    }
    origin = next((wait for name, wait in series if name == "chi4"), None)
    correlation = series.get(("correlation", origin), {})
    row = replace(
        row,
        history=History(tuple(x), tuple(energy.values()), tuple(x.values())),
        aging=tuple(
            Aging(w, tuple(own), tuple(own.values())) for w, own in sorted(by_wait.items())
        ),
        waiting_time=origin,
        times=tuple(correlation),
        correlation=tuple(correlation.values()),
        chi4=tuple(series["chi4", origin][time] for time in correlation),
        relaxation_time=relaxation_time(series.get(("decay", origin), {})),
    )
    return judged_plateau(row, expected, planted, vertices, graphs) if correlation else row


def relaxation_time(decay: Series) -> Estimate | None:
    """When it first falls to 1 / e. Two errors reach as far as the band of two errors about the
    curve holds 1 / e, since the slope between two noisy times would say little.
    """
    times = np.array([0, *decay])
    value, error = np.array([(1, 0), *((own.value, own.error) for own in decay.values())]).T
    if not (below := np.flatnonzero(value < _DECAYED)).size:
        return None

    def crossing(curve: Floats, place: int) -> float:
        """On the exponential through that time and the one before."""
        above, under = curve[place - 1], max(curve[place], _DECAYED / 100)
        share = math.log(above / _DECAYED) / math.log(above / under)
        return float(times[place - 1] + share * (times[place] - times[place - 1]))

    found, low, high = crossing(value, below[0]), value - 2 * error, value + 2 * error
    if np.isnan(error).any():
        return Estimate(found, math.nan)
    earliest, latest = crossing(low, int((low < _DECAYED).argmax())), float(times[-1])
    if high[-1] < _DECAYED:  # the last crossing, since a single error may be small by chance
        latest = crossing(high, int(np.flatnonzero(high >= _DECAYED)[-1]) + 1)
    return Estimate(found, max(found - earliest, latest - found) / 2)


def divergence(rows: Sequence[Temperature]) -> Divergence | None:
    """Fits tau = A |distance| ^ -exponent to the slowest entries that relaxed.

    In the gas, tau is counted in units of 1 + exp(mu) sweeps, for which a free vertex stays
    uncovered. The law holds only so close to the dynamic point that it does not matter whether the
    distance is one in mu or in exp(mu), in T or in 1 / T. Two errors cover how much it does.
    """
    name = "T" if rows[0].mu is None else "mu"
    sign = -1 if name == "T" else 1
    times = {
        sign * getattr(row, name): (own.value / unit, own.error / unit)
        for row in rows
        if (own := row.relaxation_time) and own.error > 0
        for unit in [1 if row.mu is None else 1 + math.exp(row.mu)]
    }
    known = sorted((at, *own) for at, own in times.items())[-_MOST_POINTS:]
    if len(known) < _LEAST_POINTS or known[-1][1] < _LEAST_RANGE * known[0][1]:
        return None
    places, *measured = np.array(known).T
    plain = _power_law(places, *measured)
    other = _power_law(-1 / places if name == "T" else np.exp(places), *measured)
    if not plain or not other:
        return None
    pole, exponent = plain
    elsewhere = -1 / other[0].value if name == "T" else math.log(other[0].value)
    return Divergence(
        name,
        Estimate(sign * pole.value, math.hypot(pole.error, (pole.value - elsewhere) / 2)),
        Estimate(exponent.value, math.hypot(exponent.error, (exponent.value - other[1].value) / 2)),
        len(known),
    )


def _power_law(places: Floats, times: Floats, errors: Floats) -> tuple[Estimate, Estimate] | None:
    """The pole and the exponent. A poor fit widens their errors."""
    span, weights = places[-1] - places[0], (times / errors) ** 2
    poles = places[-1] + span * np.geomspace(1e-3, 10, _TRIALS)
    distance, logs = np.log(poles[:, None] - places), np.log(times)
    distance -= np.average(distance, 1, weights)[:, None]
    logs = logs - np.average(logs, weights=weights)
    exponents = -(distance * logs) @ weights / (distance**2 @ weights)
    misfit = (logs + exponents[:, None] * distance) ** 2 @ weights
    if (best := int(misfit.argmin())) in (0, _TRIALS - 1) or exponents[best] <= 0:
        return None
    allowed = misfit <= misfit[best] + 4 * max(1, misfit[best] / max(1, places.size - 3))
    pole, exponent = (
        Estimate(float(own[best]), float(np.abs(own[allowed] - own[best]).max()) / 2)
        for own in (poles, exponents)
    )
    return pole, exponent
