"""The paper's branch and bound on a range of a recipe's graphs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.batches import running
from vcgpu.kernels.batches.minimum_covers import Solved
from vcgpu.kernels.batches.programs import BACKTRACKING_WIDTHS, backtracking_program, width_for
from vcgpu.kernels.batches.recipe import Recipe
from vcgpu.kernels.batches.thread_workers import CpuWorker, GpuThreadWorker, with_largest_chunk
from vcgpu.kernels.batches.worker import Advance, Kernel, Output, Worker
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.device.gpu import Gpu

MOST_VERTICES = 64 * BACKTRACKING_WIDTHS[-1]
MINIMUM_COVER = 2**32 - 1  # in place of a size, as kMinimumCover in jobs.hpp


@dataclass(frozen=True, eq=False)
class GroundStates:
    """Consecutive graphs, with a column for each cover size. Counts are in limbs, as in Solved."""

    first_index: int
    edges: NDArray[np.uint32]
    optimum: NDArray[np.uint32]  # uncovered edges, or for MINIMUM_COVER its size
    backbone_size: NDArray[np.uint32] | None
    count_limbs: NDArray[np.uint64] | None
    nodes: NDArray[np.uint64] | None = None

    def __len__(self) -> int:
        return self.edges.size


def backtrack(
    recipe: Recipe,
    indices: range,
    sizes: Sequence[int],
    counting: bool,
    where: Backend | Devices,
    advance: Advance = lambda graphs: None,
) -> Iterator[GroundStates]:
    width, columns = width_for(recipe.vertices, BACKTRACKING_WIDTHS), len(sizes)
    binomials = _binomials(recipe.vertices if counting else 0, width)
    inputs = np.uint32(counting), np.uint32(columns), np.array(sizes, np.uint32), binomials
    outputs = (
        Output(np.uint32),
        Output(np.uint32, (columns,)),
        Output(np.uint32, (columns,), counting),
        Output(np.uint64, (columns, width), counting),
        Output(np.uint64, (columns,)),
    )
    words = _native.backtracking_words(width)
    kernel = Kernel("backtrack_graphs", width, words, inputs, outputs)

    def on_gpu(graphs: int, gpu: Gpu) -> Worker:
        make = partial(GpuThreadWorker, recipe, kernel, backtracking_program(width), gpu=gpu)
        return with_largest_chunk(make, kernel, graphs, gpu)

    on_cpu = partial(CpuWorker, recipe, kernel)
    for _, (first_index, arrays) in running.run(on_cpu, on_gpu, indices, where, advance):
        yield GroundStates(first_index, *arrays)


def backtrack_to_minimum(
    recipe: Recipe, indices: range, counting: bool, where: Backend | Devices, advance: Advance
) -> Iterator[Solved]:
    for found in backtrack(recipe, indices, [MINIMUM_COVER], counting, where, advance):
        backbone = None if found.backbone_size is None else found.backbone_size[:, 0]
        limbs = None if found.count_limbs is None else found.count_limbs[:, 0]
        solved = Solved(found.first_index, found.optimum[:, 0], backbone, limbs)
        yield replace(solved, nodes=np.asarray(found.nodes)[:, 0])


def _binomials(n: int, limbs: int) -> NDArray[np.uint64]:
    values = (math.comb(f, k) for f in range(n + 1) for k in range(n + 1))
    return np.frombuffer(b"".join(value.to_bytes(8 * limbs, "little") for value in values), "<u8")
