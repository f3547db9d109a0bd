"""The 1RSB threshold: x_c = Phi(y*), where the complexity vanishes.

x = d(y Phi) / dy = Phi + y Phi'          complexity = y (x - Phi) = y^2 Phi'
"""

import math

import numpy as np

from vcgpu.engine.base.estimate import Estimate, differs_from_zero, mean_of
from vcgpu.engine.cavity.findings import BrokenSymmetry, Floats
from vcgpu.engine.cavity.one_rsb.potential_fit import PotentialFit
from vcgpu.engine.cavity.one_rsb.surveys import Surveys
from vcgpu.engine.cavity.population.measure import cost
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import ComplexityPoint
from vcgpu.engine.graphs.degrees import Degrees

_YS = np.array([round(1.2 * 1.17**k, 2) for k in range(15)])
_FLAT_UNTIL = 4.5  # if Phi shows no slope at this y, it is flat to within the noise
_MOST_DOUBLINGS = 3


def solve_broken_symmetry(plan: Plan, degrees: Degrees) -> BrokenSymmetry:
    surveys = Surveys(plan, degrees)
    # Just past e/2 the core is mostly long chains, along which the surveys settle slowly.
    slowness = min(4, math.ceil(1 / max(degrees.excess().mean - 1, 0.1)))
    sweeps = plan.sweeps or 48 // cost(degrees)
    ys, phi = _scan(surveys, 10 * slowness, max(2, sweeps // 2))
    fit = PotentialFit(ys, phi)
    curve = [ComplexityPoint(y, fit.at(y, 1, 1), fit.at(y, 0, y)) for y in ys[:-1].tolist()]

    y = fit.highest()
    slope, bend = fit.at(y, 0, 1), fit.at(y, 0, 0, -1)  # both in ln y
    y_star, missed = None, fit.at(y, 1).error  # how far Phi(y) may lie below its maximum
    if ys[0] < y < ys[-2] and bend.value > max(5 * slope.error, 2 * bend.error):
        y_star = Estimate(y, y * slope.error / bend.value)
        missed = slope.error**2 / bend.value / 2

    # Measured afresh: the highest of the scan's noisy values would be too high.
    at_peak, converged = _settled(surveys, y, 16 * slowness, sweeps)
    x_c = Estimate(at_peak.value, math.hypot(at_peak.error, missed))
    growth = _growth(surveys, y, y_star.error if y_star else y / 3, 16 * slowness)
    return BrokenSymmetry(x_c, y_star, growth, tuple(curve), converged, surveys.populations.updates)


def _growth(surveys: Surveys, y: float, y_error: float, sweeps: int) -> Estimate:
    """Half the populations lie one error to each side of y, which shows what that error does."""
    populations = surveys.populations
    populations.announce("1RSB stability", sweeps)
    sides = np.resize([-1, 1], populations.plan.populations)
    by_kind = surveys.growth(y + y_error * sides, sweeps)
    growth = max(by_kind, key=lambda rates: rates.mean())
    step = float((growth * sides).mean())
    middle = mean_of(growth - step * sides)
    return Estimate(middle.value, math.hypot(middle.error, step))


def _scan(surveys: Surveys, burn_in: int, sweeps: int) -> tuple[Floats, Floats]:
    """Phi for rising y, until it is past its maximum: (y, populations).

    Each y gets the same random numbers, so the noise is smooth in y and hardly enters Phi'.
    """
    populations = surveys.populations
    populations.announce("1RSB scan", 10 * (burn_in + sweeps))
    surveys.move_to(_YS[0], 2 * burn_in)
    start, rows = populations.clock, []
    for y in _YS:
        populations.clock = start
        surveys.move_to(y, burn_in)
        rows.append(surveys.potential(sweeps))
        phi = np.array(rows)
        if len(phi) > 7 and _has_peak(phi) and phi.mean(axis=1).argmax() < len(phi) - 2:
            break
        if y >= _FLAT_UNTIL and not differs_from_zero(phi[-1] - phi[-3]):
            break
    return _YS[: len(phi)], phi


def _has_peak(phi: Floats) -> bool:
    top = int(phi.mean(axis=1).argmax())
    sides = phi[:top], phi[top + 1 :]
    return all(any(differs_from_zero(phi[top] - row, chance=0.01) for row in s) for s in sides)


def _settled(surveys: Surveys, y: float, burn_in: int, sweeps: int) -> tuple[Estimate, bool]:
    populations, half = surveys.populations, max(1, sweeps // 2)
    for doublings in range(_MOST_DOUBLINGS + 1):
        populations.announce("1RSB threshold", burn_in + 2 * half)
        surveys.move_to(y, burn_in)
        early, late = surveys.potential(half), surveys.potential(half)
        converged = not differs_from_zero(early - late) and not populations.oscillates()
        if converged or populations.plan.sweeps:
            break
        burn_in, half = burn_in << doublings, 2 * half
    if not converged:
        populations.plan.report.warn(
            "The 1RSB solution had not converged, so its error bar is too small. Raise --sweeps."
        )
    return mean_of((early + late) / 2), converged
