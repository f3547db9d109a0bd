"""`core`: what leaf removal leaves of a generated graph."""

from dataclasses import dataclass

import numpy as np

from vcgpu.engine import checks
from vcgpu.engine.estimate import Estimate, mean_of
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.ensemble import DegreeSource, choose_ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import PathLike, Progress, Report, Result
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend

MOST_SAMPLES = 10**7


@dataclass(frozen=True, kw_only=True)
class CoreResult(Result):
    """The share of the vertices that is in the core, and that share for an infinite graph."""

    command = "core"

    core: Estimate
    core_analytic: float


def core(
    N: int = 100_000,
    c: float | None = None,
    *,
    samples: int = 16,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> CoreResult:
    """On each graph, covers the neighbour of a leaf and removes both, until no leaf is left."""
    report = Report(progress)
    chosen = choose_ensemble(c, degree, ensemble, degree_distribution, degrees_of, report.warn)
    samples, seed = checks.integer("samples", samples, 1, MOST_SAMPLES), checks.seed(seed)
    n = chosen.recipe(N, seed).vertices
    advance, sizes = report.stage("graphs", samples), np.empty(samples)
    for index in range(samples):
        sizes[index] = np.count_nonzero(_native.core_degrees(n, chosen.graph(n, seed, index).edges))
        advance(1)
    parameters = {"N": n, **chosen.parameters(), "samples": samples, "seed": seed}
    return CoreResult(
        core=mean_of(sizes / n),
        core_analytic=core_limit(chosen.degrees).fraction,
        **report.common(parameters, cpu_backend(1)),
    )
