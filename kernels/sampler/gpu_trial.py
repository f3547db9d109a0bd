"""Times a copy of some chains on the GPUs, while the CPU goes on with the real ones."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.sampler.chains import Chains, ChainState
from vcgpu.kernels.sampler.gpu_words import SWEEPS_IN_A_REPLAY
from vcgpu.kernels.sampler.odds import Bath

TRIAL_SECONDS = 0.02  # of the CPU's work


class TimedTwin(NamedTuple):
    chains: Chains
    pace: float  # the seconds for a sweep
    transfer_seconds: float  # for the whole state


def time_twin(
    home: Chains, gpus: Backend, state: ChainState, baths: Sequence[Bath], cpu_pace: float
) -> TimedTwin:
    twin, sweeps = home.twin(gpus), max(SWEEPS_IN_A_REPLAY, math.ceil(TRIAL_SECONDS / cpu_pace))
    no_trades = np.zeros((twin.rows, twin.replicas), bool)

    def sweep() -> None:
        if twin.rungs == 1:
            twin.sweep(sweeps)
            return
        for _ in range(sweeps):  # tempering waits for the host after each
            twin.sweep(1)
            twin.trade(no_trades)

    twin.restore(state)
    twin.set_baths(baths)
    sweep()  # which loads the kernels
    started = time.perf_counter()
    sweep()
    swept = time.perf_counter()
    twin.state()
    return TimedTwin(twin, (swept - started) / sweeps, time.perf_counter() - swept)
