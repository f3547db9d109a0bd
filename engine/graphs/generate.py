"""`generate`: one graph of a batch."""

from dataclasses import dataclass, field

from vcgpu.engine import checks
from vcgpu.engine.formats.writing import WITHOUT_ISOLATED, graph_suffix, write_graph
from vcgpu.engine.graphs.ensemble import DegreeSource, choose_ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import NOT_IN_JSON, PathLike, Report, Result
from vcgpu.kernels.device.backend import cpu_backend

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
    """Graph `index` of the batch that `exact_batch` solves, written to `out` if given.

    The suffix of `out` names the format.
    """
    report = Report()
    chosen = choose_ensemble(c, degree, ensemble, degree_distribution, degrees_of, report.warn)
    index, seed = checks.integer("index", index, 0, MOST_INDEX), checks.seed(seed)
    if out is not None:
        graph_suffix(out, chosen.recipe(N, seed).vertices)
    graph = chosen.graph(N, seed, index)
    if out is not None:
        write_graph(graph, out, f"{chosen.kind}, c {chosen.c:g}, seed {seed}, index {index}")
        if graph_suffix(out) in WITHOUT_ISOLATED and not graph.degrees.all():
            report.warn("An edge list leaves out the vertices that have no edge. .gr keeps them.")
    parameters = {"N": graph.vertices, **chosen.parameters(), "index": index, "seed": seed}
    common = report.common(parameters, cpu_backend(1))
    return GenerateResult(vertices=graph.vertices, edges=len(graph.edges), graph=graph, **common)
