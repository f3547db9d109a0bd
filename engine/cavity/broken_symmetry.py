"""The 1RSB threshold: x_c = Phi(y*), where the complexity vanishes.

    x = d(y Phi) / dy = Phi + y Phi'          complexity = y (x - Phi) = y^2 Phi'

Only the core that leaf removal leaves is solved. Elsewhere each survey is exactly 0 or 1, and a
population would spend most of its members, and all its noise, on those.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from vcgpu.engine.base.estimate import Estimate, differs_from_zero, mean_of
from vcgpu.engine.cavity.measure import cost
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.populations import Floats
from vcgpu.engine.cavity.potential_fit import PotentialFit
from vcgpu.engine.cavity.records import ComplexityPoint
from vcgpu.engine.cavity.surveys import Surveys
from vcgpu.engine.graphs.core_limit import Core
from vcgpu.engine.graphs.degrees import Degrees

_YS = np.array([round(1.2 * 1.17**k, 2) for k in range(15)])
_FLAT_UNTIL = 4.5  # if Phi shows no slope at this y, it is flat to within the noise
_MOST_DOUBLINGS = 3


@dataclass(frozen=True)
class BrokenSymmetry:
    x_c: Estimate
    y_star: Estimate | None
    curve: tuple[ComplexityPoint, ...]
    converged: bool = True
    updates: int = 0


def solve_broken_symmetry(plan: Plan, core: Core, degrees: Degrees) -> BrokenSymmetry:
    """`degrees` are those within the core."""
    found = (
        _on_regular_graph(degrees.largest) if degrees.is_regular else _by_populations(plan, degrees)
    )

    def scaled(estimate: Estimate, offset: float) -> Estimate:
        return Estimate(offset + core.fraction * estimate.value, core.fraction * estimate.error)

    curve = (
        ComplexityPoint(point.y, scaled(point.x, core.covered), scaled(point.complexity, 0))
        for point in found.curve
    )
    return replace(found, x_c=scaled(found.x_c, core.covered), curve=tuple(curve))


def _on_regular_graph(d: int) -> BrokenSymmetry:
    """All surveys are the same, so the population is one number and has no noise."""
    if d == 2:  # cycles: every pi with an alternating partner is a solution, and Phi = 1/2
        return BrokenSymmetry(Estimate(0.5, 0.0), None, ())

    def at(y: float) -> ComplexityPoint:
        r = math.exp(-y)

        def miss(pi: float) -> float:
            q = (1 - pi) ** (d - 1)
            return q / (r + (1 - r) * q) - pi

        pi = brentq(miss, 0, 1, xtol=1e-16)
        q = (1 - pi) ** d
        site, edge = r + (1 - r) * q, 1 - (1 - r) * pi**2
        phi = (d / 2 * math.log(edge) - math.log(site)) / y
        x = r * (1 - q) / site - d / 2 * r * pi**2 / edge
        return ComplexityPoint(y, Estimate(x, 0.0), Estimate(y * (x - phi), 0.0))

    y_star = brentq(lambda y: at(y).complexity.value, _YS[0], _YS[-1], xtol=1e-13)
    curve = tuple(at(float(y)) for y in np.arange(1, y_star + 1.5, 0.25))
    return BrokenSymmetry(at(y_star).x, Estimate(y_star, 0.0), curve)


def _by_populations(plan: Plan, degrees: Degrees) -> BrokenSymmetry:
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
    at_peak, converged = _settled(surveys, y, 24 * slowness, sweeps)
    x_c = Estimate(at_peak.value, math.hypot(at_peak.error, missed))
    return BrokenSymmetry(x_c, y_star, tuple(curve), converged, surveys.populations.updates)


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
