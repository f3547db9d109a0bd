"""`exact_batch`: many random graphs, solved exactly."""

from collections.abc import Iterable
from typing import Any

from vcgpu.engine import checks
from vcgpu.engine.exact.averages import batch_result
from vcgpu.engine.exact.job import BatchJob, covered_counts
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.exact.rows import gather_rows
from vcgpu.engine.graphs.ensemble import DegreeSource
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import PathLike, Progress, Report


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
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> ExactBatchResult:
    """Solves graphs 0 to `samples` - 1 of the seed's batch exactly.

    Each gives its minimum cover and, unless `size_only`, the number of minimum covers and the
    backbone. With `x` (a number, several, or "all") the same is found for the states with
    round(x N) covered vertices that leave the fewest edges uncovered. The `method`
    "branch-and-bound" is Hartmann and Weigt's, and counts its nodes.
    With `rows`, the result keeps these for every graph; otherwise memory is constant.
    """
    options, report = dict(locals()), Report(progress)
    job = BatchJob.checked(options, report.warn)
    sizes, n = covered_counts(job.parameters), job.recipe.vertices
    if rows:
        needed = (
            job.samples * max(1, len(sizes)) * (48 + 40 * (n > 64) + (24 + n // 2) * bool(sizes))
        )
        checks.memory(needed, "Use fewer samples, or write .json, which has no row for each graph.")
    where = job.backend(backend, checks.threads(threads), report.warn)
    kept: list[Any] | None = [] if rows else None
    totals = job.solve(range(job.samples), where, report.stage("graphs", job.samples), kept)
    table = gather_rows(kept, sizes, job.counting) if kept else None
    return batch_result(job.parameters, totals, where, report, table)
