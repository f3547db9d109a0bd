"""The minimum covers of a range of a recipe's graphs, by branch and reduce."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.batches import running
from vcgpu.kernels.batches.programs import WEIGHTED_WIDTHS, WIDTHS, warp_width_for, width_for
from vcgpu.kernels.batches.recipe import Recipe, given_recipe
from vcgpu.kernels.batches.thread_workers import CpuWorker, with_largest_chunk
from vcgpu.kernels.batches.warp_worker import WarpWorker
from vcgpu.kernels.batches.weights import NO_WEIGHTS
from vcgpu.kernels.batches.worker import Advance, Kernel, Output, TimeLimits, Worker
from vcgpu.kernels.device.backend import CPU, Backend, Device
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.device.gpu import Gpu

MOST_VERTICES = 64 * WIDTHS[-1]
IN_ONE_SET, MAY_JOIN, MAY_STAY_OUT = range(3)  # as Members in jobs.hpp


class Detail(IntFlag):
    """What is wanted besides the size, as in jobs.hpp."""

    SIZE = 0
    COUNT = 1
    BY_VERTEX = 2  # needs COUNT
    MEMBERS = 4
    FINISHED = 8


@dataclass(frozen=True, eq=False)
class Solved:
    """Consecutive graphs. What was not asked for is None.

    Counts are split into 64-bit limbs along their last axis, least significant first.
    """

    first_index: int
    cover_size: NDArray[np.uint32]
    backbone_size: NDArray[np.uint32] | None = None
    count_limbs: NDArray[np.uint64] | None = None
    degree: NDArray[np.uint32] | None = None  # of each vertex
    without_limbs: NDArray[np.uint64] | None = None  # the minimum covers that leave each one out
    member_bits: NDArray[np.uint32] | None = None
    finished: NDArray[np.uint32] | None = None  # under a time limit; the other rows mean nothing
    cover_weight: NDArray[np.uint64] | None = None  # in one word or two, as weights.py has them
    nodes: NDArray[np.uint64] | None = None
    device: Device = CPU

    def __len__(self) -> int:
        return self.cover_size.size

    def of_rows(self, rows: NDArray[np.intp], vertices: int | None = None) -> "Solved":
        """Some of its graphs, and of their columns by vertex only the first `vertices`."""
        arrays = {n: v for n, v in vars(self).items() if isinstance(v, np.ndarray)}
        own = {
            name: array if rows.size == len(self) else array[rows] for name, array in arrays.items()
        }
        own |= {n: own[n][:, :vertices] for n in ("degree", "without_limbs") if n in own}
        return replace(self, **own)  # type: ignore[arg-type]

    def members(self, kind: int) -> NDArray[np.bool]:
        """A row for each graph, about its largest independent sets. It may be too long."""
        assert self.member_bits is not None
        octets = np.ascontiguousarray(self.member_bits[:, 0, kind], "<u4").view(np.uint8)
        return np.unpackbits(octets, axis=1, bitorder="little").view(bool)


def given_graphs(vertices: int, edge_lists: Sequence[NDArray[np.uint32]]) -> Recipe:
    """A recipe whose graph i is edge_lists[i], which must have no loops."""
    starts = np.cumsum([0, *map(len, edge_lists)])
    return given_recipe(np.full(len(edge_lists), vertices), starts, np.concatenate(edge_lists))


def solve(
    recipe: Recipe,
    indices: range,
    detail: Detail,
    where: Backend | Devices,
    advance: Advance = lambda graphs: None,
    limits: TimeLimits | None = None,
) -> Iterator[Solved]:
    """Under `limits`, a graph may be in no chunk, or in several."""
    n, weight_words = recipe.vertices, recipe.weight_words
    width = width_for(n, WEIGHTED_WIDTHS if weight_words else WIDTHS)
    *thread_words, limbs = _native.slot_shape(width, weight_words)
    detail |= Detail.FINISHED if limits else Detail.SIZE
    counting, by_vertex = Detail.COUNT in detail, Detail.BY_VERTEX in detail
    outputs = (
        Output(np.uint32),
        Output(np.uint32, wanted=counting),
        Output(np.uint64, (limbs,), counting),
        Output(np.uint32, (n,), by_vertex),
        Output(np.uint64, (n, limbs), by_vertex),
        Output(np.uint32, (1, 3, -(-n // 32)), Detail.MEMBERS in detail),
        Output(np.uint32, wanted=bool(limits), cleared=True),
        Output(np.uint64, (1, max(1, weight_words)), bool(weight_words)),
    )
    inputs = np.uint32(detail), *(recipe.weights or NO_WEIGHTS).arguments()
    kernel = Kernel("solve_graphs", width, thread_words[counting], inputs, outputs)

    def on_gpu(graphs: int, gpu: Gpu) -> Worker:
        warp_width = warp_width_for(n, weight_words)
        words = _native.warp_slot_shape(warp_width, weight_words)[counting]
        for_warps = replace(kernel, width=warp_width, slot_words=words)
        make = partial(WarpWorker, recipe, for_warps, gpu=gpu)
        return with_largest_chunk(make, kernel, graphs, gpu)

    on_cpu = partial(CpuWorker, recipe, kernel, limits=limits)
    for device, (first, arrays) in running.run(on_cpu, on_gpu, indices, where, advance, limits):
        yield replace(Solved(first, *arrays), device=device)
