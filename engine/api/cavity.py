"""`popdyn` and `phase_diagram`."""

from collections.abc import Iterable

from vcgpu.engine.api.graph_options import DegreeSource, EnsembleOptions
from vcgpu.engine.api.method import runs
from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.job import Call
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.cavity.job import PopdynJob
from vcgpu.engine.cavity.phases import instability_line
from vcgpu.engine.cavity.point import LEAST_X, Point
from vcgpu.engine.cavity.result import CavityResult, PhaseDiagramResult, ThresholdResult
from vcgpu.engine.cavity.settings import PopulationSettings, check_degrees
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.graph import Graph

DENSITIES = (1.75, 2.0, 2.5, 3.0, 4.0, 5.0)


@runs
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
) -> Call[ThresholdResult | CavityResult]:
    """The threshold x_c, or with x (or mu) and T the replica-symmetric solution there.

    16 independent populations of `population` members give the errors. They are measured for
    `sweeps` sweeps, or by default until the errors meet their targets. With `peaks`, the threshold
    equation is also started from fields on the multiples of 1 / peaks.
    """
    report, asked = (
        Report(progress),
        EnsembleOptions(c, degree, ensemble, degree_distribution, degrees_of),
    )
    chosen = asked.checked(report.warn)
    check_degrees(chosen.degrees)
    checks.at_most_one(x=x, mu=mu, peaks=peaks)
    peaks = None if peaks is None else checks.integer("peaks", peaks, 2, 1024)
    settings = PopulationSettings.checked(population, sweeps, seed)
    job = PopdynJob(chosen, settings, Point.checked(T, x, mu), peaks)
    return Call(job, Placement.checked(backend, threads), report)


def phase_diagram(
    c: float | Iterable[float] | None = None,
    *,
    x: float | None = None,
    population: int = 16_384,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> PhaseDiagramResult:
    """For Poisson graphs at each c, the temperature below which replica symmetry is unstable.

    The covered fraction is x, or by default the RS threshold x_c(c). Also measures the c at which
    the threshold equation itself turns unstable.
    """
    report, densities = Report(progress), checks.reals("c", DENSITIES if c is None else c, 1024)
    check_degrees(Degrees.poisson(2 * checks.real("c", max(densities), 0, 10_000)))
    x = None if x is None else checks.real("x", x, LEAST_X, 1 - LEAST_X)
    settings, where = (
        PopulationSettings.checked(population, 32, seed),
        Placement.checked(backend, threads),
    )
    plan = settings.plan(where, report, 2 * max(densities), solutions=8 * len(densities))
    return instability_line(plan, densities, x)
