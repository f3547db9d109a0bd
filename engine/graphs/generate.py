"""`generate`: one graph of a batch."""

from dataclasses import dataclass, field

from vcgpu.engine import checks
from vcgpu.engine.files import check_target
from vcgpu.engine.graphs.ensemble import DegreeSource, choose_ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.pace import write_pace
from vcgpu.engine.result import NOT_IN_JSON, PathLike, Report, Result
from vcgpu.kernels.backend import cpu_backend

GRAPH_SUFFIXES = (".gr",)
MOST_INDEX = 2**63 - 1


@dataclass(frozen=True, kw_only=True)
class GenerateResult(Result):
    command = "generate"

    vertices: int
    edges: int
    graph: Graph | None = field(default=None, metadata=NOT_IN_JSON, repr=False, compare=False)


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
    seed: int = 0,
) -> GenerateResult:
    """Graph `index` of the batch that `exact_batch` solves, written to `out` (.gr) if given."""
    report = Report()
    chosen = choose_ensemble(c, degree, ensemble, degree_distribution, degrees_of, report.warn)
    index, seed = checks.integer("index", index, 0, MOST_INDEX), checks.seed(seed)
    if out is not None:
        check_target(out, GRAPH_SUFFIXES)
    graph = chosen.graph(N, seed, index)
    if out is not None:
        write_pace(graph, out, f"{chosen.kind}, c {chosen.c:g}, seed {seed}, index {index}")
    parameters = {"N": graph.vertices, **chosen.parameters(), "index": index, "seed": seed}
    common = report.common(parameters, cpu_backend(1))
    return GenerateResult(vertices=graph.vertices, edges=len(graph.edges), graph=graph, **common)
