"""`core`: what leaf removal leaves of a generated graph."""

from dataclasses import dataclass

import numpy as np

from vcgpu.engine.base import ragged
from vcgpu.engine.base.estimate import Estimate, error_of_mean
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Drawing, Result
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.supply import Drawn
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend

MOST_SAMPLES = 10**7
_SMALLEST_CORE = 3  # a triangle


@dataclass(frozen=True, kw_only=True)
class CoreResult(Result):
    """The share of the vertices that is in the core, and that share for an infinite graph."""

    command = "core"

    core: Estimate
    core_analytic: float | None  # known only if the graphs are locally trees

    def _figure(self) -> Drawing:
        from vcgpu.engine.single_graph.charts import core

        return core(self.parameters, self.core, self.core_analytic)


def measure_core(drawn: Drawn, samples: int, report: Report) -> CoreResult:
    advance, shares = report.stage("graphs", samples), []
    for graphs in map(drawn.graphs, drawn.chunks(range(samples))):
        edges = graphs.without_looped_edges().union_edges()
        in_core = _native.core_degrees(int(graphs.vertex_starts[-1]), edges) > 0
        shares.append(ragged.sums_of(in_core, graphs.vertex_starts) / np.maximum(graphs.sizes, 1))
        advance(len(graphs))
    parameters = drawn.parameters() | {"samples": samples, "seed": drawn.seed}
    limit = core_limit(drawn.tree_like.degrees).fraction if drawn.tree_like else None
    common = report.common(parameters, cpu_backend(1))
    every, step = np.concatenate(shares), _SMALLEST_CORE / max(1, drawn.extent.vertices)
    error = error_of_mean(every.size * float(every.var()), every.size, step)
    return CoreResult(core=Estimate(float(every.mean()), error), core_analytic=limit, **common)
