"""`popdyn`: the cavity equations of an ensemble, by population dynamics."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from vcgpu.engine import checks, sealed
from vcgpu.engine.cavity.plan import (
    POPULATIONS,
    check_degrees,
    check_memory,
    checked_sizes,
    make_plan,
)
from vcgpu.engine.cavity.result import CavityResult, ThresholdResult
from vcgpu.engine.graphs.ensemble import DegreeSource, Ensemble, ensemble_from
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import PathLike, Progress, Report
from vcgpu.kernels.errors import InputError

MOST_MU = 500.0
MOST_T = 1e6


def popdyn(
    c: float | None = None,
    *,
    x: float | None = None,
    T: float | None = None,
    mu: float | None = None,
    population: int = 65_536,
    sweeps: int | None = None,
    peaks: int | None = None,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> ThresholdResult | CavityResult:
    """The threshold x_c, or with x (or mu) and T the replica-symmetric solution there.

    16 independent populations of `population` members give the errors. They are measured for
    `sweeps` sweeps, or by default until the errors meet their targets. With `peaks`, the threshold
    equation is also started from fields on the multiples of 1 / peaks.
    """
    options, report = dict(locals()), Report(progress)
    return PopdynJob.checked(options, report.warn).run(backend, threads, report)


@dataclass(frozen=True)
class PopdynJob:
    ensemble: Ensemble
    parameters: Mapping[str, Any]

    @classmethod
    def checked(cls, options: Mapping[str, Any], warn: Callable[[str], None]) -> "PopdynJob":
        """From the arguments of `popdyn`."""
        ensemble, peaks = ensemble_from(options, warn), options["peaks"]
        check_degrees(ensemble.degrees)
        point = _checked_point(options["x"], options["T"], options["mu"], peaks)
        point = point or {
            "peaks": None if peaks is None else checks.integer("peaks", peaks, 2, 1024)
        }
        sizes = checked_sizes(options["population"], options["sweeps"], options["seed"])
        return cls(ensemble, ensemble.parameters() | point | sizes | {"populations": POPULATIONS})

    @property
    def identity(self) -> dict[str, Any]:
        return sealed.identity("popdyn", self.parameters)

    @property
    def rough_seconds(self) -> float:
        p = self.parameters
        return 1 + 3e-7 * p["population"] * (200 + (p["sweeps"] or 64))

    def check_memory(self) -> None:
        check_memory(self.parameters["population"], self.parameters["sweeps"])

    def run(
        self, backend: str, threads: int | None, report: Report
    ) -> ThresholdResult | CavityResult:
        p = self.parameters
        plan = make_plan(p["population"], p["sweeps"], p["seed"], backend, threads, report)

        from vcgpu.engine.cavity import solutions  # JAX is slow to import, so bad input goes first

        if "T" in p:
            found = solutions.at_point(
                plan, self.ensemble, solutions.Point(p["T"], p["x"], p["mu"])
            )
            return CavityResult(**found, **report.common(p, plan.backend))
        found = solutions.at_threshold(plan, self.ensemble, p["peaks"])
        return ThresholdResult(**found, **report.common(p, plan.backend))


def _checked_point(
    x: float | None, T: float | None, mu: float | None, peaks: int | None
) -> dict[str, Any] | None:
    checks.at_most_one(x=x, mu=mu, peaks=peaks)
    if x is not None:
        x = checks.real("x", x, 0, 1)
        if not 1e-4 <= x <= 1 - 1e-4:
            raise InputError(f"x = {x:g} needs too large a multiplier. Give 0.0001 to 0.9999.")
    mu = None if mu is None else checks.real("mu", mu, -MOST_MU, MOST_MU)
    T = None if T is None else checks.real("T", T, 0, MOST_T)
    if x is None and mu is None:
        if T is not None:
            raise InputError("T needs a covered fraction. Add --x or --mu, or leave out --T.")
        return None
    if T is None:
        raise InputError("x and mu need a temperature. Add --T; --T 0 counts true covers.")
    return {"T": T, "x": x, "mu": mu}
