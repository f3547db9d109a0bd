"""Puts the solvers together for the threshold, and says how far it holds."""

import math
from collections.abc import Mapping
from typing import Any

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import BrokenSymmetry
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.result import ThresholdResult
from vcgpu.engine.cavity.solvers import is_uniform, one_rsb_threshold, rs_solver, rs_threshold
from vcgpu.engine.cavity.stability import is_marginal, is_stable, one_rsb_is_stable
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles.ensemble import TreeLike
from vcgpu.engine.theory import threshold as theory

_TOO_SLOW = 0.998  # the fields settle in about 1 / (1 - growth) steps


def at_threshold(
    plan: Plan, ensemble: TreeLike, peaks: int | None, parameters: Mapping[str, Any]
) -> ThresholdResult:
    degrees, warn = ensemble.degrees, plan.report.warn
    rs = rs_threshold(plan, degrees)
    stable, converged, updates = is_stable(rs.growth), rs.converged, rs.updates
    entropy = broken = decay = None
    if is_marginal(rs.growth) and not is_uniform(degrees):
        warn(
            "Replica symmetry is marginal: the error does not decide whether a perturbation grows. "
            "If it does, the RS threshold is a close lower bound. Raise --sweeps to tell."
        )
    if not stable:
        broken = one_rsb_threshold(plan, degrees)
        warn(_unstable(rs.growth, _one_rsb_stable(broken), degrees))
        if broken:
            converged, updates = converged and broken.converged, updates + broken.updates
            if broken.y_star is None:
                warn("Phi(y) is flat to within its noise, so y* is unknown. x_c is still precise.")
    elif rs.growth.value > _TOO_SLOW and not is_uniform(degrees):
        warn("The entropy is left out: RS is almost unstable, so it settles too slowly.")
    else:
        solver = rs_solver(plan, degrees)
        entropy, settled = solver.ground_state(math.ceil(4 / (1 - min(rs.growth.value, _TOO_SLOW))))
        converged, updates = converged and settled, updates + solver.updates
    if peaks:
        from vcgpu.engine.cavity.rs.threshold import follow_peaks

        decay, more = follow_peaks(plan, degrees, peaks)
        updates += more
    x_c_analytic, backbone_analytic = theory.closed_forms(ensemble)
    return ThresholdResult(
        x_c=(broken or rs).x_c,
        method="1rsb" if broken else "rs",
        x_c_rs=rs.x_c,
        backbone_rs=rs.backbone,
        rs_stable=stable,
        rs_marginal=is_marginal(rs.growth),
        rs_growth=rs.growth,
        x_c_analytic=x_c_analytic,
        backbone_analytic=backbone_analytic,
        entropy=entropy,
        y_star=broken.y_star if broken else None,
        one_rsb_stable=_one_rsb_stable(broken),
        one_rsb_marginal=is_marginal(broken.growth) if broken else None,
        one_rsb_growth=broken.growth if broken else None,
        complexity=broken.curve if broken else (),
        field_distribution=rs.fields,
        multi_peak=decay,
        converged=converged,
        updates=updates,
        **plan.common(parameters),
    )


def _unstable(growth: Estimate, one_rsb_stable: bool | None, degrees: Degrees) -> str:
    how = "close to marginal, but unstable" if growth.value < 2 - _TOO_SLOW else "unstable"
    worth = "is stable, and thought exact" if one_rsb_stable else "is an estimate, also from below"
    beyond = f"The 1RSB value {worth}."
    if degrees.clique_size > 2:
        beyond = "That is the x_c given here: 1RSB is not solved for cliques."
    return (
        f"Replica symmetry is {how} (a perturbation grows {growth.value:.4f}-fold in a step), so "
        f"the RS threshold is only a lower bound. {beyond}"
    )


def _one_rsb_stable(broken: BrokenSymmetry | None) -> bool | None:
    return one_rsb_is_stable(broken.growth) if broken else None


def best_threshold(plan: Plan, degrees: Degrees) -> Estimate:
    rs = rs_threshold(plan, degrees)
    return ((None if is_stable(rs.growth) else one_rsb_threshold(plan, degrees)) or rs).x_c
