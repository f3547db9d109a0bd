"""`exact_batch`: minimum covers of many random graphs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine import checks, sealed
from vcgpu.engine.codec import read_only
from vcgpu.engine.exact.moments import LOG_UNIT, Totals
from vcgpu.engine.exact.result import ExactBatchResult, Rows
from vcgpu.engine.graphs.ensemble import POISSON, DegreeSource, Ensemble, ensemble_from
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
    options, report = dict(locals()), Report(progress)
    job = BatchJob.checked(options, report.warn)
    if rows:
        needed = job.samples * (48 + 40 * (job.recipe.vertices > 64))
        checks.memory(needed, "Use fewer samples, or write .json, which has no row for each graph.")
    where = job.backend(backend, checks.threads(threads), report.warn)
    kept: list[exact.Solved] | None = [] if rows else None
    totals = job.solve(range(job.samples), where, report.stage("graphs", job.samples), kept)
    return batch_result(
        job.parameters, totals, where, report, _rows(kept, job.counting) if kept else None
    )


@dataclass(frozen=True)
class BatchJob:
    ensemble: Ensemble
    recipe: Recipe
    samples: int
    counting: bool

    @classmethod
    def checked(cls, options: Mapping[str, Any], warn: Callable[[str], None]) -> "BatchJob":
        """From the arguments of `exact_batch`."""
        ensemble, seed = ensemble_from(options, warn), checks.seed(options["seed"])
        vertices = checks.integer("N", options["N"], 1, exact.MOST_VERTICES)
        samples = checks.integer("samples", options["samples"], 1, MOST_SAMPLES)
        return cls(ensemble, ensemble.recipe(vertices, seed), samples, not options["size_only"])

    @property
    def parameters(self) -> dict[str, Any]:
        options = {
            "samples": self.samples,
            "size_only": not self.counting,
            "seed": self.recipe.seed,
        }
        return {"N": self.recipe.vertices, **self.ensemble.parameters(), **options}

    @property
    def identity(self) -> dict[str, Any]:
        """Without the samples: graph i is the same in a batch of any size."""
        return sealed.identity("exact-batch", self.parameters | {"samples": None})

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


def batch_result(
    parameters: Mapping[str, Any],
    totals: Totals,
    backend: Backend,
    report: Report,
    rows: Rows | None = None,
) -> ExactBatchResult:
    n, c, counting = parameters["N"], parameters["c"], not parameters["size_only"]
    poisson = parameters["ensemble"] in POISSON
    if parameters["samples"] < 30:
        report.warn("Error bars from fewer than 30 graphs are rough. Raise --samples.")
    return ExactBatchResult(
        x_c=totals.cover.mean(n),
        backbone=totals.backbone.mean(n) if counting else None,
        entropy=totals.log_count.mean(n * LOG_UNIT) if counting else None,
        x_c_analytic=threshold.cover_threshold(c) if poisson else None,
        backbone_analytic=threshold.backbone(c) if poisson else None,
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
