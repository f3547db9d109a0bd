"""The two results of `popdyn` with weights, and how far each holds."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity import solutions
from vcgpu.engine.cavity.findings import RsSolution
from vcgpu.engine.cavity.one_rsb.glass import MEANINGS
from vcgpu.engine.cavity.point import MOST_MU, Point
from vcgpu.engine.cavity.points import PointSolver, rs_point
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.records import CavityPoint, Phase
from vcgpu.engine.cavity.result import ThresholdResult
from vcgpu.engine.cavity.stability import is_marginal, is_stable
from vcgpu.engine.cavity.weighted.laws import Quantiles
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles.ensemble import TreeLike
from vcgpu.engine.graphs.weight_laws import Samples, WeightLaw
from vcgpu.engine.theory.weights import closed_forms
from vcgpu.kernels.errors import InputError

_MOST_FIELD = 1e12  # mu w. Past it, rounding decides between heavy neighbours that tie
# Without weights, no first-order glass is known below this branching, or with fewer blockers.
_SAFE_BRANCHING, _SAFE_BLOCKERS = 12, 2.5
_UNTESTED = (
    "Replica symmetry is stable against small perturbations. At so high a degree it can still fail "
    "at a first-order glass transition, which is not tested with weights."
)
_MEANINGS = MEANINGS | {None: _UNTESTED}


def common_weight(law: WeightLaw) -> float | None:
    """If all are alike, the equations without weights answer, and go beyond RS."""
    return float(law.values[0]) if isinstance(law, Samples) and not law.units.words[0] else None


def _times(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(estimate.value * factor, estimate.error * abs(factor))


def _phase(degrees: Degrees, growth: Estimate, x: Estimate) -> Phase | None:
    if not is_stable(growth):
        return "unstable"
    blockers = degrees.branching * (1 - x.value)
    return "liquid" if degrees.branching < _SAFE_BRANCHING or blockers < _SAFE_BLOCKERS else None


def at_threshold(
    plan: Plan, ensemble: TreeLike, law: WeightLaw, parameters: Mapping[str, Any]
) -> ThresholdResult:
    if common := common_weight(law):
        plain = solutions.at_threshold(plan, ensemble, None, parameters)
        analytic = None if plain.x_c_analytic is None else common * plain.x_c_analytic
        return replace(plain, weight=_times(plain.x_c, common), weight_analytic=analytic)
    from vcgpu.engine.cavity.weighted.lightest import solve_lightest

    found = solve_lightest(plan, ensemble.degrees, Quantiles.of(law))
    growth, warn = found.growth, plan.report.warn
    if not is_stable(growth):
        warn(
            f"Replica symmetry is unstable (a perturbation grows {growth.value:.4f}-fold in a "
            "step), so the RS weight is only a lower bound, and x_c does not hold. 1RSB is not "
            "solved with weights."
        )
    elif is_marginal(growth):
        warn(
            "Replica symmetry is marginal: the error does not decide whether a perturbation grows. "
            "If it does, the RS weight is a close lower bound."
        )
    elif _phase(ensemble.degrees, growth, found.x_c) is None:
        warn(f"{_UNTESTED} The weight would then be a lower bound.")
    x_c_analytic, weight_analytic = closed_forms(parameters)
    return ThresholdResult(
        weight=found.weight,
        weight_analytic=weight_analytic,
        x_c=found.x_c,
        method="rs",
        x_c_rs=found.x_c,
        backbone_rs=found.backbone,
        rs_stable=is_stable(growth),
        rs_marginal=is_marginal(growth),
        rs_growth=growth,
        x_c_analytic=x_c_analytic,
        backbone_analytic=None,
        entropy=None,
        y_star=None,
        complexity=(),
        field_distribution=(),
        field_histogram=found.histogram,
        multi_peak=None,
        converged=found.converged,
        updates=found.updates,
        **plan.common(parameters),
    )


class WeightedSolver:
    """Solves the gas at one point after another."""

    def __init__(self, plan: Plan, degrees: Degrees, law: WeightLaw) -> None:
        from vcgpu.engine.cavity.weighted.gas import WeightedGas

        self._law, self._degrees = Quantiles.of(law), degrees
        self._gas = WeightedGas(plan, degrees, self._law)

    @property
    def updates(self) -> int:
        return self._gas.updates

    def solve(self, point: Point) -> tuple[RsSolution, Phase | None]:
        law, mu = self._law, point.mu or 0
        if law.table is not None and (field := (mu * law.unit * law.table).max()) > _MOST_FIELD:
            raise InputError(
                f"mu times a weight reaches {field:.2g}, and past {_MOST_FIELD:.0e} a population "
                "rounds away what breaks ties. Lower it, or leave out --mu for the lightest cover."
            )
        found = self._gas.solve(point)
        weight = _times(found.averages["weight"], self._law.typical * self._law.unit)
        found = replace(found, averages={**found.averages, "weight": weight})
        return found, _phase(self._degrees, found.growth, found.averages["x"])


class WeightedPoints:
    """As `PointSolver`, with mu given."""

    def __init__(self, plan: Plan, degrees: Degrees, law: WeightLaw, rs_only: bool) -> None:
        self._plan, self._degrees, self._law, self._rs_only = plan, degrees, law, rs_only

    @cached_property
    def _plain(self) -> PointSolver:
        return PointSolver(self._plan, self._degrees, self._rs_only)

    @cached_property
    def _weighted(self) -> WeightedSolver:
        return WeightedSolver(self._plan, self._degrees, self._law)

    def solve(self, point: Point, m: float | None) -> CavityPoint:
        assert point.mu is not None
        if (common := common_weight(self._law)) and abs(common * point.mu) <= MOST_MU:
            plain = self._plain.solve(replace(point, mu=common * point.mu), m)
            mu = _times(plain.mu, 1 / common)
            rs = plain.rs and replace(plain.rs, mu=mu)
            return replace(plain, mu=mu, weight=_times(plain.x, common), rs=rs)
        before = self._weighted.updates
        solution, phase = self._weighted.solve(point)
        meaning = _MEANINGS[phase] + " 1RSB is not solved with weights." * (phase == "unstable")
        if phase != "liquid":
            self._plan.report.warn(meaning)
        return rs_point(
            *(point.T, solution, self._weighted.updates - before),
            phase=phase,
            phase_meaning=meaning,
            overlap_within=solution.averages["overlap"] if phase == "liquid" else None,
        )
