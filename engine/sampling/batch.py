"""Many graphs of an ensemble, swept a group at a time, so that memory does not grow with them."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import codec
from vcgpu.engine.base.checkpoint import Checkpoint, State, UnusableCheckpoint
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.job import Document
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.version import __version__
from vcgpu.engine.graphs.sources import Generated
from vcgpu.engine.sampling.checking.crosscheck import Reference
from vcgpu.engine.sampling.checking.verdicts import warn_of
from vcgpu.engine.sampling.measuring.overlaps import Bins
from vcgpu.engine.sampling.result import OBSERVABLES, AnnealResult
from vcgpu.engine.sampling.running.group import Sweeper, Swept
from vcgpu.engine.sampling.settings import AnnealSettings
from vcgpu.engine.sampling.temperatures import of_a_batch
from vcgpu.engine.sampling.totals import SampledSums
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.sampler.chains import MOST_WORDS

GraphColumns = dict[str, NDArray[Any]]
FREE_ROWS = 1 << 16  # so many are kept without being asked for
_CPU_BYTES, _GPU_BYTES = 16 << 20, 512 << 20  # for a group
_TEMPERING_BYTES = 128 << 20  # its trades cost some calls of Python for each group and sweep
_WORDS_FOR_A_THREAD = 2


class Batch:
    def __init__(self, source: Generated, sweeper: Sweeper, units: range) -> None:
        self.source, self.sweeper, self.units, self.totals = source, sweeper, units, SampledSums()
        s = sweeper.settings
        self._keeps_rows = s.extras.rows or s.samples * len(s.baths) <= FREE_ROWS
        self._rows: list[GraphColumns] = []

    def _group_size(self, backend: Backend) -> int:
        words, each = self.sweeper.settings.words, self.sweeper.bytes_for_a_graph
        size = _GPU_BYTES // each
        if not backend.device_ids:
            busy = -(-_WORDS_FOR_A_THREAD * backend.threads // words)
            room = _TEMPERING_BYTES if self.sweeper.settings.tempering else _CPU_BYTES
            size = min(size, max(busy, room // each) // busy * busy)
        return max(1, min(int(size), MOST_WORDS // words))

    def sweep(self, backend: Backend, report: Report, checkpoint: Checkpoint | None) -> None:
        source, sweeper, state = (
            self.source,
            self.sweeper,
            checkpoint.load() if checkpoint else None,
        )
        group, size = self._resume(state) if state else range(0), self._group_size(backend)
        left = (len(self.units) - self.totals.graphs) * sweeper.sweeps
        advance = report.stage(
            "sweeps", left - (len(group) * sweeper.sweeps_in(state) if state else 0)
        )

        def watch(sweeps: int, now: Callable[[], State]) -> None:
            advance(sweeps * len(group))
            if checkpoint:
                checkpoint.offer(lambda: now() | self._state(group))

        while group := group or self.units[self.totals.graphs :][:size]:
            first = source.index + group.start
            indices = range(first, first + len(group))
            graphs = [source.ensemble.graph(source.vertices, source.seed, i) for i in indices]
            swept = sweeper.sweep(graphs, backend, watch, state)
            self.totals.add(SampledSums.of(swept, first))
            if self._keeps_rows:
                self._rows.append(_rows_of(swept, indices, sweeper.settings))
            group, state = range(0), None

    def rows(self) -> GraphColumns | None:
        if len(self._rows) > 1:
            self._rows = [{n: np.concatenate([r[n] for r in self._rows]) for n in self._rows[0]}]
        return self._rows[0] if self._rows and self._keeps_rows else None

    def _state(self, group: range) -> State:
        rows = {f"rows {name}": column for name, column in (self.rows() or {}).items()}
        totals = json.dumps(self.totals.to_document()).encode()
        return rows | {"totals": totals, "graphs": [self.units.start, group.start, group.stop]}

    def _resume(self, state: State) -> range:
        """Gives the group that was being swept."""
        first, start, stop = state["graphs"].tolist()
        rows = {key.removeprefix("rows "): v for key, v in state.items() if key.startswith("rows ")}
        if first != self.units.start or stop > self.units.stop:
            raise UnusableCheckpoint(
                f"the checkpoint is of graphs {first:,} to {stop - 1:,}, which this run does not "
                "all have. Raise --samples, or give another name."
            )
        if self.sweeper.settings.extras.rows and start > first and not rows:
            raise UnusableCheckpoint(
                "the checkpoint is from a run that kept no row for each graph. Write .json, or "
                "give the checkpoint another name."
            )
        self.totals = SampledSums.from_document(json.loads(state["totals"].item()))
        self._keeps_rows &= bool(rows) or start == first
        self._rows = [rows] if rows else []
        return range(start, stop)

    def chunk(
        self, parameters: Mapping[str, Any], expected: Sequence[Reference] | None, backend: Backend,
        report: Report,
    ) -> Document:  # fmt: skip
        """Only the first chunk has the check."""
        common = report.common({**parameters, "samples": None}, backend)
        own = {"totals": self.totals.to_document(), "expected": expected}
        return {**common, "command": AnnealResult.command, "version": __version__, **own}

    @staticmethod
    def merged(chunks: Sequence[Document], units: int) -> AnnealResult:
        totals, last = SampledSums(), chunks[-1]
        for chunk in chunks:
            totals.add(SampledSums.from_document(chunk["totals"]))
        expected = [
            Reference(**own | {"cavity": {n: Estimate(**v) for n, v in own["cavity"].items()}})
            for own in chunks[0]["expected"]
        ]
        report = Report(warnings=sorted({w for c in chunks for w in c["warnings"]}), logged=False)
        stored = last["parameters"] | {"samples": units}
        result = batch_result(
            stored, totals, expected, codec.decode(Backend, last["backend"]), report
        )
        return replace(result, seconds=sum(c["seconds"] for c in chunks), version=last["version"])


def _rows_of(swept: Swept, indices: range, settings: AnnealSettings) -> GraphColumns:
    """One for each graph and bath."""
    baths, unknown = settings.baths, np.full(len(indices), np.nan)

    def column(name: str, part: str = "value") -> NDArray[Any]:
        by_bath = [getattr(own[name], part) if name in own else unknown for own in swept.found]
        return np.transpose(by_bath).ravel()

    rows: GraphColumns = {"index": np.repeat(np.array(indices, np.uint64), len(baths))}
    for name in ("T", "mu") if settings.mu else ("T",):
        rows[name] = np.tile([getattr(bath, name) for bath in baths], len(indices))
    absent = {"x": not settings.mu, "entropy": not settings.extras.entropy}
    for name in (name for name in OBSERVABLES if not absent.get(name)):
        rows[name], rows[f"{name}_error"] = column(name), column(name, "error")
    rows["autocorrelation_time"] = column("autocorrelation_time")
    rows["equilibrated"] = column("equilibrated") > 0
    of_best = [(best.edges, best.covered.size, best.uncovered_edges) for best in swept.best]
    names = "edges", "covered", "best_uncovered_edges"
    return rows | dict(zip(names, np.repeat(of_best, len(baths), axis=0).T, strict=True))


def batch_result(
    parameters: dict[str, Any], totals: SampledSums, expected: Sequence[Reference], backend: Backend,
    report: Report, rows: GraphColumns | None = None,
) -> AnnealResult:  # fmt: skip
    settings, best = AnnealSettings.from_parameters(parameters), totals.best
    assert best
    bins = Bins(parameters["N"], bool(settings.mu))
    entries = tuple(
        of_a_batch(bath, totals.means(place), totals.graphs, expected[place], bins)
        for place, bath in enumerate(settings.baths)
    )
    warn_of(entries, totals.round_trips, report)
    return AnnealResult(
        vertices=parameters["N"],
        edges=best.edges,
        covered=best.covered.size,
        temperatures=entries,
        round_trips=totals.round_trips,
        updates=totals.updates,
        best_uncovered_edges=best.uncovered_edges,
        best_cover=codec.read_only(best.covered.astype(np.int64) + 1),
        best_index=totals.best_index,
        rows=rows,
        **report.common(parameters, backend),
    )
