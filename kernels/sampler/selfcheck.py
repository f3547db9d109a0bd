"""The short chains that a GPU must sweep as the CPU does."""

import contextlib
import functools

import numpy as np

from vcgpu.kernels.batches.recipe import Model, Recipe, generate_edges
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selfcheck import SEED, KernelCheck, Outputs
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.gpu_words import SMALL_GRAPH, SWEEPS_IN_A_REPLAY
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.programs import PLANES


def _outputs(gas: bool, backend: Backend, planes: int) -> Outputs:
    for n in (601, SMALL_GRAPH + 1):  # swept by blocks, and by the whole device
        recipe = Recipe(Model.EDGES, n - 41, SEED, lowest=2 * n, most_edges=2 * n)
        spokes = np.array(
            [(v, n - 1) for v in range(40 if planes == PLANES[0] else 300)], np.uint32
        )
        clique = np.transpose(np.triu_indices(40, 1)).astype(np.uint32) + n - 40  # small classes
        graphs = [np.vstack([generate_edges(recipe, i), e]) for i, e in enumerate((spokes, clique))]
        chains = Chains(n, graphs, None if gas else n // 2, 40, SEED, backend, rungs=2)
        with contextlib.closing(chains):
            chains.set_baths([Bath(1.0, 3.5), Bath(0.3, 2.0)])
            found = chains.sweep(SWEEPS_IN_A_REPLAY + 1, visits=True)
            for name, reading in found._asdict().items():
                if isinstance(reading, np.ndarray):
                    yield name, reading
            chains.trade(np.arange(160).reshape(4, 40) % 80 < 35)
            yield "energies after a trade", chains.sweep(2).energy
            yield "states", np.packbits(chains.covered())
            yield "best states", np.concatenate([state for _, state in chains.best()])


_OF_GAS, _OF_SWAPS = functools.partial(_outputs, True), functools.partial(_outputs, False)


def sampler_check(planes: int, gas: bool = False) -> KernelCheck:
    return KernelCheck("gas" if gas else "swaps", _OF_GAS if gas else _OF_SWAPS, planes)
