"""Where an ensemble leaves the liquid as x falls, at one temperature."""

from vcgpu.engine.cavity.boundaries.instability import unstable_fraction
from vcgpu.engine.cavity.findings import RsSolver
from vcgpu.engine.cavity.one_rsb.glass import TARGET, may_cluster
from vcgpu.engine.cavity.population.address_space import make_room_for_jax
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import Transitions
from vcgpu.engine.graphs.degrees import Degrees


def find_transitions(
    plan: Plan, solver: RsSolver, degrees: Degrees, T: float, target: float = TARGET
) -> Transitions:
    advance, quiet = plan.report.stage(f"transitions at T = {T:g}", 2), plan.silent()
    unstable = unstable_fraction(quiet, solver, degrees, T, target)
    advance(1)
    found = Transitions(T, unstable, unstable, unstable, "continuous" if unstable else None)
    if unstable and may_cluster(degrees, float(solver.messages().factors.mean())):
        make_room_for_jax()
        from vcgpu.engine.cavity.one_rsb.clusters import Clusters
        from vcgpu.engine.cavity.one_rsb.glass_branch import GlassBranch

        branch = GlassBranch(Clusters(quiet, degrees, solver.messages()), target)
        if dynamic := branch.dynamic(unstable):
            condensation = branch.condensation(dynamic, unstable)
            found = Transitions(T, dynamic, condensation, unstable, "first")
        if dynamic and not branch.reliable:
            plan.report.warn(
                f"At T = {T:g} the overlap of the clusters could not be held steady, so the "
                "dynamic and condensation points are not to be trusted. Raise --population."
            )
    advance(1)
    points = found.x_dynamic, found.x_condensation, found.x_unstable
    if any(x and x.error > 3.3 * target for x in points):
        plan.report.warn(f"At T = {T:g} an error is above the default. Raise --population.")
    return found
