"""Where an ensemble leaves the liquid as x falls, at one temperature."""

import math
from dataclasses import replace

from vcgpu.engine.cavity.boundaries.instability import unstable_fraction
from vcgpu.engine.cavity.findings import RsSolver
from vcgpu.engine.cavity.one_rsb.glass import TARGET, may_cluster
from vcgpu.engine.cavity.population.address_space import make_room_for_jax
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import Transitions
from vcgpu.engine.graphs.degrees import Degrees


def _without_glass_errors(found: Transitions) -> Transitions:
    names = "x_dynamic", "x_condensation", "mu_dynamic", "mu_condensation"
    points = {name: own for name in names if (own := getattr(found, name))}
    return replace(found, **{name: replace(own, error=math.nan) for name, own in points.items()})


def find_transitions(
    plan: Plan, solver: RsSolver, degrees: Degrees, T: float, target: float = TARGET
) -> Transitions:
    advance, quiet = plan.report.stage(f"transitions at T = {T:g}", 2), plan.silent()
    unstable, mu = unstable_fraction(quiet, solver, degrees, T, target) or (None, None)
    advance(1)
    found = Transitions(
        T, unstable, unstable, unstable, "continuous" if unstable else None, mu, mu, mu
    )
    crowded = unstable and may_cluster(degrees, float(solver.messages().factors.mean()))
    if crowded and mu and solver.exact:
        from vcgpu.engine.cavity.one_rsb.uniform_glass import first_order_transitions

        found = first_order_transitions(degrees, found)
    elif crowded and unstable:
        make_room_for_jax()
        from vcgpu.engine.cavity.one_rsb.clusters import Clusters
        from vcgpu.engine.cavity.one_rsb.glass_branch import GlassBranch

        branch = GlassBranch(Clusters(quiet, degrees, solver.messages()), target)
        if dynamic := branch.dynamic(unstable):
            condensation = branch.condensation(dynamic, unstable)
            mus = branch.mu_at(dynamic), branch.mu_at(condensation), mu
            found = Transitions(
                T, dynamic, condensation, unstable, "first", *mus, branch.complexities()
            )
        if dynamic and not branch.reliable:
            plan.report.warn(
                f"At T = {T:g} the overlap of the clusters could not be held steady, so the "
                "dynamic and condensation points are rough, and have no errors. Raise --population."
            )
            found = _without_glass_errors(found)
    advance(1)
    points = found.x_dynamic, found.x_condensation, found.x_unstable
    if any(x and x.error > 3.3 * target for x in points):
        plan.report.warn(f"At T = {T:g} an error is above its target. Raise --population.")
    return found
