"""A checked run of population dynamics."""

from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.job import Job
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.plan import POPULATIONS
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.result import CavityResult, ThresholdResult
from vcgpu.engine.cavity.settings import PopulationSettings
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True)
class PopdynJob(Job[ThresholdResult | CavityResult]):
    command, results = "popdyn", (ThresholdResult, CavityResult)

    ensemble: Ensemble
    settings: PopulationSettings
    point: Point | None = None  # for the threshold
    peaks: int | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        asked = vars(self.point) if self.point else {"peaks": self.peaks}
        sizes = vars(self.settings) | {"populations": POPULATIONS}
        return self.ensemble.parameters() | asked | sizes

    @property
    def unit_seconds(self) -> float:
        return 1 + 3e-7 * self.settings.population * (200 + (self.settings.sweeps or 64))

    def check_ahead(self, local: bool) -> None:
        if local:
            self.settings.check_memory()
        x = self.point.x if self.point and self.point.T == 0 else None
        if x is not None and x <= (x_c := rs_threshold(self.ensemble.degrees)):
            raise InputError(
                f"at T = 0 no cover is as small as x = {x:g}. Raise x above {x_c:.4f}."
            )

    def run(
        self, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> ThresholdResult | CavityResult:
        plan = self.settings.plan(where, report, self.ensemble.degrees.mean)

        from vcgpu.engine.cavity import solutions  # JAX is slow to import, so bad input goes first

        if self.point:
            return solutions.at_point(plan, self.ensemble, self.point, self.parameters)
        return solutions.at_threshold(plan, self.ensemble, self.peaks, self.parameters)
