"""`exact_batch`: minimum covers of many random graphs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine import checks
from vcgpu.engine.codec import read_only
from vcgpu.engine.exact.moments import LOG_UNIT, Totals
from vcgpu.engine.exact.result import ExactBatchResult, Rows
from vcgpu.engine.graphs.ensemble import DegreeSource, Ensemble, choose_ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import PathLike, Progress, Report
from vcgpu.engine.theory import threshold
from vcgpu.kernels import exact
from vcgpu.kernels.backend import Backend
from vcgpu.kernels.recipe import Recipe
from vcgpu.kernels.selection import choose_backend, solver_check

MOST_SAMPLES = 10**12


def exact_batch(
    N: int = 30,
    c: float | None = None,
    *,
    samples: int = 10_000,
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
    backbone. With `rows`, the result keeps these for every graph; otherwise memory is constant.
    """
    report = Report(progress)
    chosen = choose_ensemble(c, degree, ensemble, degree_distribution, degrees_of, report.warn)
    job = BatchJob.checked(chosen, N, samples, size_only, seed)
    if rows:
        needed = job.samples * (48 + 40 * (job.recipe.vertices > 64))
        checks.memory(needed, "Use fewer samples, or write .json, which has no row for each graph.")
    where = job.backend(backend, checks.threads(threads), report.warn)
    kept: list[exact.Solved] | None = [] if rows else None
    totals = job.solve(range(job.samples), where, report.stage("graphs", job.samples), kept)
    return job.result(totals, where, report, _rows(kept, job.counting) if kept else None)


@dataclass(frozen=True)
class BatchJob:
    ensemble: Ensemble
    recipe: Recipe
    samples: int
    counting: bool

    @classmethod
    def checked(
        cls, ensemble: Ensemble, vertices: int, samples: int, size_only: bool, seed: int
    ) -> "BatchJob":
        vertices = checks.integer("N", vertices, 1, exact.MOST_VERTICES)
        samples = checks.integer("samples", samples, 1, MOST_SAMPLES)
        return cls(ensemble, ensemble.recipe(vertices, checks.seed(seed)), samples, not size_only)

    def backend(self, request: str, threads: int | None, warn: Callable[[str], None]) -> Backend:
        check = solver_check(exact.width_for(self.recipe.vertices))
        return choose_backend(request, threads, check, warn)

    def solve(
        self,
        indices: range,
        backend: Backend,
        advance: Callable[[int], None],
        kept: list[exact.Solved] | None = None,
    ) -> Totals:
        totals = Totals((0,) * (self.recipe.vertices + 1))
        for solved in exact.solve(self.recipe, indices, self.counting, backend, advance):
            totals += Totals.of(solved, self.recipe.vertices, self.counting)
            if kept is not None:
                kept.append(solved)
        return totals

    def result(
        self, totals: Totals, backend: Backend, report: Report, rows: Rows | None = None
    ) -> ExactBatchResult:
        n, ensemble = self.recipe.vertices, self.ensemble
        if self.samples < 30:
            report.warn("Error bars from fewer than 30 graphs are rough. Raise --samples.")
        parameters = {"N": n, **ensemble.parameters(), "samples": self.samples}
        parameters |= {"size_only": not self.counting, "seed": self.recipe.seed}
        return ExactBatchResult(
            x_c=totals.cover.mean(n),
            backbone=totals.backbone.mean(n) if self.counting else None,
            entropy=totals.log_count.mean(n * LOG_UNIT) if self.counting else None,
            x_c_analytic=threshold.cover_threshold(ensemble.c) if ensemble.poisson else None,
            backbone_analytic=threshold.backbone(ensemble.c) if ensemble.poisson else None,
            cover_size_histogram=totals.cover_sizes,
            rows=rows,
            **report.common(parameters, backend),
        )


def _rows(chunks: list[exact.Solved], counting: bool) -> Rows:
    chunks.sort(key=lambda chunk: chunk.first_index)
    sizes = read_only(np.concatenate([chunk.cover_size for chunk in chunks]))
    index = read_only(np.arange(sizes.size))
    if not counting:
        return Rows(index, sizes, None, None)
    counts = whole_counts(np.concatenate([chunk.count_limbs for chunk in chunks]))
    backbones = np.concatenate([chunk.backbone_size for chunk in chunks])
    return Rows(index, sizes, read_only(counts), read_only(backbones))


def whole_counts(limbs: NDArray[np.uint64]) -> NDArray[Any]:
    if not limbs[:, 1:].any():
        return np.ascontiguousarray(limbs[:, 0])
    return np.asarray(sum(limb.astype(object) << 64 * place for place, limb in enumerate(limbs.T)))
