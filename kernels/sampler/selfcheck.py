"""The short chains that a GPU must sweep as the CPU does."""

import contextlib

import numpy as np

from vcgpu.kernels.batches.recipe import Model, Recipe, generate_edges
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selfcheck import SEED, KernelCheck, Outputs
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.gpu_words import SMALL_GRAPH, SWEEPS_IN_A_REPLAY
from vcgpu.kernels.sampler.programs import PLANES


def _sampler_outputs(backend: Backend, planes: int) -> Outputs:
    for n in (601, SMALL_GRAPH + 1):  # swept by blocks, and by the whole device
        edges = generate_edges(Recipe(Model.EDGES, n - 1, SEED, lowest=2 * n, most_edges=2 * n), 0)
        spokes = np.array(
            [(v, n - 1) for v in range(40 if planes == PLANES[0] else 300)], np.uint32
        )
        chains = Chains(n, np.vstack([edges, spokes]), n // 2, 40, SEED, backend, rungs=2)
        with contextlib.closing(chains):
            chains.set_temperatures([1.0, 0.3])
            yield "energies", chains.sweep(SWEEPS_IN_A_REPLAY + 1)
            chains.trade(np.arange(80).reshape(2, 40) < 35)
            yield "energies after a trade", chains.sweep(2)
            yield "states", np.packbits(chains.covered())
            yield "best states", chains.best()[1]


def sampler_check(planes: int) -> KernelCheck:
    return KernelCheck(_sampler_outputs, planes)
