"""The minimum covers of a range of a recipe's graphs, by branch and reduce."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.batches import graph_queue
from vcgpu.kernels.batches.graph_queue import Advance, Kernel, Output, Worker
from vcgpu.kernels.batches.programs import WIDTHS, warp_width_for, width_for
from vcgpu.kernels.batches.recipe import Model, Recipe
from vcgpu.kernels.batches.thread_workers import CpuWorker, with_largest_chunk
from vcgpu.kernels.batches.warp_worker import WarpWorker
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.gpu import Gpu

MOST_VERTICES = 64 * WIDTHS[-1]


@dataclass(frozen=True, eq=False)
class Solved:
    """Consecutive graphs. Without counting, the backbones and the counts mean nothing.

    Counts are split into 64-bit limbs along their last axis, least significant first.
    """

    first_index: int
    cover_size: NDArray[np.uint32]
    backbone_size: NDArray[np.uint32]
    count_limbs: NDArray[np.uint64]
    degree: NDArray[np.uint32] | None = None  # of each vertex
    without_limbs: NDArray[np.uint64] | None = None  # the minimum covers that leave each one out
    nodes: NDArray[np.uint64] | None = None


def given_graphs(
    vertices: int, edge_lists: Sequence[NDArray[np.uint32]], widths: Sequence[int] = WIDTHS
) -> Recipe:
    """A recipe whose graph i is edge_lists[i], which must have no loops."""
    matrix = np.zeros((len(edge_lists), vertices, 64 * width_for(vertices, widths)), bool)
    for rows, edges in zip(matrix, edge_lists, strict=True):
        rows[edges[:, 0], edges[:, 1]] = rows[edges[:, 1], edges[:, 0]] = True
    table = np.packbits(matrix, bitorder="little").view("<u8")
    return Recipe(Model.GIVEN, vertices, table=table)


def solve(
    recipe: Recipe,
    indices: range,
    counting: bool,
    backend: Backend,
    advance: Advance = lambda graphs: None,
    by_vertex: bool = False,
) -> Iterator[Solved]:
    n, width = recipe.vertices, width_for(recipe.vertices)
    *thread_words, limbs = _native.slot_shape(width)
    outputs = (
        Output(np.uint32),
        Output(np.uint32, wanted=counting),
        Output(np.uint64, (limbs,), counting),
        Output(np.uint32, (n,), by_vertex),
        Output(np.uint64, (n, limbs), by_vertex),
    )
    detail = np.uint32(counting + by_vertex)
    kernel = Kernel("solve_graphs", width, thread_words[counting], (detail,), outputs)

    def on_gpu(graphs: int, gpu: Gpu) -> Worker:
        words = _native.warp_slot_shape(warp_width_for(n))[counting]
        for_warps = replace(kernel, width=warp_width_for(n), slot_words=words)
        make = partial(WarpWorker, recipe, for_warps, gpu=gpu)
        return with_largest_chunk(make, kernel, graphs, gpu)

    on_cpu = partial(CpuWorker, recipe, kernel)
    for first_index, arrays in graph_queue.run(on_cpu, on_gpu, indices, backend, advance):
        yield Solved(first_index, *arrays[: 5 if by_vertex else 3])
