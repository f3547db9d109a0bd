"""A checked batch, and the kernels that solve it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from vcgpu.engine.base import checks, codec, sealed
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.job import Document, Job
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.version import __version__
from vcgpu.engine.exact.averages import batch_result
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.exact.rows import gather_rows
from vcgpu.engine.exact.settings import BatchSettings
from vcgpu.engine.exact.totals import CoverSums
from vcgpu.engine.exact.trial import solved_where_quickest
from vcgpu.engine.graphs.ensembles import ensemble_from
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.kernels.batches import backtracking, minimum_covers
from vcgpu.kernels.batches.backtracking import GroundStates
from vcgpu.kernels.batches.graph_queue import Advance
from vcgpu.kernels.batches.minimum_covers import Solved
from vcgpu.kernels.batches.programs import BACKTRACKING_WIDTHS, warp_width_for, width_for
from vcgpu.kernels.batches.recipe import Recipe
from vcgpu.kernels.batches.selfcheck import backtracking_check, solver_check
from vcgpu.kernels.device.backend import Backend, cpu_backend

Outcome = tuple[CoverSums, list[Solved | GroundStates]]  # the rows, if they are kept
# In graphs on a core. Warps share a hard graph, but branch and bound leaves it to one slow thread.
_WARP_SLOWDOWN, _THREAD_SLOWDOWN = 10, 1000


@dataclass(frozen=True)
class BatchJob(Job[ExactBatchResult]):
    """Its units are graphs."""

    command, results, main_stage = "exact-batch", (ExactBatchResult,), "graphs"

    ensemble: Ensemble
    settings: BatchSettings
    seed: int

    @cached_property
    def recipe(self) -> Recipe:
        return self.ensemble.recipe(self.settings.vertices, self.seed)

    @property
    def parameters(self) -> dict[str, Any]:
        s = self.settings
        always = {"samples": s.samples, "size_only": s.size_only, "seed": self.seed}
        optional = {"x": s.x, "method": s.method, "by_degree": s.by_degree or None}
        given = {name: value for name, value in optional.items() if value not in (None, "auto")}
        return {"N": s.vertices} | self.ensemble.parameters() | always | given

    @property
    def identity(self) -> dict[str, Any]:
        """Without the samples: graph i is the same in a batch of any size."""
        return sealed.identity(self.command, self.parameters | {"samples": None})

    @property
    def units(self) -> int:
        return self.settings.samples

    @property
    def unit_seconds(self) -> float:
        return 1e-5

    def check_ahead(self, local: bool) -> None:
        n, sizes = self.recipe.vertices, self.settings.covered_counts
        if self.settings.rows:
            row = 48 + 40 * (n > 64) + (24 + n // 2) * bool(sizes)
            remedy = "Use fewer samples, or write .json, which has no row for each graph."
            checks.memory(self.units * max(1, len(sizes)) * row, remedy)

    def run(
        self, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> ExactBatchResult:
        self.check_ahead(local=True)
        settings = self.settings
        (totals, kept), backend = self._placed(range(self.units), where, report)
        rows = gather_rows(kept, settings.covered_counts, not settings.size_only) if kept else None
        result = batch_result(self.ensemble, settings, totals, self.parameters, backend, report)
        return replace(result, rows=rows)

    def run_chunk(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> Document:
        (totals, _), backend = self._placed(units, where, report)
        common = report.common(self.parameters | {"samples": None}, backend)
        return {**common, "command": self.command, "version": __version__, "totals": totals}

    @classmethod
    def merged(cls, chunks: Sequence[Document], units: int) -> ExactBatchResult:
        last, stored = chunks[-1], chunks[-1]["parameters"] | {"samples": units}
        totals = sum((codec.decode(CoverSums, chunk["totals"]) for chunk in chunks), CoverSums())
        settings = BatchSettings(stored["N"], units, stored.get("x"), stored.get("method", "auto"))
        report = Report(warnings=sorted({w for c in chunks for w in c["warnings"]}), logged=False)
        backend = codec.decode(Backend, last["backend"])
        result = batch_result(ensemble_from(stored), settings, totals, stored, backend, report)
        return replace(result, seconds=sum(c["seconds"] for c in chunks), version=last["version"])

    def _placed(self, indices: range, where: Placement, report: Report) -> tuple[Outcome, Backend]:
        algorithm, n = self.settings.algorithm, self.settings.vertices
        if algorithm == "elimination":
            if where.backend == "cuda":
                report.warn("Elimination runs on the CPU. --method branch-and-bound can use a GPU.")
            reason = None if where.backend == "cpu" else "elimination has no GPU kernel"
            cpu = replace(where.cpu(), reason=reason)
            return self._solve(indices, cpu, report.stage("graphs", len(indices))), cpu
        check, slowdown = solver_check(warp_width_for(n)), _WARP_SLOWDOWN
        if algorithm == "branch-and-bound":
            check, slowdown = (
                backtracking_check(width_for(n, BACKTRACKING_WIDTHS)),
                _THREAD_SLOWDOWN,
            )
        solve, later = partial(self._solve, indices), self.units - indices.stop
        return solved_where_quickest(solve, len(indices), later, slowdown, where, check, report)

    def _solve(self, indices: range, backend: Backend, advance: Advance) -> Outcome:
        settings, totals, kept = self.settings, CoverSums(), []
        counting = not settings.size_only
        for chunk in self._chunks(indices, backend, advance):
            if isinstance(chunk, GroundStates):
                totals += CoverSums.of_states(chunk, counting)
            else:
                totals += CoverSums.of_covers(
                    chunk, settings.vertices, counting and settings.x is None
                )
                chunk = replace(chunk, degree=None, without_limbs=None)  # too large to keep
            if settings.rows:
                kept.append(chunk)
        return totals, kept

    def _chunks(
        self, indices: range, backend: Backend, advance: Advance
    ) -> Iterator[Solved | GroundStates]:
        settings, graphs = self.settings, (self.recipe, indices)
        sizes, counting = settings.covered_counts, not settings.size_only
        if settings.algorithm == "elimination":
            from vcgpu.kernels.batches.elimination import eliminate

            yield from eliminate(*graphs, sizes, counting, backend.threads, advance)
        elif sizes:
            yield from backtracking.backtrack(*graphs, sizes, counting, backend, advance)
        elif settings.algorithm == "branch-and-bound":
            yield from backtracking.backtrack_to_minimum(*graphs, counting, backend, advance)
        else:
            yield from minimum_covers.solve(*graphs, counting, backend, advance, settings.by_degree)
        if sizes:  # x_c, on the CPU because a GPU has been checked only for the other kernel
            yield from minimum_covers.solve(*graphs, False, cpu_backend(backend.threads))
