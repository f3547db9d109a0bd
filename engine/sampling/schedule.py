"""The two ways through a list of temperatures: one after another, or all at once by tempering."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.result import Report
from vcgpu.engine.sampling.trace import Average, Trace
from vcgpu.kernels.chains import Chains
from vcgpu.kernels.random import Purpose, random_words

_SLICE_SECONDS = 0.1  # between chances for Ctrl-C
_MOST_VALUES = 1 << 22  # energies in a slice, and bins in all the traces


def _trace(chains: Chains, sweeps: int) -> Trace:
    fitting = _MOST_VALUES // (chains.replicas * chains.rungs)
    return Trace(sweeps, chains.replicas, min(4096, max(64, fitting)))


def cool(
    chains: Chains, temperatures: Sequence[float], sweeps: int, report: Report
) -> list[Average]:
    advance = report.stage("sweeps", sweeps * len(temperatures))
    averages, count = [], 1
    for temperature in temperatures:
        chains.set_temperatures([temperature])
        trace, left = _trace(chains, sweeps), sweeps
        while left:
            started, now = time.perf_counter(), min(count, left)
            trace.add(chains.sweep(now)[:, 0])
            advance(now)
            left -= now
            if now == count and time.perf_counter() - started < _SLICE_SECONDS:
                count = min(2 * count, _MOST_VALUES // chains.replicas)
        averages.append(trace.average())
    return averages


@dataclass
class Exchanges:
    """Trades of states between neighbouring temperatures, in each replica's own ladder."""

    chains: Chains
    temperatures: Sequence[float]

    def __post_init__(self) -> None:
        rungs = self.chains.rungs
        self.tried, self.accepted = np.zeros((2, rungs - 1), np.int64)
        self.round_trips = 0
        self._beta_steps = np.diff(1 / np.array(self.temperatures))
        # For each state: 0 at first, 1 once it has been hottest, and 2 if it was coldest since.
        self._journey = np.zeros((rungs, self.chains.replicas), np.int8)
        self._journey[0] = 1
        self.chains.set_temperatures(self.temperatures)

    def step(self) -> NDArray[np.uint32]:
        """A sweep, then trades from the even or the odd rungs. Gives the energies between them."""
        chains = self.chains
        energy: NDArray[np.uint32] = chains.sweep(1)[0]
        hot = np.arange(chains.sweeps_done % 2, chains.rungs - 1, 2)
        gain = self._beta_steps[hot, None] * (energy[hot + 1].astype(float) - energy[hot])
        words = random_words(chains.seed, Purpose.tempering, chains.sweeps_done, 1, gain.size)
        accepted = np.log((words.reshape(gain.shape) + 0.5) / 2.0**32) < gain
        marks = np.zeros(energy.shape, bool)
        marks[hot] = accepted
        chains.trade(marks)
        self.tried[hot] += chains.replicas
        self.accepted[hot] += accepted.sum(axis=1)

        journey, pair = self._journey, self._journey[[hot, hot + 1]]
        journey[[hot, hot + 1]] = np.where(accepted, pair[::-1], pair)
        self.round_trips += int(np.count_nonzero(journey[0] == 2))
        journey[0] = 1
        journey[-1, journey[-1] == 1] = 2
        return energy

    @property
    def rates(self) -> list[float | None]:
        counts = zip(self.accepted.tolist(), self.tried.tolist(), strict=True)
        return [accepted / tried if tried else None for accepted, tried in counts]


def temper(exchanges: Exchanges, sweeps: int, report: Report) -> list[Average]:
    chains = exchanges.chains
    advance = report.stage("sweeps, with tempering", sweeps)
    traces = [_trace(chains, sweeps) for _ in range(chains.rungs)]
    batch = min(256, max(1, _MOST_VALUES // (chains.rungs * chains.replicas)))
    for done in range(0, sweeps, batch):
        energies = []
        for _ in range(min(batch, sweeps - done)):
            energies.append(exchanges.step())
            advance(1)
        for trace, values in zip(traces, np.stack(energies, axis=1), strict=True):
            trace.add(values)
    return [trace.average() for trace in traces]
