"""`core`: what leaf removal leaves of a generated graph."""

from dataclasses import dataclass

import numpy as np

from vcgpu.engine.base.estimate import Estimate, mean_of
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Drawing, Result
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.sources import Generated
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend

MOST_SAMPLES = 10**7


@dataclass(frozen=True, kw_only=True)
class CoreResult(Result):
    """The share of the vertices that is in the core, and that share for an infinite graph."""

    command = "core"

    core: Estimate
    core_analytic: float

    def _figure(self) -> Drawing:
        from vcgpu.engine.single_graph.charts import core

        return core(self.parameters, self.core, self.core_analytic)


def measure_core(first: Generated, samples: int, report: Report) -> CoreResult:
    ensemble, n, seed = first.ensemble, first.vertices, first.seed
    advance, sizes = report.stage("graphs", samples), np.empty(samples)
    for index in range(samples):
        edges = ensemble.graph(n, seed, index).edges
        sizes[index] = np.count_nonzero(_native.core_degrees(n, edges))
        advance(1)
    parameters = {"N": n, **ensemble.parameters(), "samples": samples, "seed": seed}
    limit, common = core_limit(ensemble.degrees).fraction, report.common(parameters, cpu_backend(1))
    return CoreResult(core=mean_of(sizes / n), core_analytic=limit, **common)
