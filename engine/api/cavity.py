"""`popdyn`, `transitions` and `phase_diagram`."""

from collections.abc import Iterable
from dataclasses import replace

from vcgpu.engine.api.graph_options import Columns, DegreeSource, EnsembleOptions
from vcgpu.engine.api.method import runs
from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.job import PreparedJob
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.cavity.boundaries import phases
from vcgpu.engine.cavity.job import PopdynJob, TransitionsJob
from vcgpu.engine.cavity.point import LEAST_X, MOST_T, Point
from vcgpu.engine.cavity.result import (
    CavityResult,
    PhaseDiagramResult,
    ThresholdResult,
    TransitionsResult,
)
from vcgpu.engine.cavity.settings import PopulationSettings, check_degrees, check_edges
from vcgpu.engine.graphs.graph import Graph
from vcgpu.kernels.errors import InputError

DENSITIES = (1.75, 2.0, 2.5, 3.0, 4.0, 5.0)
REGULAR_DEGREES = (3, 4, 5, 6, 8, 10)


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
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> PreparedJob[ThresholdResult | CavityResult]:
    """The threshold x_c, or with x (or mu) and T the replica-symmetric solution and its phase.

    16 independent populations of `population` members give the errors. They are measured for
    `sweeps` sweeps, or by default until the errors meet their targets. With `peaks`, the threshold
    equation is also started from fields on the multiples of 1 / peaks.
    """
    report = Report(progress)
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    chosen = asked.checked(report)
    check_degrees(chosen.degrees)
    checks.at_most_one(x=x, mu=mu, peaks=peaks)
    peaks = None if peaks is None else checks.integer("peaks", peaks, 2, 1024)
    if peaks:
        check_edges(chosen.degrees, "fields with several peaks are")
    settings = PopulationSettings.checked(population, sweeps, seed)
    job = PopdynJob(chosen, settings, Point.checked(T, x, mu), peaks)
    return PreparedJob(job, Placement.checked(backend, threads), report)


@runs
def transitions(
    c: float | None = None,
    *,
    T: float = 0.0,
    population: int = 16_384,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> PreparedJob[TransitionsResult]:
    """The covered fractions at which the states cluster, condense, and make RS unstable."""
    report = Report(progress)
    chosen = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    ).checked(report)
    check_degrees(chosen.degrees)
    check_edges(chosen.degrees, "transitions needs the 1RSB equations, which are")
    settings = PopulationSettings.checked(population, None, seed)
    job = TransitionsJob(chosen, settings, checks.real("T", T, 0, MOST_T))
    return PreparedJob(job, Placement.checked(backend, threads), report)


def phase_diagram(
    c: float | Iterable[float] | None = None,
    *,
    x: float | None = None,
    T: float | Iterable[float] | None = None,
    population: int = 16_384,
    degree: float | Iterable[float] | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> PhaseDiagramResult:
    """At each c, the temperature below which replica symmetry is unstable.

    The covered fraction is x, or by default the RS threshold. For Poisson graphs it also measures
    the c at which the threshold equation itself turns unstable. A single ensemble without an x
    also gets its (x, T) plane: the transitions at each T, by default on a ladder of its own.
    """
    report = Report(progress)
    checks.at_most_one(c=c, degree=degree)
    checks.at_most_one(x=x, T=T)
    if all(v is None for v in (c, degree, degree_distribution, degrees_of)):
        size = (
            EnsembleOptions(ensemble=ensemble, clique_size=clique_size)
            .checked(report)
            .degrees.clique_size
        )
        usual = [one * (size - 1) for one in DENSITIES]
        c, degree = (None, REGULAR_DEGREES) if ensemble == "regular" else (usual, None)
    asked = EnsembleOptions(
        None, None, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    if c is not None:
        options = [replace(asked, c=one) for one in checks.reals("c", c, 1024)]
    elif degree is not None:
        options = [replace(asked, degree=one) for one in checks.reals("degree", degree, 1024)]
    else:
        options = [asked]
    ensembles = [option.checked(report) for option in options]
    densest = max(ensembles, key=lambda one: one.c)
    check_degrees(densest.degrees)
    x = None if x is None else checks.real("x", x, LEAST_X, 1 - LEAST_X)
    ladder = (
        None if T is None else [checks.real("T", t, 0, MOST_T) for t in checks.reals("T", T, 1024)]
    )
    plane = len(ensembles) == 1 and x is None
    if ladder:
        check_edges(densest.degrees, "the (x, T) plane needs the 1RSB equations, which are")
    if plane and densest.degrees.clique_size > 2:
        report.warn("The (x, T) plane is left out: it needs 1RSB, which is not solved for cliques.")
        plane = False
    if ladder and not plane:
        raise InputError("T is for the (x, T) plane of one ensemble. Give a single c or degree.")
    settings = PopulationSettings.checked(population, 32, seed)
    where, size = Placement.checked(backend, threads), 8 * len(ensembles) + 60 * plane
    plan = settings.plan(where, report, densest.degrees, solutions=size)
    parameters = {
        "c": [one.c for one in ensembles],
        "family": densest.kind,
        "degree_distribution": densest.parameters().get("degree_distribution"),
        "clique_size": densest.parameters().get("clique_size"),
        "x": x,
        "population": settings.population,
        "seed": settings.seed,
    }
    return phases.phase_diagram(plan, ensembles, x, ladder, plane, parameters)
