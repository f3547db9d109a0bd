"""What the cavity method gives for the ensemble, by the quickest way that can tell the phase."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.findings import RsSolver
from vcgpu.engine.cavity.one_rsb.glass import diagnose, plainly_liquid
from vcgpu.engine.cavity.point import MOST_MU, Point
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import Phase
from vcgpu.engine.cavity.rs.density_evolution import DensityEvolution
from vcgpu.engine.cavity.settings import PopulationSettings, check_degrees
from vcgpu.engine.cavity.solvers import is_uniform, rs_solver
from vcgpu.engine.cavity.weighted.solutions import WeightedSolver, common_weight
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.weight_laws import WeightLaw
from vcgpu.kernels.errors import InputError

_MEMBERS = 16_384
_DENSE = 16  # a mean excess degree. Past it a member costs more, and averages over more
_DENSE_MEMBERS, _DENSE_SWEEPS = 1024, 32


@dataclass
class EnsembleValues:
    degrees: Degrees
    seed: int
    where: Placement
    report: Report
    law: WeightLaw | None = None

    def __post_init__(self) -> None:
        check_degrees(self.degrees)
        self._grid = None if is_uniform(self.degrees) else DensityEvolution(self.degrees)

    @cached_property
    def _plan(self) -> Plan:
        size: tuple[int, int | None] = _MEMBERS, None
        if self.degrees.branching > _DENSE:
            size = Plan.least_population(self.degrees, _DENSE_MEMBERS), _DENSE_SWEEPS
        where = replace(self.where, backend="cpu")  # too small to repay compiling for a GPU
        return PopulationSettings(*size, self.seed).plan(where, self.report, self.degrees).silent()

    @cached_property
    def _solver(self) -> RsSolver:
        return rs_solver(self._plan, self.degrees)

    @cached_property
    def _weighted_solver(self) -> WeightedSolver:
        assert self.law
        return WeightedSolver(self._plan, self.degrees, self.law)

    def at(self, point: Point) -> tuple[Mapping[str, Estimate], Phase | None]:
        """There are no values if the equations did not converge."""
        if not self.law or point.mu is None:
            return self._unweighted(point)
        if (common := common_weight(self.law)) and abs(common * point.mu) <= MOST_MU:
            found, phase = self._unweighted(replace(point, mu=common * point.mu))
            x = found.get("x")
            return {
                **found,
                "weight": Estimate(common * x.value, common * x.error),
            } if x else {}, phase
        if self.degrees.clique_size > 2:
            raise InputError("it does not take weights for cliques.")
        solution, phase = self._weighted_solver.solve(point)
        return solution.averages if solution.converged else {}, phase

    def _unweighted(self, point: Point) -> tuple[Mapping[str, Estimate], Phase | None]:
        quick = self._grid.solve(point) if self._grid else None
        if quick and plainly_liquid(self.degrees, quick):
            return quick.averages, "liquid"
        solution = self._solver.solve(point)
        phase = diagnose(self._plan, self.degrees, solution).phase
        return solution.averages if solution.converged else {}, phase
