"""`phase_diagram`: where in the (c, T) plane a perturbation of the RS fields starts to grow."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vcgpu.engine.base.estimate import Estimate, mean_of
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.point import LEAST_X, Point
from vcgpu.engine.cavity.records import Instability
from vcgpu.engine.cavity.result import PhaseDiagramResult
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.theory.threshold import RS_LIMIT, cover_threshold

if TYPE_CHECKING:
    from vcgpu.engine.cavity.populations import Floats

LOWEST_T = 0.04  # below it, x at the threshold no longer determines mu
_FIRST_BETA = 4.0
_REFINEMENTS = 4


def instability_line(plan: Plan, densities: Sequence[float], x: float | None) -> PhaseDiagramResult:
    advance = plan.report.stage("instability line", len(densities) + 1)
    line = []
    for density in densities:
        covered = max(cover_threshold(density), LEAST_X) if x is None else x
        line.append(Instability(density, covered, _temperature(plan.silent(), density, covered)))
        advance(1)
    onset = _onset(plan.silent())
    advance(1)
    parameters = {"c": densities, "x": x, "population": plan.population, "seed": plan.seed}
    common = plan.report.common(parameters, plan.backend)
    return PhaseDiagramResult(line=tuple(line), onset=onset, onset_analytic=RS_LIMIT, **common)


def _temperature(plan: Plan, c: float, x: float) -> Estimate | None:
    from vcgpu.engine.cavity.replica_symmetric import ReplicaSymmetric

    solver = ReplicaSymmetric(plan, Degrees.poisson(2 * c))
    solver.move_to(Point(1 / _FIRST_BETA, x=x))
    mu_over_beta = float(solver.mu.mean()) / _FIRST_BETA

    def probe(beta: float, mu: float) -> "Floats":
        solver.move_to(Point(1 / beta, mu=mu))
        return np.array([solver.covered_fraction(burn_in=16, sweeps=48), solver.growth()])

    def growth(beta: float) -> "Floats":
        """Near the threshold x hardly responds to mu, and one population cannot tune it alone.

        So all share two values of mu, and each is moved to x along the line between their means.
        """
        nonlocal mu_over_beta
        for _ in range(8):
            mu = mu_over_beta * beta
            reach = 0.1 + 0.04 * abs(mu)
            below, above = probe(beta, mu - reach), probe(beta, mu + reach)
            middle, (x_step, growth_step) = (above + below) / 2, (above - below).mean(axis=1) / 2
            steps = (x - middle[0]) / min(x_step, -1e-6)
            mu_over_beta += float(np.clip(steps.mean(), -4, 4)) * reach / beta
            if abs(steps.mean()) < 1.2:
                break
        return np.asarray(middle[1] + steps * growth_step)

    beta = _crossing(growth, start=_FIRST_BETA, factor=1.4, most=1 / LOWEST_T)
    return Estimate(1 / beta.value, beta.error / beta.value**2) if beta else None


def _onset(plan: Plan) -> Estimate:
    from vcgpu.engine.cavity.threshold import solve_threshold

    def growth(c: float) -> "Floats":
        return solve_threshold(plan, Degrees.poisson(2 * c)).growth_by_population

    onset = _crossing(growth, start=1.0, factor=1.5, most=10.0)
    assert onset is not None
    return onset


def _crossing(
    growth: Callable[[float], "Floats"], start: float, factor: float, most: float
) -> Estimate | None:
    """Where a rising, noisy function passes 1, or None if it has not by `most`."""
    low, high = None, None
    at = start
    while low is None or high is None:
        miss = float(growth(at).mean()) - 1
        if miss > 0:
            high, at = (at, miss), at / factor
        elif at >= most:
            return None
        else:
            low, at = (at, miss), min(at * factor, most)
    middle = (low[0] + high[0]) / 2
    miss = float(growth(middle).mean()) - 1
    low, high = (low, (middle, miss)) if miss > 0 else ((middle, miss), high)
    # The slope is kept from here on: between closer points it would be all noise.
    slope = (high[1] - low[1]) / (high[0] - low[0])
    at = low[0] - low[1] / slope
    for _ in range(_REFINEMENTS):
        found = mean_of(growth(at) - 1)
        at = min(1.1 * high[0], max(low[0] / 1.1, at - found.value / slope))
        if abs(found.value) < 3 * found.error:
            return Estimate(at, found.error / slope)
    return Estimate(at, abs(found.value) / slope)
