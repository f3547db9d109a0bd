"""Takes chains through a list of baths: one after another, or all at once by tempering."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vcgpu.engine.sampling.measuring.bath_record import BathRecord, BathState
from vcgpu.engine.sampling.measuring.dynamics import DynamicsRecorder, DynamicsState, Timetable
from vcgpu.engine.sampling.measuring.jackknife import Spread
from vcgpu.engine.sampling.measuring.recorder import Findings
from vcgpu.engine.sampling.measuring.slow_vertices import SlowVertices, tested_states
from vcgpu.engine.sampling.measuring.time_series import Standard
from vcgpu.engine.sampling.running.ageing import ladder_findings
from vcgpu.engine.sampling.running.tempering import Exchanges, ExchangeState
from vcgpu.engine.sampling.start import Marks
from vcgpu.kernels.device.interrupts import held_interrupts
from vcgpu.kernels.errors import Interrupted
from vcgpu.kernels.sampler.chains import Chains, ChainState
from vcgpu.kernels.sampler.layouts import Words
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.readings import Readings
from vcgpu.kernels.sampler.replica_words import SWEEPS_PER_LOOK, WEIGHT_DIGITS, WORD

_SLICE_SECONDS = 0.1  # between chances for Ctrl-C and for a checkpoint
_MOST_VALUES = 1 << 22  # bins in all the traces of a graph
_SLICE_VALUES = 1 << 20  # readings of one kind in a slice


class ScheduleState(NamedTuple):
    chains: ChainState
    records: Sequence[BathState]  # by rung
    exchanges: ExchangeState | None
    found: Sequence[Findings]  # in the baths that are behind it
    witnessed: bool
    dynamics: DynamicsState | None = None


# Gets the sweeps of a slice, and what gives the state after it.
Watcher = Callable[[int, Callable[[], ScheduleState]], None]


def most_bins(replicas: int, rungs: int) -> int:
    return min(4096, max(64, _MOST_VALUES // (replicas * rungs)))


class Schedule:
    """Chains with a rung for each bath are tempered, and chains with one are cooled."""

    def __init__(
        self, chains: Chains, baths: Sequence[Bath], sweeps: int, standard: Standard,
        marginals: bool = False, dynamics: bool = False, planted: Marks | None = None,
    ) -> None:  # fmt: skip
        """`planted` has the uncovered vertices of a planted start."""
        self.standard, self._follows_dynamics, self._planted = standard, dynamics, planted
        self.chains, self.baths, self.sweeps, self.marginals = chains, baths, sweeps, marginals
        self.exchanges = Exchanges(chains, baths) if chains.rungs > 1 else None
        self.found: list[Findings] = []
        self._start_baths()

    def _start_baths(self) -> None:
        chains, bins = self.chains, most_bins(self.chains.replicas, self.chains.rungs)
        baths = self.baths[len(self.found) :][: chains.rungs]
        self._records = []  # the last ones go first, which halves the peak of memory
        run = self.sweeps, bins, self.marginals, self._planted
        self._records = [BathRecord(chains, bath, *run) for bath in baths]
        self._dynamics: DynamicsRecorder | None = None
        if baths:
            chains.set_baths(baths)
        if baths and self._follows_dynamics:
            # A planted state is in equilibrium already, and the same for all replicas.
            unplanted = self._planted is None
            timetable = Timetable(self.sweeps, self._records[0].measured.start * unplanted)
            self._dynamics = DynamicsRecorder(chains, timetable, unplanted)
            self._dynamics.look(0, None)

    def run(self, watch: Watcher) -> list[Findings]:
        """Ctrl-C waits for the end of a slice, and then raises `Interrupted`."""
        with held_interrupts() as release:
            for sweeps in self._slices():
                try:
                    watch(sweeps, self.state)
                    release()
                except KeyboardInterrupt:
                    raise Interrupted from None
        for rung, rates in (self.exchanges.rates() if self.exchanges else {}).items():
            self.found[rung]["swap_rate"] = Spread.plain(rates)
        return self.found

    def _slices(self) -> Iterator[int]:
        chains, count = self.chains, 1
        each = chains.rows * max(chains.lanes, WORD) * (WEIGHT_DIGITS if chains.weights else 1)
        longest = max(SWEEPS_PER_LOOK, _SLICE_VALUES // each)
        while self._records:
            started, done = time.perf_counter(), chains.sweeps_done % self.sweeps
            cuts = self._records[0].cuts
            ends = [*cuts, *(self._dynamics.timetable.times if self._dynamics else ())]
            sweeps = range(done, min(done + count, *(end for end in ends if end > done)))
            self._sweep(sweeps, self.marginals and done >= self._records[0].measured.start)
            slices = (time.perf_counter() - started) / _SLICE_SECONDS
            if len(sweeps) == count and slices < 1:
                count = min(2 * count, longest)
            elif slices > 8:  # the chains have moved to a slower device
                count = max(min(count, SWEEPS_PER_LOOK), int(count / slices))
            yield len(sweeps)

    def _sweep(self, sweeps: range, visits: bool) -> None:
        if self.exchanges:
            found = Readings.joined(self.exchanges.step(visits) for _ in sweeps)
        else:
            found = self.chains.sweep(len(sweeps), visits)
        for rung, record in enumerate(self._records):
            record.add(sweeps, found.of_rows(slice(rung, None, self.chains.rungs)))
        if self._dynamics:
            self._dynamics.look(sweeps.stop, found)
        if sweeps.stop in self._records[0].snapshot_times:
            states = tested_states(self.chains)
            for record, own in zip(self._records, states, strict=False):
                record.look(sweeps.stop, own)
            if sweeps.stop == self.sweeps:
                self._finish_baths([own[:, 0] for own in states])

    def _finish_baths(self, ends: Sequence[Words]) -> None:
        records, more = self._records, self._dynamics.findings() if self._dynamics else {}
        visits = [record.visits for record in records if record.visits]
        of_ladder = SlowVertices.of(visits) if len(visits) > 1 else None
        found = [
            record.findings(self.standard, end, of_ladder)
            for record, end in itertools.zip_longest(records, ends)
        ]
        if self.exchanges:
            traces = [record.traded_traces for record in records]
            more |= ladder_findings(traces, found[-1], self.standard)
        self.found += [own | more for own in found]
        self._start_baths()

    def state(self) -> ScheduleState:
        records = [record.state() for record in self._records]
        exchanges = self.exchanges.state() if self.exchanges else None
        witnessed = bool(self.chains.witnesses)
        dynamics = self._dynamics.state if self._dynamics else None
        return ScheduleState(
            self.chains.state(), records, exchanges, self.found, witnessed, dynamics
        )

    def restore(self, state: ScheduleState) -> None:
        self.chains.restore(state.chains)
        self.found = list(state.found)
        self._start_baths()
        for record, saved in zip(self._records, state.records, strict=False):
            record.restore(saved)
        if self._dynamics and state.dynamics:
            self._dynamics.state = state.dynamics
        if self.exchanges and state.exchanges:
            self.exchanges.restore(state.exchanges)
