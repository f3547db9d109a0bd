"""Takes chains through a list of temperatures: one after another, or all at once by tempering."""

import time
from collections.abc import Sequence

import numpy as np

from vcgpu.engine.base.checkpoint import Checkpoint, State
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.report import Report
from vcgpu.engine.sampling.tempering import Exchanges
from vcgpu.engine.sampling.trace import Average, Trace
from vcgpu.kernels.sampler.chains import Chains

_SLICE_SECONDS = 0.1  # between chances for Ctrl-C and for a checkpoint
_MOST_VALUES = 1 << 22  # energies in a slice, and bins in all the traces


class Schedule:
    """Chains with a rung for each temperature are tempered, and chains with one are cooled."""

    def __init__(self, chains: Chains, temperatures: Sequence[float], sweeps: int) -> None:
        self.chains, self.temperatures, self.sweeps = chains, temperatures, sweeps
        self.exchanges = Exchanges(chains, temperatures) if chains.rungs > 1 else None
        self.averages: list[Average] = []
        self._fitting = max(1, _MOST_VALUES // (chains.replicas * chains.rungs))
        self._traces = self._new_traces()

    def _new_traces(self) -> list[Trace]:
        bins = min(4096, max(64, self._fitting))
        return [Trace(self.sweeps, self.chains.replicas, bins) for _ in range(self.chains.rungs)]

    def run(self, report: Report, checkpoint: Checkpoint | None = None) -> None:
        if checkpoint and (state := checkpoint.load()):
            self._restore(state)
        total = self.sweeps * len(self.temperatures) // self.chains.rungs
        advance, count = report.stage("sweeps", total - self.chains.sweeps_done), 1
        while self.chains.sweeps_done < total:
            started = time.perf_counter()
            now = min(count, self.sweeps - self.chains.sweeps_done % self.sweeps)
            self._sweep(now)
            if now == count and time.perf_counter() - started < _SLICE_SECONDS:
                count = min(2 * count, self._fitting)
            advance(now)
            if checkpoint:
                checkpoint.offer(self._state)

    def _sweep(self, count: int) -> None:
        if self.exchanges:
            energies = np.array([self.exchanges.step() for _ in range(count)])
        else:
            self.chains.set_temperatures([self.temperatures[len(self.averages)]])
            energies = self.chains.sweep(count)
        for rung, trace in enumerate(self._traces):
            trace.add(energies[:, rung])
        if self.chains.sweeps_done % self.sweeps == 0:
            self.averages += [trace.average() for trace in self._traces]
            self._traces = self._new_traces()

    def _saved_attributes(self) -> list[tuple[str, object, str]]:
        """The name in the file, the owner, and the attribute."""
        saved = [(f"{n}_{i}", t, n) for i, t in enumerate(self._traces) for n in Trace.SAVED]
        return [*saved, *((n, self.exchanges, n) for n in Exchanges.SAVED if self.exchanges)]

    def _state(self) -> State:
        averages = [
            (a.mean.value, a.mean.error, a.autocorrelation_time, a.drift, a.equilibrated)
            for a in self.averages
        ]
        parts = {name: getattr(owner, field) for name, owner, field in self._saved_attributes()}
        return self.chains.state() | parts | {"averages": np.array(averages)}

    def _restore(self, state: State) -> None:
        self.chains.restore(state)
        for name, owner, field in self._saved_attributes():
            setattr(owner, field, state[name] if state[name].ndim else state[name].item())
        self.averages = [
            Average(Estimate(value, error), tau, drift, bool(equilibrated))
            for value, error, tau, drift, equilibrated in state["averages"].tolist()
        ]
