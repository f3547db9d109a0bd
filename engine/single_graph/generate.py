"""`generate`: one graph of a batch."""

from dataclasses import dataclass, field

from vcgpu.engine.base.codec import NOT_IN_JSON
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.formats.writing import WITHOUT_ISOLATED, graph_suffix, write_graph
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.supply import Drawn
from vcgpu.engine.graphs.units import Weights
from vcgpu.engine.graphs.weight_laws import NamedLaw
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True, kw_only=True)
class GenerateResult(Result):
    command = "generate"

    vertices: int
    edges: int
    graph: Graph | None = field(default=None, metadata=NOT_IN_JSON, repr=False, compare=False)

    @property
    def weights(self) -> Weights | None:
        """Those of `graph`."""
        return None if self.graph is None else self.graph.weights


def generate_graph(drawn: Drawn, out: PathLike | None, report: Report) -> GenerateResult:
    """The vertices of a user's own ensemble are numbered anew, as in any other."""
    suffix = None if out is None else graph_suffix(out, drawn.vertices or 0, bool(drawn.weighting))
    ensemble, (given,) = drawn.ensemble, drawn.graphs(range(1))
    if given.loops.size:
        raise InputError("the graph has a loop, and generate writes only simple graphs.")
    graph, parameters = given.graph, drawn.parameters() | {"index": drawn.index, "seed": drawn.seed}
    if out is not None:
        own = {o.keyword: parameters[o.keyword] for o in ensemble.options()}
        fields = (f"{name} {v:g}" for name, v in ({"c": ensemble.c} | own).items() if v is not None)
        law = [f"{drawn.law.name} weights"] if isinstance(drawn.law, NamedLaw) else []
        note = ", ".join(
            [ensemble.kind, *fields, *law, f"seed {drawn.seed}", f"index {drawn.index}"]
        )
        write_graph(graph, out, note)
    if suffix in WITHOUT_ISOLATED and not graph.degrees.all():
        report.warn("An edge list leaves out the vertices that have no edge. .gr keeps them.")
    if suffix == ".gr" and graph.weights is not None:
        report.warn(
            "PACE has no weights, so they are in comments that only vcgpu reads. .dimacs has them."
        )
    common = report.common(parameters, cpu_backend(1))
    return GenerateResult(vertices=graph.vertices, edges=len(graph.edges), graph=graph, **common)
