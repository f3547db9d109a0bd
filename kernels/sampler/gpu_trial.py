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
from vcgpu.kernels.sampler.split_chains import SplitChains

TRIAL_SECONDS = 0.02  # of the CPU's work
_SLOWEST = 4  # times the CPU's time


class TimedTwin(NamedTuple):
    chains: Chains
    pace: float  # the seconds for a sweep
    transfer_seconds: float  # for the whole state


def time_twin(
    home: Chains, gpus: Backend, cpu: Backend, state: ChainState, baths: Sequence[Bath],
    cpu_pace: float,
) -> TimedTwin:  # fmt: skip
    """Of many graphs, the CPU keeps as many as it can sweep while the GPUs sweep the others."""
    sweeps = max(SWEEPS_IN_A_REPLAY, math.ceil(TRIAL_SECONDS / cpu_pace))
    whole = _timed(home.twin(gpus), state, baths, sweeps)
    kept = int(home.graphs * whole.pace / (whole.pace + cpu_pace))
    if kept * home.rungs * state.spins.shape[2] < cpu.threads or whole.pace > _SLOWEST * cpu_pace:
        return whole  # threads without a word of their own would idle, or the GPUs add too little
    whole.chains.close()
    moved = home.graphs - kept
    # Timed again, since a GPU may need as long for fewer graphs.
    own_state = state.of_rows(slice(moved * home.rungs))
    part = _timed(home.twin(gpus, slice(moved)), own_state, baths, sweeps)
    split = SplitChains(part.chains, home.twin(cpu, slice(moved, None)))
    return TimedTwin(split, max(part.pace, cpu_pace * kept / home.graphs), whole.transfer_seconds)


def _timed(twin: Chains, state: ChainState, baths: Sequence[Bath], sweeps: int) -> TimedTwin:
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
