"""Puts the solvers together into the two results of `popdyn`, and says how far each holds."""

import math
from typing import Any

from vcgpu.engine.cavity.measure import is_stable
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.replica_symmetric import Point as Point
from vcgpu.engine.cavity.replica_symmetric import ReplicaSymmetric
from vcgpu.engine.cavity.threshold import follow_peaks, solve_threshold
from vcgpu.engine.estimate import mean_of
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.ensemble import Ensemble
from vcgpu.engine.theory import threshold as theory
from vcgpu.kernels.errors import InputError

_GROUND_STATE = Point(T=0, mu=200.0)  # a cover with one vertex to spare weighs exp(-200)
_MARGINAL = 0.998  # the fields settle in about 1 / (1 - growth) steps


def at_threshold(plan: Plan, ensemble: Ensemble, peaks: int | None) -> dict[str, Any]:
    degrees = ensemble.degrees
    rs = solve_threshold(plan, degrees)
    stable = is_stable(rs.growth)
    found: dict[str, Any] = {
        "x_c": rs.x_c,
        "method": "rs",
        "x_c_rs": rs.x_c,
        "backbone_rs": rs.backbone,
        "rs_stable": stable,
        "rs_growth": rs.growth,
        "x_c_analytic": theory.cover_threshold(ensemble.c) if ensemble.poisson else None,
        "backbone_analytic": theory.backbone(ensemble.c) if ensemble.poisson else None,
        "entropy": None,
        "y_star": None,
        "complexity": (),
        "field_distribution": rs.fields,
        "multi_peak": None,
    }
    converged, updates = rs.converged, rs.updates
    if stable and rs.growth.value > _MARGINAL:
        plan.report.warn("RS is marginal here, so the entropy settles too slowly to be measured.")
    elif stable:
        solver = ReplicaSymmetric(plan, degrees)
        solver.move_to(_GROUND_STATE)
        settling = math.ceil(4 / (1 - rs.growth.value))
        solver.populations.announce("ground state", settling)
        solver.populations.run(settling)
        ground = solver.measure()
        found["entropy"] = ground["entropy"]
        converged, updates = converged and ground.converged, updates + solver.populations.updates
    else:
        plan.report.warn(
            f"Replica symmetry is unstable (a perturbation grows {rs.growth.value:.3f}-fold in a "
            "step), so the RS threshold is only a lower bound. The 1RSB value is an estimate, "
            "also from below, and not exact."
        )
        core = core_limit(degrees)
        if core.degrees:
            from vcgpu.engine.cavity.broken_symmetry import solve_broken_symmetry

            broken = solve_broken_symmetry(plan, core, core.degrees)
            found |= {"x_c": broken.x_c, "method": "1rsb", "y_star": broken.y_star}
            found["complexity"] = broken.curve
            converged, updates = converged and broken.converged, updates + broken.updates
            if broken.y_star is None:
                plan.report.warn(
                    "Phi(y) is flat to within its noise, so y* is not determined. x_c still is."
                )
    if peaks:
        found["multi_peak"], more = follow_peaks(plan, degrees, peaks)
        updates += more
    return found | {"converged": converged, "updates": updates}


def at_point(plan: Plan, ensemble: Ensemble, point: Point) -> dict[str, Any]:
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
    return {name: measured[name] for name in ("x", "mu", "energy", "entropy", "free_energy")} | {
        "rs_stable": solution.stable,
        "rs_growth": mean_of(solution.growth),
        "field_histogram": solution.histogram,
        "converged": measured.converged,
        "updates": updates + solver.populations.updates,
    }
