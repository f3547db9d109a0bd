"""Puts the solvers together into the two results of `popdyn`, and says how far each holds."""

import math
from collections.abc import Mapping
from typing import Any

from vcgpu.engine.base.estimate import mean_of
from vcgpu.engine.cavity.measure import is_stable
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.replica_symmetric import ReplicaSymmetric
from vcgpu.engine.cavity.result import CavityResult, ThresholdResult
from vcgpu.engine.cavity.threshold import follow_peaks, solve_threshold
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.theory import threshold as theory
from vcgpu.kernels.errors import InputError

_GROUND_STATE = Point(T=0, mu=200.0)  # a cover with one vertex to spare weighs exp(-200)
_MARGINAL = 0.998  # the fields settle in about 1 / (1 - growth) steps


def at_threshold(
    plan: Plan, ensemble: Ensemble, peaks: int | None, parameters: Mapping[str, Any]
) -> ThresholdResult:
    degrees, warn = ensemble.degrees, plan.report.warn
    rs = solve_threshold(plan, degrees)
    stable, converged, updates = is_stable(rs.growth), rs.converged, rs.updates
    entropy = broken = decay = None
    if stable and rs.growth.value > _MARGINAL:
        warn("RS is marginal here, so the entropy settles too slowly to be measured.")
    elif stable:
        solver = ReplicaSymmetric(plan, degrees)
        solver.move_to(_GROUND_STATE)
        settling = math.ceil(4 / (1 - rs.growth.value))
        solver.populations.announce("ground state", settling)
        solver.populations.run(settling)
        ground = solver.measure()
        entropy = ground["entropy"]
        converged, updates = converged and ground.converged, updates + solver.populations.updates
    else:
        warn(
            f"Replica symmetry is unstable (a perturbation grows {rs.growth.value:.3f}-fold in a "
            "step), so the RS threshold is only a lower bound. The 1RSB value is an estimate, "
            "also from below, and not exact."
        )
        core = core_limit(degrees)
        if core.degrees:
            from vcgpu.engine.cavity.broken_symmetry import solve_broken_symmetry

            broken = solve_broken_symmetry(plan, core, core.degrees)
            converged, updates = converged and broken.converged, updates + broken.updates
            if broken.y_star is None:
                warn("Phi(y) is flat to within its noise, so y* is not determined. x_c still is.")
    if peaks:
        decay, more = follow_peaks(plan, degrees, peaks)
        updates += more
    return ThresholdResult(
        x_c=(broken or rs).x_c,
        method="1rsb" if broken else "rs",
        x_c_rs=rs.x_c,
        backbone_rs=rs.backbone,
        rs_stable=stable,
        rs_growth=rs.growth,
        x_c_analytic=theory.cover_threshold(ensemble.c) if ensemble.poisson else None,
        backbone_analytic=theory.backbone(ensemble.c) if ensemble.poisson else None,
        entropy=entropy,
        y_star=broken.y_star if broken else None,
        complexity=broken.curve if broken else (),
        field_distribution=rs.fields,
        multi_peak=decay,
        converged=converged,
        updates=updates,
        **plan.report.common(parameters, plan.backend),
    )


def at_point(
    plan: Plan, ensemble: Ensemble, point: Point, parameters: Mapping[str, Any]
) -> CavityResult:
    updates = 0
    if point.T == 0 and point.x is not None:
        rs = solve_threshold(plan.silent(), ensemble.degrees)
        updates = rs.updates
        if point.x < rs.x_c.value + 3 * rs.x_c.error:
            raise InputError(
                f"x = {point.x:g} is not above the threshold x_c = {rs.x_c}, so at T = 0 there is "
                "no cover that small. Raise x, or give T above 0 to allow uncovered edges."
            )
    solver = ReplicaSymmetric(plan, ensemble.degrees)
    solution = solver.solve(point)
    if not solution.stable:
        plan.report.warn(
            "Replica symmetry is unstable here, so these values are not exact: the RS free energy "
            "is only a lower bound."
        )
    if solution.negative_entropy:
        plan.report.warn("The RS entropy is negative, so replica symmetry must be broken here.")
    measured = solution.measured
    return CavityResult(
        x=measured["x"],
        mu=measured["mu"],
        energy=measured["energy"],
        entropy=measured["entropy"],
        free_energy=measured["free_energy"],
        rs_stable=solution.stable,
        rs_growth=mean_of(solution.growth),
        field_histogram=solution.histogram,
        converged=measured.converged,
        updates=updates + solver.populations.updates,
        **plan.report.common(parameters, plan.backend),
    )
