"""Takes chains through a list of baths: one after another, or all at once by tempering."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from vcgpu.engine.base.checkpoint import State
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.measuring.jackknife import Spread
from vcgpu.engine.sampling.measuring.recorder import Findings, Recorder, Saved, of_averages
from vcgpu.engine.sampling.measuring.time_series import Average
from vcgpu.engine.sampling.running.tempering import Exchanges
from vcgpu.kernels.sampler.chains import Chains, Readings
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.replica_words import SWEEPS_PER_LOOK, WORD

_SLICE_SECONDS = 0.1  # between chances for Ctrl-C and for a checkpoint
_MOST_VALUES = 1 << 22  # bins in all the traces of a graph
_SLICE_VALUES = 1 << 20  # readings of one kind in a slice
Watcher = Callable[[int, Callable[[], State]], None]  # gets the sweeps of a slice, and the state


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
            if len(sweeps) == count and time.perf_counter() - started < _SLICE_SECONDS:
                count = min(2 * count, longest)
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

    def _saved_attributes(self) -> Iterator[Saved]:
        for rung, recorder in enumerate(self._recorders):
            yield from recorder.saved(rung, self.chains.rungs)
        yield from ((name, self.exchanges, name) for name in Exchanges.SAVED if self.exchanges)

    def state(self) -> State:
        parts = {name: getattr(owner, field) for name, owner, field in self._saved_attributes()}
        return self.chains.state() | parts | packed("found", self.found)

    def restore(self, state: State) -> None:
        """A checkpoint of release 0.1.0 has the energy alone. The rest is measured from here on."""
        self.chains.restore(state)
        self.found = unpacked("found", state) or [
            of_averages("energy", [Average(Estimate(*row[:2]), *row[2:])], self.chains.vertices)
            for row in np.asarray(state.get("averages", ())).tolist()
        ]
        self._start_baths()
        for name, owner, field in self._saved_attributes():
            if name in state:
                value = state[name].reshape(np.shape(getattr(owner, field)))
                setattr(owner, field, value if value.ndim else value.item())


def packed(prefix: str, found: Sequence[Findings]) -> State:
    named = ((i, name, spread) for i, own in enumerate(found) for name, spread in own.items())
    return {f"{prefix} {index} {name}": spread.packed() for index, name, spread in named}


def unpacked(prefix: str, state: State) -> list[Findings]:
    found: dict[int, Findings] = {}
    for key in (key for key in state if key.startswith(f"{prefix} ")):
        _, index, name = key.split()
        found.setdefault(int(index), {})[name] = Spread.unpacked(state[key])
    return [found[index] for index in sorted(found)]
