"""`popdyn`: the cavity equations of an ensemble, by population dynamics."""

from typing import Any

from vcgpu.engine import checks
from vcgpu.engine.cavity.plan import Plan, check_degrees, make_plan
from vcgpu.engine.cavity.result import CavityResult, ThresholdResult
from vcgpu.engine.graphs.ensemble import DegreeSource, Ensemble, choose_ensemble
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
    report = Report(progress)
    chosen = choose_ensemble(c, degree, ensemble, degree_distribution, degrees_of, report.warn)
    check_degrees(chosen.degrees)
    point = _checked_point(x, T, mu, peaks)
    peaks = None if peaks is None else checks.integer("peaks", peaks, 2, 1024)
    plan = make_plan(population, sweeps, seed, backend, threads, report)

    from vcgpu.engine.cavity import solutions  # JAX is slow to import, so bad input goes first

    parameters = _parameters(chosen, plan) | (point or {"peaks": peaks})
    if point:
        found = solutions.at_point(plan, chosen, solutions.Point(**point))
        return CavityResult(**found, **report.common(parameters, plan.backend))
    found = solutions.at_threshold(plan, chosen, peaks)
    return ThresholdResult(**found, **report.common(parameters, plan.backend))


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


def _parameters(chosen: Ensemble, plan: Plan) -> dict[str, Any]:
    sizes = {"population": plan.population, "populations": plan.populations, "sweeps": plan.sweeps}
    return chosen.parameters() | sizes | {"seed": plan.seed}
