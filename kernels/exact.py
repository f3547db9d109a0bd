"""Solves a range of a recipe's graphs, in chunks and in short slices, on the CPU or on GPUs."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.backend import Backend
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.gpu import Gpu, OutOfDeviceMemory
from vcgpu.kernels.programs import WIDTHS, exact_program
from vcgpu.kernels.recipe import UNREALISABLE, Model, Recipe, plain

MOST_VERTICES = 64 * WIDTHS[-1]
SLICE_SECONDS = 0.1  # between chances for Ctrl-C, and far below a display watchdog's 2 s
CPU_CHUNK = 1 << 16
GPU_CHUNK = 1 << 21
FIRST_BUDGET = 32  # search nodes for a thread in a launch
_SOLVED, _UNREALISABLE = 1, 2  # as Progress in jobs.hpp


@dataclass(frozen=True, eq=False)
class Solved:
    """Consecutive graphs. Without counting, the last two arrays mean nothing."""

    first_index: int
    cover_size: NDArray[np.uint32]
    backbone_size: NDArray[np.uint32]
    count_limbs: NDArray[np.uint64]  # (graphs, limbs), least significant first


def width_for(vertices: int) -> int:
    return next(width for width in WIDTHS if vertices <= 64 * width)


def given_graphs(vertices: int, edge_lists: Sequence[NDArray[np.uint32]]) -> Recipe:
    """A recipe whose graph i is edge_lists[i], which must have no loops."""
    matrix = np.zeros((len(edge_lists), vertices, 64 * width_for(vertices)), bool)
    for rows, edges in zip(matrix, edge_lists, strict=True):
        rows[edges[:, 0], edges[:, 1]] = rows[edges[:, 1], edges[:, 0]] = True
    table = np.packbits(matrix, bitorder="little").view("<u8")
    return Recipe(Model.GIVEN, vertices, table=table)


class _Worker(ABC):
    """Holds a workspace, and solves one chunk at a time in it."""

    def __init__(self, recipe: Recipe, counting: bool) -> None:
        self.recipe, self.counting, self.width = recipe, counting, width_for(recipe.vertices)
        size_only, with_count, self.limbs = _native.slot_shape(self.width)
        # Whole cache lines, and one to spare, so that no two slots share one.
        words = (with_count if counting else size_only) + recipe.scratch_words
        self.slot_words = (words + 15) // 8 * 8
        self.first_index = self.graphs = self.solved = 0

    @abstractmethod
    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Any: ...

    @abstractmethod
    def _to_host(self, array: Any) -> NDArray[Any]: ...

    @abstractmethod
    def launch(self) -> None: ...

    def _allocate(self, table: Any, slots: int, chunk: int, claim: int) -> None:
        self.table, self.slots, self.chunk, self.claim = table, slots, chunk, claim
        self.workspace = self._zeros(slots * self.slot_words, np.uint64)
        counted = chunk if self.counting else 1
        self.outputs = (
            self._zeros(chunk, np.uint32),
            self._zeros(counted, np.uint32),
            self._zeros((counted, self.limbs), np.uint64),
        )

    def begin(self, first_index: int, graphs: int) -> None:
        self.first_index, self.graphs, self.solved = first_index, graphs, 0
        self.progress = self._zeros(3, np.uint32)

    def _arguments(self, budget: int) -> tuple[Any, ...]:
        return (
            *self.recipe.arguments(self.table),
            np.uint64(self.first_index),
            *map(np.uint32, (self.graphs, self.claim, self.counting)),
            self.workspace,
            np.uint64(self.slot_words),
            *map(np.uint32, (self.slots, budget)),
            self.progress,
            *self.outputs,
        )

    def wait(self) -> int:
        """Waits for the launch, and returns how many graphs it finished."""
        progress = self._to_host(self.progress)
        if progress[_UNREALISABLE]:
            raise InputError(UNREALISABLE)
        before, self.solved = self.solved, int(progress[_SOLVED])
        return self.solved - before

    def collect(self) -> Solved:
        graphs, self.graphs = self.graphs, 0
        return Solved(self.first_index, *(self._to_host(array[:graphs]) for array in self.outputs))


class _CpuWorker(_Worker):
    def __init__(self, recipe: Recipe, counting: bool, graphs: int, threads: int) -> None:
        super().__init__(recipe, counting)
        # A small graph is solved in the time that it takes to contend for the queue.
        claim = 32 if self.width == 1 else 1
        slots = min(threads, -(-graphs // claim))
        self._allocate(recipe.padded_table(), slots, min(graphs, CPU_CHUNK), claim)

    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        return np.zeros(shape, dtype)

    def _to_host(self, array: NDArray[Any]) -> NDArray[Any]:
        return array.copy()

    def launch(self) -> None:
        _native.solve_graphs(self.width, SLICE_SECONDS, *plain(self._arguments(budget=1024)))


class _GpuWorker(_Worker):
    def __init__(self, recipe: Recipe, counting: bool, graphs: int, gpu: Gpu) -> None:
        super().__init__(recipe, counting)
        self.gpu = gpu
        chunk = min(graphs, GPU_CHUNK)
        # Half of the free memory stays free, for JAX and for the display.
        fitting = gpu.free_bytes() // 2 // (8 * self.slot_words)
        slots = max(1, min(chunk, 512 * gpu.processors, fitting))
        while True:
            try:
                self._allocate(gpu.upload(recipe.padded_table()), slots, chunk, claim=1)
                return
            except OutOfDeviceMemory:
                if chunk == 1:
                    raise
                self.workspace = None
                gpu.release_memory()
                slots, chunk = max(1, slots // 2), chunk // 2

    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Any:
        return self.gpu.zeros(shape, dtype)

    def _to_host(self, array: Any) -> NDArray[Any]:
        return self.gpu.download(array)

    def begin(self, first_index: int, graphs: int) -> None:
        super().begin(first_index, graphs)
        # A budget that suited the last few threads of a chunk is too long for a full device.
        self.budget = FIRST_BUDGET

    def launch(self) -> None:
        self.launched = time.perf_counter()
        arguments = self._arguments(self.budget)
        self.gpu.launch(exact_program(self.width), "solve_graphs", self.slots, 1, *arguments)

    def wait(self) -> int:
        finished = super().wait()
        seconds = time.perf_counter() - self.launched
        if seconds < SLICE_SECONDS / 2:
            self.budget = min(2 * self.budget, 1 << 20)
        elif seconds > 2 * SLICE_SECONDS:
            self.budget = max(self.budget // 2, 1)
        return finished


def solve(
    recipe: Recipe,
    indices: range,
    counting: bool,
    backend: Backend,
    advance: Callable[[int], None] = lambda graphs: None,
) -> Iterator[Solved]:
    """Yields the chunks as they finish, which with several GPUs is not in order."""
    gpus = [Gpu(index) for index in backend.device_ids]
    workers: list[_Worker] = []
    try:
        count = indices.stop - indices.start
        workers += [_GpuWorker(recipe, counting, -(-count // len(gpus)), gpu) for gpu in gpus]
        if not gpus:
            workers.append(_CpuWorker(recipe, counting, count, backend.threads))
        yield from _drive(workers, indices, advance)
    finally:
        workers.clear()
        for gpu in gpus:
            gpu.release_memory()


def _drive(
    workers: list[_Worker], indices: range, advance: Callable[[int], None]
) -> Iterator[Solved]:
    next_index = indices.start
    while True:
        for worker in workers:
            if not worker.graphs and next_index < indices.stop:
                worker.begin(next_index, min(worker.chunk, indices.stop - next_index))
                next_index += worker.graphs
        busy = [worker for worker in workers if worker.graphs]
        if not busy:
            return
        for worker in busy:
            worker.launch()
        for worker in busy:
            advance(worker.wait())
            if worker.solved == worker.graphs:
                yield worker.collect()
