"""Takes chains through a list of baths: one after another, or all at once by tempering."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from vcgpu.engine.sampling.measuring.jackknife import Spread
from vcgpu.engine.sampling.measuring.recorder import Findings, Recorder, RecorderState
from vcgpu.engine.sampling.running.tempering import Exchanges, ExchangeState
from vcgpu.kernels.sampler.chains import Chains, ChainState, Readings
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.replica_words import SWEEPS_PER_LOOK, WORD

_SLICE_SECONDS = 0.1  # between chances for Ctrl-C and for a checkpoint
_MOST_VALUES = 1 << 22  # bins in all the traces of a graph
_SLICE_VALUES = 1 << 20  # readings of one kind in a slice


class ScheduleState(NamedTuple):
    chains: ChainState
    recorders: Sequence[RecorderState]  # by rung
    exchanges: ExchangeState | None
    found: Sequence[Findings]  # in the baths that are behind it


# Gets the sweeps of a slice, and what gives the state after it.
Watcher = Callable[[int, Callable[[], ScheduleState]], None]


def most_bins(replicas: int, rungs: int) -> int:
    return min(4096, max(64, _MOST_VALUES // (replicas * rungs)))


class Schedule:
    """Chains with a rung for each bath are tempered, and chains with one are cooled."""

    def __init__(
        self, chains: Chains, baths: Sequence[Bath], sweeps: int, marginals: bool = False
    ) -> None:
        self.chains, self.baths, self.sweeps, self.marginals = chains, baths, sweeps, marginals
        self.exchanges = Exchanges(chains, baths) if chains.rungs > 1 else None
        self.found: list[Findings] = []
        self._start_baths()

    def _start_baths(self) -> None:
        chains, bins = self.chains, most_bins(self.chains.replicas, self.chains.rungs)
        baths = self.baths[len(self.found) :][: chains.rungs]
        self._recorders = []  # the last ones go first, which halves the peak of memory
        self._recorders = [Recorder(chains, b, self.sweeps, bins, self.marginals) for b in baths]
        if baths:
            chains.set_baths(baths)

    def run(self, watch: Watcher) -> list[Findings]:
        chains, count = self.chains, 1
        longest = max(SWEEPS_PER_LOOK, _SLICE_VALUES // (chains.rows * max(chains.replicas, WORD)))
        while self._recorders:
            started, done = time.perf_counter(), chains.sweeps_done % self.sweeps
            visits = self._recorders[0].visits
            cuts = visits.cells.cuts.tolist() if visits else [self.sweeps]
            sweeps = range(done, min(done + count, *(cut for cut in cuts if cut > done)))
            self._sweep(sweeps, done >= cuts[0])
            slices = (time.perf_counter() - started) / _SLICE_SECONDS
            if len(sweeps) == count and slices < 1:
                count = min(2 * count, longest)
            elif slices > 8:  # the chains have moved to a slower device
                count = max(min(count, SWEEPS_PER_LOOK), int(count / slices))
            watch(len(sweeps), self.state)
        for rung, rates in (self.exchanges.rates() if self.exchanges else {}).items():
            self.found[rung]["swap_rate"] = Spread.plain(rates)
        return self.found

    def _sweep(self, sweeps: range, visits: bool) -> None:
        if self.exchanges:
            found = Readings.joined(self.exchanges.step(visits) for _ in sweeps)
        else:
            found = self.chains.sweep(len(sweeps), visits)
        for rung, recorder in enumerate(self._recorders):
            recorder.add(sweeps, found.of_rows(slice(rung, None, self.chains.rungs)))
        if sweeps.stop == self.sweeps:
            self.found += [recorder.findings() for recorder in self._recorders]
            self._start_baths()

    def state(self) -> ScheduleState:
        recorders = [recorder.state() for recorder in self._recorders]
        exchanges = self.exchanges.state() if self.exchanges else None
        return ScheduleState(self.chains.state(), recorders, exchanges, self.found)

    def restore(self, state: ScheduleState) -> None:
        self.chains.restore(state.chains)
        self.found = list(state.found)
        self._start_baths()
        for recorder, saved in zip(self._recorders, state.recorders, strict=False):
            recorder.restore(saved)
        if self.exchanges and state.exchanges:
            self.exchanges.restore(state.exchanges)
