"""`exact_batch`: many random graphs, solved exactly."""

from collections.abc import Iterable

from vcgpu.engine.api.graph_options import Columns, DegreeSource, EnsembleOptions
from vcgpu.engine.api.method import runs
from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.job import PreparedJob
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.exact.job import BatchJob
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.exact.settings import BatchSettings
from vcgpu.engine.graphs.graph import Graph


@runs
def exact_batch(
    N: int = 30,
    c: float | None = None,
    *,
    samples: int = 10_000,
    x: float | Iterable[float] | str | None = None,
    method: str = "auto",
    by_degree: bool = False,
    size_only: bool = False,
    rows: bool = False,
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
) -> PreparedJob[ExactBatchResult]:
    """Solves graphs 0 to `samples` - 1 of the seed's batch exactly.

    Each gives its minimum cover and, unless `size_only`, the number of minimum covers and the
    backbone. With `x` (a number, several, or "all") the same is found for the states with
    round(x N) covered vertices that leave the fewest edges uncovered. The `method`
    "branch-and-bound" is Hartmann and Weigt's, and counts its nodes.
    With `rows`, the result keeps these for every graph; otherwise memory is constant.
    """
    report = Report(progress)
    asked = EnsembleOptions(
        c, degree, ensemble, degree_distribution, degrees_of, clique_size, format, columns
    )
    settings = BatchSettings.checked(N, samples, x, method, by_degree, size_only, rows)
    job = BatchJob(asked.checked(report), settings, checks.seed(seed))
    return PreparedJob(job, Placement.checked(backend, threads), report)
