"""A run of the sampler whose parameters have been checked."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks, sealed
from vcgpu.engine.base.checkpoint import Checkpoint, State
from vcgpu.engine.base.codec import read_only
from vcgpu.engine.base.job import Document, Job
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.graphs.sources import Given, GraphSupply
from vcgpu.engine.sampling.batch import Batch, batch_result
from vcgpu.engine.sampling.checking.crosscheck import CavityCheck
from vcgpu.engine.sampling.checking.verdicts import warn_of
from vcgpu.engine.sampling.measuring.overlaps import Bins
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.engine.sampling.running.group import Sweeper
from vcgpu.engine.sampling.settings import AnnealSettings
from vcgpu.engine.sampling.temperatures import of_one_graph
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.sampler.programs import planes_for
from vcgpu.kernels.sampler.selfcheck import sampler_check
from vcgpu.kernels.sampler.workload import sampling_workload


@dataclass(frozen=True)
class AnnealJob(Job[AnnealResult]):
    """Its units are graphs."""

    command, results, main_stage, checkpoints = "anneal", (AnnealResult,), "sweeps", True

    source: GraphSupply
    settings: AnnealSettings
    seed: int

    @cached_property
    def parameters(self) -> dict[str, Any]:
        source = self.source
        named: dict[str, Any] = dict.fromkeys(("graph", "graph_sha256", "index"))
        if isinstance(source, Given):
            named["graph_sha256"] = hashlib.sha256(source.read[0].graph.edges.data).hexdigest()
        graph = {"N": source.vertices} | source.ensemble.parameters() | named | source.parameters()
        return graph | self.settings.parameters() | {"seed": self.seed}

    @property
    def identity(self) -> dict[str, Any]:
        """Without the number of samples: graph i is the same in a batch of any size."""
        unnumbered = {"graph": None, "samples": self.units > 1}
        return sealed.identity(self.command, self.parameters | unnumbered)

    @property
    def units(self) -> int:
        return self.settings.samples

    @property
    def _sweeper(self) -> Sweeper:
        return Sweeper(self.settings, self.source.vertices, 2 * self.source.ensemble.c, self.seed)

    @property
    def unit_seconds(self) -> float:
        s = self.settings
        sweeps = self._sweeper.sweeps * s.words * (2e-8 * self.source.vertices + 1e-5)
        return sweeps + 2 * len(s.baths) * s.extras.check / self.units

    def check_ahead(self, local: bool) -> None:
        s, n = self.settings, self.source.vertices
        needed = self._sweeper.bytes_for_a_graph + 120 * self.source.ensemble.c * n * s.extras.check
        needed += s.extras.marginals * n * (100 * len(s.baths) + 1000 * s.rungs + 100 * s.words)
        if local:
            checks.memory(needed, "Lower N or the replicas.")
        if local and s.extras.rows:
            remedy = "Use fewer samples, or write .json, which has no row for each graph."
            checks.memory(500 * self.units * len(s.baths), remedy)

    def _backend(self, where: Placement, report: Report, graphs: int, degree: int) -> Backend:
        s, n = self.settings, self.source.vertices
        size = n, round(self.source.ensemble.c * n), s.replicas, s.rungs, self._sweeper.sweeps
        check = sampler_check(planes_for(degree), gas=s.mu is not None)
        return where.choose(check, sampling_workload(*size, graphs), report.warn)

    def run(self, where: Placement, report: Report, checkpoint: Checkpoint | None) -> AnnealResult:
        self.check_ahead(local=True)
        if self.units == 1:
            return self._of_one_graph(where, report, checkpoint)
        batch, backend = self._batch(range(self.units), where, report, checkpoint)
        expected = CavityCheck(self.source, self.settings, self.seed, where, report).of_batch()
        return batch_result(self.parameters, batch.totals, expected, backend, report, batch.rows())

    def run_chunk(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> Document:
        if self.units == 1:
            return self.run(where, report, checkpoint).to_dict()
        # A chunk of several graphs is short, and may be cut differently the next time.
        batch, backend = self._batch(units, where, report, checkpoint if len(units) == 1 else None)
        check = CavityCheck(self.source, self.settings, self.seed, where, report)
        expected = check.of_batch() if units.start == 0 else None
        return batch.chunk(self.parameters, expected, backend, report)

    @classmethod
    def merged(cls, chunks: Sequence[Document], units: int) -> Result:
        return Batch.merged(chunks, units) if units > 1 else super().merged(chunks, units)

    def _batch(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> tuple[Batch, Backend]:
        assert not isinstance(self.source, Given)
        degree = min(self.source.ensemble.degrees.most_neighbours, self.source.vertices - 1)
        backend = self._backend(where, report, len(units), degree)
        batch = Batch(self.source, self._sweeper, units)
        batch.sweep(backend, report, checkpoint)
        return batch, backend

    def _of_one_graph(
        self, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> AnnealResult:
        s, sweeper, (given,) = self.settings, self._sweeper, self.source.graphs()
        graph, state = given.graph, checkpoint.load() if checkpoint else None
        backend = self._backend(where, report, 1, int(graph.degrees.max()))
        advance = report.stage(
            "sweeps", sweeper.sweeps - (sweeper.sweeps_in(state) if state else 0)
        )

        def watch(sweeps: int, now: Callable[[], State]) -> None:
            advance(sweeps)
            if checkpoint:
                checkpoint.offer(now)

        swept = sweeper.sweep([graph], backend, watch, state)
        expected = CavityCheck(self.source, s, self.seed, where, report).of_graph(graph)
        entries, bins = (
            zip(s.baths, swept.found, expected, strict=True),
            Bins(graph.vertices, bool(s.mu)),
        )
        rows, (best,) = tuple(of_one_graph(*entry, bins) for entry in entries), swept.best
        warn_of(rows, swept.round_trips, report)
        labels = _storable(given.names(np.arange(graph.vertices))) if s.extras.marginals else None
        return AnnealResult(
            vertices=graph.vertices,
            edges=best.edges,
            covered=best.covered.size,
            temperatures=rows,
            round_trips=swept.round_trips,
            updates=swept.updates,
            best_uncovered_edges=best.uncovered_edges,
            best_cover=_storable(given.names(best.covered)),
            labels=labels,
            **report.common(self.parameters, backend),
        )


def _storable(labels: NDArray[Any]) -> NDArray[Any]:
    """As integers or as texts, which a .npz file can hold."""
    if labels.dtype != object:
        return read_only(labels)
    whole = all(isinstance(v, int | np.integer) and abs(int(v)) < 2**63 for v in labels)
    return read_only(labels.astype(np.int64) if whole else np.array([str(v) for v in labels]))
