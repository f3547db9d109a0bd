"""Annealing of hundreds of replicas on the sampler's kernel, on the CPU or on the GPUs."""

import contextlib
import math
import time
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vcgpu.engine.single_graph.searches.component import Component
from vcgpu.engine.single_graph.searches.protocol import Marks, Search, Turn
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import as_floats
from vcgpu.kernels.device.backend import Backend, Device
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.device.warm_up import first_line
from vcgpu.kernels.errors import BackendError

if TYPE_CHECKING:
    from vcgpu.kernels.sampler.chains import Chains

REPLICAS = 256
_STEPS = 48  # of the temperature
_FIRST_MU, _LAST_MU = 2.5, 11.0
_FIRST_WEIGHTED_MU, _LAST_WEIGHTED_MU = 2.0, 40.0  # over the mean weight of a member
_LEAST_SECONDS = 0.02  # for a turn: it must import and set up the sampler
_SET_UP_SECONDS = 3e-6  # for a vertex or an edge, ten times over
_LONGEST_CALL = 0.02  # seconds
_UPDATES_AT_ONCE = 1 << 20  # of each replica


class ReplicasOnGpus(Search):
    """Without weights an uncovered edge costs as much as a vertex gains, so that swaps are free.

    On a CPU the other searches make better use of the time.
    """

    name = "replicas on the GPU"

    def __init__(
        self, part: Component, devices: Devices, gpus: list[int], work: Counter[Device]
    ) -> None:
        super().__init__(0)
        self._part, self._devices, self._gpus, self._work = part, devices, gpus, work

    def run(self, turn: Turn) -> None:
        if turn.whole.left() < least_seconds(self._part):
            return
        longer = turn.whole.within(max(turn.clock.left(), least_seconds(self._part)))
        try:
            work = self.anneal(replace(turn, clock=longer), self._devices.backend_of(self._gpus))
        except Exception as error:  # a device can raise anything, and the CPU goes on
            self._devices.lose(self._gpus, BackendError(first_line(error)))
            return
        self._work.update(work)

    def anneal(self, turn: Turn, backend: Backend) -> dict[Device, int]:
        """Gives each device's work."""
        with contextlib.closing(_chains_on(self._part, turn.number, backend)) as chains:
            _cool(chains, turn.clock.within(0.95 * turn.clock.left()))
            turn.share(_best_of(chains, self._part), None)
            return chains.work_in(chains.sweeps_done)


def cooled_replicas(part: Component, sweeps: int, clock: Clock, devices: Devices) -> Marks:
    """After so many sweeps. Every backend gives the same set."""
    from vcgpu.kernels.sampler.programs import planes_for
    from vcgpu.kernels.sampler.selfcheck import sampler_check

    check = sampler_check(planes_for(int(np.bincount(part.ends).max())), True, part.is_weighted)
    gpus = devices.checked_by(check).ready()
    at_once = 1 + _UPDATES_AT_ONCE // part.vertices
    with contextlib.closing(_chains_on(part, 0, devices.backend_of(gpus))) as chains:
        for step in range(_STEPS + 1):
            _set_bath(chains, step / _STEPS)
            while (left := sweeps * (step + 1) // (_STEPS + 1) - chains.sweeps_done) > 0:
                chains.sweep(min(left, at_once))
                if clock.passed():
                    return _best_of(chains, part)
        for gpu in gpus:
            devices.credit(gpu, 1)
        return _best_of(chains, part)


def _chains_on(part: Component, number: int, backend: Backend) -> "Chains":
    from vcgpu.kernels.sampler.chains import Chains
    from vcgpu.kernels.sampler.vertex_table import VertexWeights

    weights = []
    if isinstance(part.lists, _native.WeightedGraph):
        units = part.lists.weights()
        weights = [VertexWeights(units, 1 / as_floats(units[part.in_set]).mean())]
    edges, seed = [part.ends.reshape(-1, 2)], (part.seed + (number << 32)) % 2**64
    return Chains(
        part.vertices, edges, None, REPLICAS, seed, backend, weights=weights, hops=bool(weights)
    )


def _best_of(chains: "Chains", part: Component) -> Marks:
    ((_, covered),) = chains.best()
    marks = np.ones(part.vertices, bool)
    marks[covered] = False
    return part.independent(marks)


def _set_bath(chains: "Chains", share: float) -> None:
    from vcgpu.kernels.sampler.odds import Bath

    mu = _FIRST_MU + (_LAST_MU - _FIRST_MU) * share
    cold = _FIRST_WEIGHTED_MU * (_LAST_WEIGHTED_MU / _FIRST_WEIGHTED_MU) ** share
    chains.set_baths([Bath(0.0, cold) if chains.weights else Bath(1 / mu, mu)])


def _cool(chains: "Chains", clock: Clock) -> None:
    sweeps, step = 1, -1
    while step < 0 or not clock.passed():
        if step < (step := int(_STEPS * (1 - clock.left() / max(clock.seconds, 1e-9)))):
            _set_bath(chains, step / _STEPS)
        started = time.perf_counter()
        chains.sweep(sweeps)
        pace = (time.perf_counter() - started) / sweeps
        wanted = min(_LONGEST_CALL, clock.seconds / _STEPS, clock.left()) / pace
        sweeps = max(1, min(4 * sweeps, math.floor(wanted)))


def least_seconds(part: Component) -> float:
    return _LEAST_SECONDS + _SET_UP_SECONDS * (part.vertices + part.edge_count)
