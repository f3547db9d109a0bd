"""`solve`, `count`, `generate` and `core`."""

from vcgpu.engine.api.graph_options import (
    Columns,
    DegreeSource,
    EnsembleOptions,
    GraphOptions,
    GraphSource,
)
from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.single_graph.core import MOST_SAMPLES, CoreResult, measure_core
from vcgpu.engine.single_graph.count import MOST_LISTED, CountResult, CountSettings, count_covers
from vcgpu.engine.single_graph.generate import GenerateResult, generate_graph
from vcgpu.engine.single_graph.problem import MOST_SECONDS, Problem
from vcgpu.engine.single_graph.solution import SolveResult
from vcgpu.engine.single_graph.solve import find_covers


def solve(
    graph: GraphSource = None,
    *,
    time_limit: float = 30.0,
    complement: bool = False,
    ignore_loops: bool = False,
    N: int | None = None,
    c: float | None = None,
    index: int = 0,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: GraphSource = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SolveResult:
    """A cover and a lower bound for each graph in `graph`, or for one of the seed's batch.

    `graph` is a file ("-" for standard input), a graph of NetworkX, igraph or rustworkx, a
    matrix, a dictionary of neighbours, or edges. `format` and `columns` decide where it is
    ambiguous. It returns on a proof, after `time_limit` seconds in all, or on Ctrl-C.
    `complement` solves the complement graph, and so finds a largest clique.
    """
    report, backend = Report(progress), Placement.checked("cpu", threads).cpu()
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    graphs = GraphOptions(graph, N, index, asked)
    problem = _problem(graphs, seed, ignore_loops, time_limit, report)
    return find_covers(problem, bool(complement), backend, report)


def count(
    graph: GraphSource = None,
    *,
    polynomial: bool = False,
    covers: int = 0,
    samples: int = 0,
    time_limit: float = 60.0,
    ignore_loops: bool = False,
    N: int | None = None,
    c: float | None = None,
    index: int = 0,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: GraphSource = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> CountResult:
    """Counts the minimum covers of each graph exactly, and finds their backbone.

    `graph` is as for `solve`. `polynomial` also counts the covers of every size. Up to `covers`
    minimum covers are listed, and `samples` are drawn uniformly and independently. A graph that
    is beyond reach, or takes over `time_limit` seconds, raises InputError.
    """
    wanted = CountSettings(
        bool(polynomial),
        checks.integer("covers", covers, 0, MOST_LISTED),
        checks.integer("samples", samples, 0, MOST_LISTED),
    )
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    graphs, report = GraphOptions(graph, N, index, asked), Report(progress)
    return count_covers(_problem(graphs, seed, ignore_loops, time_limit, report), wanted, report)


def _problem(
    graphs: GraphOptions, seed: int, ignore_loops: bool, time_limit: float, report: Report
) -> Problem:
    seed, time_limit = checks.seed(seed), checks.real("time-limit", time_limit, 0, MOST_SECONDS)
    return Problem(graphs.checked(seed, report), seed, bool(ignore_loops), time_limit)


def generate(
    N: int,
    c: float | None = None,
    *,
    index: int = 0,
    out: PathLike | None = None,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
) -> GenerateResult:
    """Graph `index` of the batch that `exact_batch` solves, written to `out` if given.

    The suffix of `out` names the format.
    """
    report = Report()
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    return generate_graph(asked.generated(N, seed, index, report), out, report)


def core(
    N: int = 100_000,
    c: float | None = None,
    *,
    samples: int = 16,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    clique_size: int | None = None,
    format: str | None = None,
    columns: Columns = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> CoreResult:
    """On each graph, covers the neighbour of a leaf and removes both, until no leaf is left."""
    report, samples = Report(progress), checks.integer("samples", samples, 1, MOST_SAMPLES)
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    return measure_core(asked.generated(N, seed, 0, report), samples, report)
