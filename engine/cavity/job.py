"""The checked runs of population dynamics."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from vcgpu.engine.base import sealed
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.job import Job
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import whole
from vcgpu.engine.cavity import solutions
from vcgpu.engine.cavity.boundaries.transitions import find_transitions
from vcgpu.engine.cavity.point import Route
from vcgpu.engine.cavity.point_results import CavityCurveResult, CavityResult
from vcgpu.engine.cavity.points import PointSolver, solve_all
from vcgpu.engine.cavity.population.plan import POPULATIONS, Plan
from vcgpu.engine.cavity.result import ThresholdResult, TransitionsResult
from vcgpu.engine.cavity.settings import PopulationSettings
from vcgpu.engine.cavity.solvers import rs_solver
from vcgpu.engine.cavity.weighted import solutions as weighted
from vcgpu.engine.graphs.ensembles.ensemble import TreeLike
from vcgpu.engine.graphs.weight_laws import WeightLaw
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.errors import InputError

PopdynResult = ThresholdResult | CavityResult | CavityCurveResult


@dataclass(frozen=True)
class PopdynJob(Job[PopdynResult]):
    command, results = "popdyn", (ThresholdResult, CavityResult, CavityCurveResult)

    ensemble: TreeLike
    settings: PopulationSettings
    route: Route | None = None  # for the threshold
    peaks: int | None = None
    law: WeightLaw | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        asked = self.route.parameters() if self.route else {"peaks": self.peaks}
        sizes = vars(self.settings) | {"populations": POPULATIONS}
        return (
            self.ensemble.parameters() | asked | sizes | (self.law.parameters() if self.law else {})
        )

    @property
    def identity(self) -> dict[str, Any]:
        return sealed.identity(
            self.command, self.parameters | (self.law.fingerprint() if self.law else {})
        )

    @property
    def unit_seconds(self) -> float:
        points = len(self.route.points) * len(self.route.ms) if self.route else 1
        return 1 + 3e-7 * points * self.settings.population * (200 + (self.settings.sweeps or 64))

    def check_ahead(self, local: bool) -> None:
        if local:
            self.settings.check_memory()
        points = self.route.points if self.route else ()
        x = min((own.x for own in points if own.T == 0 and own.x is not None), default=None)
        if x is not None and x <= (x_c := rs_threshold(self.ensemble.degrees)):
            raise InputError(
                f"at T = 0 no cover is as small as x = {x:g}. The threshold is at least {x_c:.4f}. "
                "Raise x above it."
            )

    def run(self, where: Placement, report: Report, checkpoint: Checkpoint | None) -> PopdynResult:
        law, route, degrees = self.law, self.route, self.ensemble.degrees
        varied = law is not None and not weighted.common_weight(law)
        plan = self.settings.plan(where, report, degrees, varied)
        if not route:
            return plan.with_fallback(partial(self._at_threshold, plan))

        def solver(rs_only: bool) -> PointSolver | weighted.WeightedPoints:
            if law:
                return weighted.WeightedPoints(plan, degrees, law, rs_only)
            return PointSolver(plan, degrees, rs_only)

        found, interrupted = solve_all(solver, route, plan)
        common = plan.common(self.parameters)
        if route.listed:
            return whole(CavityCurveResult(points=found, interrupted=interrupted, **common))
        return CavityResult(**vars(found[0]), **common)

    def _at_threshold(self, plan: Plan) -> ThresholdResult:
        if self.law:
            return weighted.at_threshold(plan, self.ensemble, self.law, self.parameters)
        return solutions.at_threshold(plan, self.ensemble, self.peaks, self.parameters)


@dataclass(frozen=True)
class TransitionsJob(Job[TransitionsResult]):
    command, results = "transitions", (TransitionsResult,)

    ensemble: TreeLike
    settings: PopulationSettings
    T: float

    @property
    def parameters(self) -> dict[str, Any]:
        sizes = {"population": self.settings.population, "populations": POPULATIONS}
        return self.ensemble.parameters() | {"T": self.T} | sizes | {"seed": self.settings.seed}

    @property
    def unit_seconds(self) -> float:
        return 5 + 3e-5 * self.settings.population * self.ensemble.degrees.mean

    def check_ahead(self, local: bool) -> None:
        if local:
            self.settings.check_memory()

    def run(
        self, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> TransitionsResult:
        degrees = self.ensemble.degrees
        plan = self.settings.plan(where, report, degrees)
        found = plan.with_fallback(
            lambda: find_transitions(plan, rs_solver(plan.silent(), degrees), degrees, self.T)
        )
        own = {name: value for name, value in vars(found).items() if name != "T"}
        return TransitionsResult(**own, **plan.common(self.parameters))
