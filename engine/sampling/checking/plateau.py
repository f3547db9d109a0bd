"""Sets the end of the correlation C(t) against the plateau that the cavity method predicts."""

import math
from dataclasses import replace

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.checking.crosscheck import SIGMAS, Reference, worse
from vcgpu.engine.sampling.records import Temperature, Verdict

_TOO_VAGUE = 0.25  # a tolerance that no longer tells a plateau from a decay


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


def judged_plateau(
    row: Temperature, expected: Reference, planted: bool, vertices: int, graphs: int
) -> Temperature:
    """A planted state in the clustered phase is never left, and there this is the whole verdict."""
    assert row.correlation and row.times
    found, cavity, spread = row.correlation[-1], predicted_plateau(expected), None
    verdict: Verdict = "unchecked"
    if expected.rs_holds is False:
        verdict = "rs does not apply"
    elif cavity:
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
        plateau=found,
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
    last, earlier = row.correlation[-1], Estimate(1.0, 0.0)
    for time, value in zip(row.times, row.correlation, strict=True):
        earlier = value if 10 * time <= row.times[-1] else earlier
    return earlier.value - last.value > 2 * math.hypot(earlier.error, last.error)
