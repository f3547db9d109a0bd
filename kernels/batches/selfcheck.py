"""The small batches that a GPU must solve as the CPU does."""

import functools
from dataclasses import replace

import numpy as np

from vcgpu.kernels.batches import minimum_covers
from vcgpu.kernels.batches.backtracking import MINIMUM_COVER, backtrack
from vcgpu.kernels.batches.minimum_covers import Detail
from vcgpu.kernels.batches.programs import backtracking_program, covers_program
from vcgpu.kernels.batches.recipe import Model, Recipe, generate_edges
from vcgpu.kernels.batches.weights import WeightModel, WeightRecipe, as_longs
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selfcheck import SEED, KernelCheck, Outputs


def _weighed(recipe: Recipe, words: int, turn: int) -> Recipe:
    """The samples tie, and one is negative. In two words they carry from the low one.

    Those of the last turn are nearly alike, which makes a search long.
    """
    if not words:
        return recipe
    model = (WeightModel.SAMPLES, WeightModel.EXPONENTIAL, WeightModel.UNIFORM)[turn % 3]
    samples = np.array([-1, 2, 2, 3, 3, 3, 5] if turn < 3 else [9, 9, 10], object) * 3 ** (
        40 * (words - 1)
    )
    weights = WeightRecipe(model, samples.size, SEED, as_longs(samples)[:, :words])
    return replace(recipe, weights=weights)


def _solver_outputs(words: int, backend: Backend, warp_width: int) -> Outputs:
    n = 32 * warp_width - 3
    recipes = [
        Recipe(Model.EDGES, n, SEED, lowest=n // 2 + 60, most_edges=n // 2 + 60),
        Recipe(Model.DEGREES, n, SEED, lowest=2, most_edges=n, pairings=1),
        Recipe(Model.CLIQUES, n, SEED, lowest=n // 8 + 9, pairings=3),
    ]
    recipes = [_weighed(recipe, words, turn) for turn, recipe in enumerate(recipes)]
    for recipe in recipes:
        yield from _solved("", recipe, range(2**32 - 20, 2**32 + 21), Detail.COUNT, backend)
    yield from _solved("", recipes[0], range(3), Detail.COUNT | Detail.BY_VERTEX, backend)
    shared, hard = Detail.COUNT | Detail.MEMBERS, range(2 if warp_width > 1 else 24)
    recipe = _weighed(_hard_graphs(n, 61 if words else 48, hard), words, 3)
    yield from _solved(" of shared searches", recipe, hard, shared, backend)


def _solved(of: str, recipe: Recipe, indices: range, detail: Detail, backend: Backend) -> Outputs:
    for chunk in minimum_covers.solve(recipe, indices, detail, backend):
        found = {
            "minimum covers": chunk.cover_size,
            "backbones": chunk.backbone_size,
            "counts": chunk.count_limbs,
            "degrees": chunk.degree,
            "counts by vertex": chunk.without_limbs,
            "members": chunk.member_bits,
            "weights": chunk.cover_weight,
        }
        yield from ((name + of, array) for name, array in found.items() if array is not None)


def _hard_graphs(n: int, core: int, indices: range) -> Recipe:
    """Warps share their searches. The vertices are spread over all words of a set."""
    core = min(n, core)
    regular = Recipe(
        Model.DEGREES, core - core % 2, SEED, lowest=8, most_edges=4 * core, pairings=1
    )
    spread = np.linspace(0, n - 1, core).astype(np.uint32)
    return minimum_covers.given_graphs(n, [spread[generate_edges(regular, i)] for i in indices])


def _backtracking_outputs(backend: Backend, width: int) -> Outputs:
    n = 64 * width - 3
    recipe = Recipe(Model.EDGES, n, SEED, lowest=8, most_edges=8)
    for counting in (False, True):
        for chunk in backtrack(recipe, range(41), [MINIMUM_COVER, 3, n - 2], counting, backend):
            yield "optima", chunk.optimum
            yield "nodes", np.asarray(chunk.nodes)
            if counting:
                yield "backbones", np.asarray(chunk.backbone_size)
                yield "counts", np.asarray(chunk.count_limbs)


_SOLVERS = [
    (name, functools.partial(_solver_outputs, words))
    for words, name in enumerate(("covers", "weighted covers", "covers with long weights"))
]


def solver_check(warp_width: int, weight_words: int = 0) -> KernelCheck:
    return KernelCheck(
        *_SOLVERS[weight_words], warp_width, covers_program(warp_width, weight_words)
    )


def backtracking_check(width: int) -> KernelCheck:
    return KernelCheck("backtracking", _backtracking_outputs, width, backtracking_program(width))
