"""`generate`: one graph of a batch."""

from dataclasses import dataclass, field

from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import NOT_IN_JSON, Result
from vcgpu.engine.formats.writing import WITHOUT_ISOLATED, graph_suffix, write_graph
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.sources import Generated
from vcgpu.kernels.device.backend import cpu_backend


@dataclass(frozen=True, kw_only=True)
class GenerateResult(Result):
    command = "generate"

    vertices: int
    edges: int
    graph: Graph | None = field(default=None, metadata=NOT_IN_JSON, repr=False, compare=False)


def generate_graph(source: Generated, out: PathLike | None, report: Report) -> GenerateResult:
    suffix = None if out is None else graph_suffix(out, source.vertices)
    ensemble, graph = source.ensemble, source.graphs()[0].graph
    if out is not None:
        note = f"{ensemble.kind}, c {ensemble.c:g}, seed {source.seed}, index {source.index}"
        write_graph(graph, out, note)
    if suffix in WITHOUT_ISOLATED and not graph.degrees.all():
        report.warn("An edge list leaves out the vertices that have no edge. .gr keeps them.")
    common = report.common(source.parameters() | {"seed": source.seed}, cpu_backend(1))
    return GenerateResult(vertices=graph.vertices, edges=len(graph.edges), graph=graph, **common)
