"""The small batches that a GPU must solve as the CPU does."""

import numpy as np

from vcgpu.kernels.batches import minimum_covers
from vcgpu.kernels.batches.backtracking import MINIMUM_COVER, backtrack
from vcgpu.kernels.batches.recipe import Model, Recipe
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selfcheck import SEED, KernelCheck, Outputs


def _solver_outputs(backend: Backend, width: int) -> Outputs:
    n = 64 * width - 3
    recipes = (
        Recipe(Model.EDGES, n, SEED, lowest=n // 2 + 60, most_edges=n // 2 + 60),
        Recipe(Model.DEGREES, n, SEED, lowest=2, most_edges=n, pairings=1),
    )
    for recipe in recipes:
        for chunk in minimum_covers.solve(recipe, range(2**32 - 20, 2**32 + 21), True, backend):
            yield "minimum covers", chunk.cover_size
            yield "backbones", chunk.backbone_size
            yield "counts", chunk.count_limbs
    for chunk in minimum_covers.solve(recipes[0], range(3), True, backend, by_vertex=True):
        yield "degrees", np.asarray(chunk.degree)
        yield "counts by vertex", np.asarray(chunk.without_limbs)


def _backtracking_outputs(backend: Backend, width: int) -> Outputs:
    n = 64 * width - 3
    recipe = Recipe(Model.EDGES, n, SEED, lowest=8, most_edges=8)
    for counting in (False, True):
        for chunk in backtrack(recipe, range(41), [MINIMUM_COVER, 3, n - 2], counting, backend):
            yield "optima", chunk.optimum
            yield "nodes", np.asarray(chunk.nodes)
            if counting:
                yield "backbones", chunk.backbone_size
                yield "counts", chunk.count_limbs


def solver_check(width: int) -> KernelCheck:
    return KernelCheck(_solver_outputs, width)


def backtracking_check(width: int) -> KernelCheck:
    return KernelCheck(_backtracking_outputs, width)
