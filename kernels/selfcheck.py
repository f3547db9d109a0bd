"""Compares a GPU with the CPU on small jobs, whose results must be the same bits."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import exact
from vcgpu.kernels.backend import Backend, cpu_backend
from vcgpu.kernels.backtracking import MINIMUM_COVER, backtrack
from vcgpu.kernels.chains import Chains
from vcgpu.kernels.errors import BackendError
from vcgpu.kernels.programs import PLANES
from vcgpu.kernels.recipe import Model, Recipe, generate_edges

_SEED = 0x5EED_0123_4567_89AB  # uses both halves of the key
Outputs = Iterator[tuple[str, NDArray[Any]]]


def _solver_outputs(backend: Backend, width: int) -> Outputs:
    n = 64 * width - 3
    recipes = (
        Recipe(Model.EDGES, n, _SEED, lowest=n // 2 + 60, most_edges=n // 2 + 60),
        Recipe(Model.DEGREES, n, _SEED, lowest=2, most_edges=n, pairings=1),
    )
    for recipe in recipes:
        for chunk in exact.solve(recipe, range(2**32 - 20, 2**32 + 21), True, backend):
            yield "minimum covers", chunk.cover_size
            yield "backbones", chunk.backbone_size
            yield "counts", chunk.count_limbs
    for chunk in exact.solve(recipes[0], range(3), True, backend, by_vertex=True):
        yield "degrees", np.asarray(chunk.degree)
        yield "counts by vertex", np.asarray(chunk.without_limbs)


def _backtracking_outputs(backend: Backend, width: int) -> Outputs:
    n = 64 * width - 3
    recipe = Recipe(Model.EDGES, n, _SEED, lowest=8, most_edges=8)
    for counting in (False, True):
        for chunk in backtrack(recipe, range(41), [MINIMUM_COVER, 3, n - 2], counting, backend):
            yield "optima", chunk.optimum
            yield "nodes", np.asarray(chunk.nodes)
            if counting:
                yield "backbones", chunk.backbone_size
                yield "counts", chunk.count_limbs


def _sampler_outputs(backend: Backend, planes: int) -> Outputs:
    n, hub_degree = 601, 40 if planes == PLANES[0] else 300
    edges = generate_edges(Recipe(Model.EDGES, n - 1, _SEED, lowest=2 * n, most_edges=2 * n), 0)
    spokes = np.array([(v, n - 1) for v in range(hub_degree)], np.uint32)
    chains = Chains(n, np.vstack([edges, spokes]), n // 2, 40, _SEED, backend, rungs=2)
    with contextlib.closing(chains):
        chains.set_temperatures([1.0, 0.3])
        yield "energies", chains.sweep(3)
        chains.trade(np.arange(80).reshape(2, 40) < 35)
        yield "energies after a trade", chains.sweep(2)
        yield "states", chains.covered()
        yield "best states", chains.best()[1]


def _compare(on_gpu: Outputs, on_cpu: Outputs) -> None:
    found: list[dict[str, list[Any]]] = [{}, {}]
    for values, outputs in zip(found, (on_gpu, on_cpu), strict=True):
        for name, array in outputs:  # the chunks may be cut differently
            values.setdefault(name, []).extend(array.ravel().tolist())
    for name, expected in found[1].items():
        if found[0][name] != expected:
            raise BackendError(f"the self-check failed: its {name} differ from the CPU's")


def check_solver(gpu: Backend, width: int) -> None:
    _compare(_solver_outputs(gpu, width), _solver_outputs(cpu_backend(1), width))


def check_backtracking(gpu: Backend, width: int) -> None:
    _compare(_backtracking_outputs(gpu, width), _backtracking_outputs(cpu_backend(1), width))


def check_sampler(gpu: Backend, planes: int) -> None:
    _compare(_sampler_outputs(gpu, planes), _sampler_outputs(cpu_backend(1), planes))


def cpu_problem() -> str | None:
    """Tries the CPU build on a 5-cycle, which has five minimum covers of three vertices."""
    cycle = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)], np.uint32)
    (solved,) = exact.solve(exact.given_graphs(5, [cycle]), range(1), True, cpu_backend(1))
    chains = Chains(5, cycle, 3, 32, _SEED, cpu_backend(1))
    chains.set_temperatures([0.01])
    found = solved.cover_size[0], solved.count_limbs[0, 0], chains.sweep(64)[-1].max()
    return None if found == (3, 5, 0) else "wrong answers on a 5-cycle; reinstall vcgpu"
