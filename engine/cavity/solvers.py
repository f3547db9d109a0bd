"""Chooses between a population and a single number. JAX is imported only for the first."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import BrokenSymmetry, RsSolver, Threshold
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import ComplexityPoint
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.degrees import Degrees

if TYPE_CHECKING:
    from vcgpu.engine.cavity.one_rsb.parisi import StateSolver


def is_uniform(degrees: Degrees) -> bool:
    """Whether all edges look alike, so that all members are the same number."""
    return degrees.excess().is_regular


def rs_solver(plan: Plan, degrees: Degrees) -> RsSolver:
    if is_uniform(degrees):
        from vcgpu.engine.cavity.uniform import UniformSolver

        return UniformSolver(degrees)
    from vcgpu.engine.cavity.rs.replica_symmetric import ReplicaSymmetric

    return ReplicaSymmetric(plan, degrees)


def state_solver(plan: Plan, degrees: Degrees) -> "StateSolver":
    if is_uniform(degrees):
        from vcgpu.engine.cavity.one_rsb.uniform_states import UniformStates

        return UniformStates(degrees)
    from vcgpu.engine.cavity.one_rsb.state_populations import StatePopulations

    return StatePopulations(plan, degrees)


def rs_threshold(plan: Plan, degrees: Degrees) -> Threshold:
    if is_uniform(degrees):
        from vcgpu.engine.cavity.uniform import uniform_threshold

        return uniform_threshold(degrees)
    from vcgpu.engine.cavity.rs.threshold import solve_threshold

    return solve_threshold(plan, degrees)


def one_rsb_threshold(plan: Plan, degrees: Degrees) -> BrokenSymmetry | None:
    """Only the core that leaf removal leaves is solved, if there is one.

    Elsewhere each survey is exactly 0 or 1, and a population would spend most of its members, and
    all its noise, on those. There is none for cliques of more than two vertices.
    """
    core = core_limit(degrees)
    if core.degrees is None or degrees.clique_size > 2:
        return None
    if core.degrees.is_regular:
        from vcgpu.engine.cavity.uniform import uniform_broken_symmetry

        found = uniform_broken_symmetry(core.degrees.largest)
    else:
        from vcgpu.engine.cavity.one_rsb.broken_symmetry import solve_broken_symmetry

        found = solve_broken_symmetry(plan, core.degrees)

    def scaled(estimate: Estimate, offset: float) -> Estimate:
        return Estimate(offset + core.fraction * estimate.value, core.fraction * estimate.error)

    curve = (
        ComplexityPoint(point.y, scaled(point.x, core.covered), scaled(point.complexity, 0))
        for point in found.curve
    )
    return replace(found, x_c=scaled(found.x_c, core.covered), curve=tuple(curve))
