"""What the cavity method gives for the ensemble, by the quickest way that can tell the phase."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.boundaries.transitions import find_transitions
from vcgpu.engine.cavity.findings import RsSolver
from vcgpu.engine.cavity.one_rsb.glass import diagnose, plainly_liquid
from vcgpu.engine.cavity.one_rsb.parisi import ParisiSearch
from vcgpu.engine.cavity.point import MOST_MU, Point
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import Phase
from vcgpu.engine.cavity.rs.density_evolution import DensityEvolution
from vcgpu.engine.cavity.settings import PopulationSettings, check_degrees
from vcgpu.engine.cavity.solvers import is_uniform, rs_solver, state_solver
from vcgpu.engine.cavity.weighted.solutions import WeightedSolver, common_weight
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.weight_laws import WeightLaw
from vcgpu.kernels.errors import InputError

_MEMBERS = 16_384
_QUICK_MU = 30.0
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
        found = dict(solution.averages) if solution.converged else {}
        if found and phase == "liquid":
            found["overlap_within"] = found["overlap"]
        return found, phase

    def _unweighted(self, point: Point) -> tuple[Mapping[str, Estimate], Phase | None]:
        quick = self._grid.solve(point) if self._grid else None
        if quick and plainly_liquid(self.degrees, quick):
            return {**quick.averages, "overlap_within": quick.averages["overlap"]}, "liquid"
        solution = self._solver.solve(point)
        diagnosis, found = diagnose(self._plan, self.degrees, solution), dict(solution.averages)
        if within := found["overlap"] if diagnosis.phase == "liquid" else diagnosis.overlap_within:
            found["overlap_within"] = within
        if not diagnosis.rs_holds and self._solver.exact and self.degrees.clique_size == 2:
            found |= self._in_the_glass(point, found["mu"].value)
        return found if solution.converged else {}, diagnosis.phase

    @cached_property
    def _states(self) -> ParisiSearch:
        return ParisiSearch(state_solver(self._plan, self.degrees), self.degrees.branching)

    def _in_the_glass(self, point: Point, rs_mu: float) -> dict[str, Estimate]:
        """Only where that takes a moment: with one degree, and a moderate mu."""
        states = self._states.solve(point, rs_mu) if rs_mu <= _QUICK_MU else None
        return {f"{name}_one_rsb": states.averages[name] for name in ("x", "energy") if states}

    def dynamic_point(self, T: float, x: float | None) -> Estimate | None:
        """Of regular graphs: the T at that x, or else the mu at that T."""
        from vcgpu.engine.cavity.one_rsb.uniform_glass import dynamic_temperature

        if x is None:
            return find_transitions(self._plan, self._solver, self.degrees, T).mu_dynamic
        try:
            return dynamic_temperature(self.degrees, x)
        except InputError:  # a multiplier out of reach, on the way down in T
            return None
