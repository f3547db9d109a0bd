"""The ground states at given cover sizes, by elimination on the CPU."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from vcgpu.kernels import _native
from vcgpu.kernels.batches.backtracking import GroundStates
from vcgpu.kernels.batches.programs import width_for
from vcgpu.kernels.batches.recipe import UNREALISABLE, Recipe, plain
from vcgpu.kernels.batches.thread_workers import CPU_CHUNK
from vcgpu.kernels.batches.worker import SLICE_SECONDS, Advance
from vcgpu.kernels.device.threads import StopFlag, in_threads
from vcgpu.kernels.errors import InputError

WIDTHS = (1, 2, 4, 8)
TABLE_BYTES = 32 << 20  # past it, vertices are branched on
MOST_WORK = 2.0**38  # products of coefficients for one graph: some minutes
_PROBLEMS = {  # by Outcome in elimination.cpp
    1: UNREALISABLE,
    2: "these graphs are too far from trees for --x: one alone would take over 10^11 steps. "
    "Lower N or c. Without --x, much larger graphs can be solved.",
}


def eliminate(
    recipe: Recipe,
    indices: range,
    sizes: Sequence[int],
    counting: bool,
    threads: int,
    advance: Advance = lambda graphs: None,
) -> Iterator[GroundStates]:
    """Yields blocks of graphs as they finish, which is not in order."""
    width, wanted = width_for(recipe.vertices, WIDTHS), np.array(sizes, np.uint32)
    arguments, block_size = plain(recipe.arguments(recipe.padded_table())), 1

    def blocks() -> Iterator[range]:
        rest = indices
        while rest:
            block, rest = rest[:block_size], rest[block_size:]
            yield block

    def solve(block: range, stop: StopFlag) -> GroundStates:
        nonlocal block_size
        started, shape = time.perf_counter(), (len(block), wanted.size)
        outputs = [np.zeros(s, np.uint32) for s in (len(block), shape, shape)]
        counts = np.zeros((*shape, width), np.uint64)
        job = block.start, recipe.scratch_words, counting, wanted, *outputs, counts
        if problem := _native.eliminate_graphs(
            width, *arguments, *job, TABLE_BYTES, MOST_WORK, stop
        ):
            raise InputError(_PROBLEMS[problem])
        fitting = int(len(block) * 2 * SLICE_SECONDS / (time.perf_counter() - started))
        block_size = max(1, min(fitting, 8 * len(block), CPU_CHUNK // wanted.size))
        counted = (outputs[2], counts) if counting else (None, None)
        return GroundStates(block.start, outputs[0], outputs[1], *counted)

    for states in in_threads(solve, blocks(), threads):
        advance(states.edges.size)
        yield states
