"""Sets the end of the correlation C(t) against the plateau that the cavity method predicts."""

import bisect
import math
from dataclasses import replace

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.checking.crosscheck import SIGMAS, Reference, worse
from vcgpu.engine.sampling.records import Temperature, Verdict

_TOO_VAGUE = 0.25  # a tolerance that no longer tells a plateau from a decay
_FALLS_TO_COME = 3.0  # as large as that since a third of the time, if the power is as low as 0.26
_LEAST_TIME = 10


def predicted_plateau(expected: Reference) -> Estimate | None:
    """(E<p^2> - r^2) / (r (1 - r)), with r = 1 - x, from the overlap within a state."""
    within, x = expected.cavity.get("overlap_within"), expected.cavity.get("x")
    if not within or not x or not 0 < x.value < 1:
        return None
    scale = 4 * x.value * (1 - x.value)
    value = max(0.0, round(1 - (1 - within.value) / scale, 12))
    return Estimate(value, math.hypot(within.error, 4 * (1 - value) * x.error) / scale)


def _spread(plateau: float, x: float, vertices: int) -> float:
    """Between graphs and starts. It is as if each vertex of the rarer kind kept its state with the
    plateau as its chance. Planted graphs of degree 50 and 100 scatter by about 0.9 of this.
    """
    return math.sqrt(plateau * (1 - plateau) / (x * (1 - x) * vertices))


def _at_or_before(row: Temperature, time: float) -> Estimate:
    assert row.correlation and row.times
    return (Estimate(1.0, 0.0), *row.correlation)[bisect.bisect_right(row.times, time)]


def _left_to_decay(row: Temperature) -> float:
    """At most. A plateau is approached as a power of time, which is slowest at the transition.
    A fall that is still speeding up says nothing of where it ends.
    """
    assert row.times
    last, earlier, earliest = (_at_or_before(row, row.times[-1] / age) for age in (1, 3, 10))
    fall, fall_before = earlier.value - last.value, earliest.value - earlier.value
    if row.times[-1] < _LEAST_TIME or fall - fall_before > 2 * math.hypot(
        last.error, earlier.error
    ):
        return abs(last.value)
    return min(_FALLS_TO_COME * max(0.0, fall), abs(last.value))


def _measured_plateau(row: Temperature, one_planted_state: bool, vertices: int) -> Estimate:
    """The last correlation. Two errors reach that of an infinite time and a typical state."""
    assert row.correlation
    last, of_state = row.correlation[-1], 0.0
    if one_planted_state and row.history and 0 < (x := row.history.x[-1].value) < 1:
        # A state that happens to keep more has a smaller spread, so the typical one's counts.
        own = min(max(last.value, 0.0), 1.0)
        count = x * (1 - x) * vertices
        lowest = (own * count + 2 - 2 * math.sqrt(own * (1 - own) * count + 1)) / (count + 4)
        of_state = max(_spread(own, x, vertices), (own - lowest) / 2)
    # What is left is a bias, so it adds to the scatter in full.
    return Estimate(last.value, math.hypot(last.error, of_state) + _left_to_decay(row) / 2)


def judged_plateau(
    row: Temperature, expected: Reference, planted: bool, vertices: int, graphs: int
) -> Temperature:
    """A planted state in the clustered phase is never left, and there this is the whole verdict."""
    assert row.correlation and row.times
    found, cavity, spread = row.correlation[-1], predicted_plateau(expected), None
    verdict: Verdict = "unchecked"
    if expected.rs_holds is False:
        verdict = "rs does not apply"
    elif cavity and not math.isnan(found.error):
        x = expected.cavity["x"].value
        spread = _spread(cavity.value, x, vertices) if graphs == 1 else 0.0
        noise = SIGMAS * math.hypot(found.error, cavity.error, spread)
        verdict = _compared(row, found.value - cavity.value, noise, 2 * expected.allowance)
        if expected.phase == "clustered" and not planted:
            verdict = "clustered"
    overall = row.verdict
    if planted and verdict != "unchecked":
        overall = verdict if expected.phase == "clustered" else worse(row.verdict, verdict)
    return replace(
        row,
        plateau=_measured_plateau(row, planted and graphs == 1, vertices),
        plateau_cavity=cavity,
        plateau_spread=spread or None,
        plateau_verdict=verdict,
        verdict=overall,
    )


def _compared(row: Temperature, miss: float, noise: float, allowance: float) -> Verdict:
    """The allowance is for the finite size, so it does not excuse a run that is too short."""
    if miss > noise and _is_falling(row):
        return "not equilibrated"
    if abs(miss) > noise + allowance:
        return "disagrees"
    return "agrees" if noise + allowance < _TOO_VAGUE else "inconclusive"


def _is_falling(row: Temperature) -> bool:
    """Over the last decade of time."""
    assert row.correlation and row.times
    last, earlier = row.correlation[-1], _at_or_before(row, row.times[-1] / 10)
    return earlier.value - last.value > 2 * math.hypot(earlier.error, last.error)
