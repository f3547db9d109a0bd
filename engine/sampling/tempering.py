"""Parallel tempering: trades of states between neighbouring temperatures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels.random import Purpose, random_words
from vcgpu.kernels.sampler.chains import Chains


class Exchanges:
    """Each replica has its own ladder, so the replicas stay independent."""

    SAVED = ("tried", "accepted", "arrivals", "journey")

    def __init__(self, chains: Chains, temperatures: Sequence[float]) -> None:
        self.chains, self._beta_steps = chains, np.diff(1 / np.array(temperatures))
        self.tried, self.accepted = np.zeros((2, chains.rungs - 1), np.int64)
        self.arrivals = np.zeros(chains.replicas, np.int64)
        # For each state: 0 at first, 1 once it has been hottest, and 2 if it was coldest since.
        self.journey = np.zeros((chains.rungs, chains.replicas), np.int8)
        self.journey[0] = 1
        chains.set_temperatures(temperatures)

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

        journey, pairs = self.journey, np.array([hot, hot + 1])
        journey[pairs] = np.where(accepted, journey[pairs[::-1]], journey[pairs])
        self.arrivals += journey[0] == 2
        journey[0] = 1
        journey[-1, journey[-1] == 1] = 2
        return energy

    @property
    def round_trips(self) -> int:
        return int(self.arrivals.sum())

    @property
    def rates(self) -> list[float | None]:
        counts = zip(self.accepted.tolist(), self.tried.tolist(), strict=True)
        return [accepted / tried if tried else None for accepted, tried in counts]
