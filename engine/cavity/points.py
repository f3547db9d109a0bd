"""Solves the cavity equations at one point after another: RS, its phase, and in a glass 1RSB."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, Protocol

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.result import PARTIAL_RESULT
from vcgpu.engine.cavity.findings import RsSolution
from vcgpu.engine.cavity.one_rsb.glass import Diagnosis, diagnose
from vcgpu.engine.cavity.one_rsb.parisi import ParisiSearch, States, TooCloseToThreshold
from vcgpu.engine.cavity.point import Point, Route
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import CavityPoint, RsValues
from vcgpu.engine.cavity.solutions import best_threshold
from vcgpu.engine.cavity.solvers import is_uniform, rs_solver, rs_threshold, state_solver
from vcgpu.engine.cavity.stability import is_marginal, is_stable, one_rsb_is_stable
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.errors import InputError

_THERMODYNAMIC = "x", "mu", "energy", "entropy", "free_energy", "pressure"
_VAGUE = 0.15  # a relative error past which the linear propagation of errors is rough
_GLASSES = {
    "condensed": "The phase is condensed, a glass in which a few states dominate.",
    "unstable": "Replica symmetry is unstable here, and the phase is a glass.",
}


class SolvesPoints(Protocol):
    def solve(self, point: Point, m: float | None) -> CavityPoint: ...


def rs_point(T: float, solution: RsSolution, updates: int, **of_phase: Any) -> CavityPoint:
    averages = solution.averages
    return CavityPoint(
        T=T,
        **{name: averages[name] for name in _THERMODYNAMIC},  # type: ignore[arg-type]
        weight=averages.get("weight"),
        overlap_between=averages["overlap"],
        rs_stable=is_stable(solution.growth),
        rs_marginal=is_marginal(solution.growth),
        rs_growth=solution.growth,
        field_histogram=solution.histogram,
        converged=solution.converged,
        updates=updates,
        **of_phase,
    )


def solve_all(
    make_solver: Callable[[bool], SolvesPoints], route: Route, plan: Plan
) -> tuple[tuple[CavityPoint, ...], bool]:
    """Neither a point that is out of reach, nor a GPU that fails, nor Ctrl-C costs the other
    points. Also says whether Ctrl-C came.
    """
    solver = cache(partial(make_solver, route.rs_only))

    def solve(point: Point, m: float | None) -> CavityPoint:
        return solver().solve(point, m)

    found, refusals, interrupted = list[CavityPoint](), [], False
    try:
        for point in route.points:
            try:
                for m in route.ms:
                    found.append(plan.with_fallback(partial(solve, point, m), solver.cache_clear))
            except InputError as refusal:
                refusals.append(refusal)
    except KeyboardInterrupt:
        if not (interrupted := bool(found and route.listed)):
            raise
        plan.report.warn(f"{PARTIAL_RESULT} It has the first {len(found):,} points.")
    if not found:
        raise refusals[0]
    for refusal_text in map(str, refusals):
        plan.report.warn(f"A point is left out: {refusal_text}")
    return tuple(found), interrupted


class PointSolver:
    """Each solution starts from the last."""

    def __init__(self, plan: Plan, degrees: Degrees, rs_only: bool = False) -> None:
        self._plan, self._degrees, self._rs_only = plan, degrees, rs_only
        self._rs = rs_solver(plan, degrees)
        self._latest: tuple[Point, RsSolution, Diagnosis] | None = None
        self._other_updates = self._reported_updates = 0

    @cached_property
    def _search(self) -> ParisiSearch:
        return ParisiSearch(state_solver(self._plan, self._degrees), self._degrees.branching)

    @cached_property
    def _rs_threshold(self) -> Estimate:
        found = rs_threshold(self._plan.silent(), self._degrees)
        self._other_updates += found.updates
        return found.x_c

    @cached_property
    def _threshold(self) -> Estimate:
        return best_threshold(self._plan.silent(), self._degrees)

    def solve(self, point: Point, m: float | None = None) -> CavityPoint:
        if not self._latest or self._latest[0] != point:
            self._latest = point, *self._replica_symmetric(point)
        _, rs, diagnosis = self._latest
        liquid = rs.averages["overlap"] if diagnosis.phase == "liquid" else None
        found = rs_point(
            *(point.T, rs, 0),
            phase=diagnosis.phase,
            phase_meaning=diagnosis.sentence,
            complexity=diagnosis.complexity,
            overlap_within=liquid or diagnosis.overlap_within,
        )
        solvable = self._degrees.clique_size == 2 and not self._rs_only
        if m is not None or (solvable and diagnosis.phase in _GLASSES):
            found = self._broken(found, point, diagnosis, m)
        elif diagnosis.doubt or not diagnosis.rs_holds:
            self._plan.report.warn(diagnosis.sentence)
        updates = self._rs.updates + self._other_updates
        updates += self._search.solver.updates if "_search" in vars(self) else 0
        before, self._reported_updates = self._reported_updates, updates
        return replace(found, updates=updates - before)

    def _replica_symmetric(self, point: Point) -> tuple[RsSolution, Diagnosis]:
        cover = point.x if point.T == 0 else None
        if cover is not None and (is_uniform(self._degrees) or _below(cover, self._rs_threshold)):
            self._refuse_below_threshold(cover)
        solution = self._rs.solve(point)
        diagnosis = diagnose(self._plan, self._degrees, solution)
        self._other_updates += diagnosis.updates
        if cover is not None and not diagnosis.rs_holds:  # where it holds, such covers exist
            self._refuse_below_threshold(cover)
        return solution, diagnosis

    def _refuse_below_threshold(self, x: float) -> None:
        if _below(x, self._threshold):
            raise InputError(
                f"x = {x:g} is not above the threshold x_c = {self._threshold}, so at T = 0 there "
                "is no cover that small. Raise x, or give T above 0 to allow uncovered edges."
            )

    def _broken(
        self, rs: CavityPoint, point: Point, diagnosis: Diagnosis, m: float | None
    ) -> CavityPoint:
        warn = self._plan.report.warn
        try:
            states = self._search.solve(point, rs.mu.value, m)
            why = "No 1RSB solution was found there that differs from the RS one."
        except TooCloseToThreshold as limit:
            states, why = None, str(limit)
        if not states and m is not None:
            warn(f"The values whose method is RS do not depend on m. {why}")
            return replace(rs, m=Estimate(m, 0.0), complexity=None)
        if not states:
            warn(meaning := f"{diagnosis.sentence} {why}")
            return replace(rs, phase_meaning=meaning)
        values, stable = dict(states.averages), one_rsb_is_stable(states.growth)
        if m is None:
            values["m"] = Estimate(min(1.0, values["m"].value), values["m"].error)
            del values["complexity"]  # it is zero. That at m = 1 tells the phase, and stays
        for name in ("m", "mu"):
            if values[name].error > _VAGUE * abs(values[name].value):
                warn(f"The 1RSB values hardly depend on {name} here, so its error is large.")
        meaning = _meaning(diagnosis, states, m)
        if not stable or diagnosis.doubt:
            warn(meaning)
        return replace(
            rs,
            **values,  # type: ignore[arg-type]
            method="1rsb",
            phase_meaning=meaning,
            one_rsb_stable=stable,
            one_rsb_marginal=is_marginal(states.growth),
            one_rsb_growth=states.growth,
            rs=RsValues(*(getattr(rs, name) for name in _THERMODYNAMIC)),
            converged=rs.converged and states.converged,
        )


def _below(x: float, x_c: Estimate) -> bool:
    return x <= x_c.value + 3 * x_c.error


def _meaning(diagnosis: Diagnosis, states: States, m: float | None) -> str:
    what = "These values are of the states at the m that was given, and not of equilibrium."
    if m is None:
        what = f"{_GLASSES[str(diagnosis.phase)]} These are the 1RSB values{diagnosis.caveat}."
    if one_rsb_is_stable(states.growth):
        return f"{what} The 1RSB solution is stable to small perturbations."
    if is_marginal(states.growth):
        return f"{what} The error does not decide whether the 1RSB solution is itself stable."
    return f"{what} The 1RSB solution is itself unstable, so it is only an approximation."
