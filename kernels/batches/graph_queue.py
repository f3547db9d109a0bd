"""Runs a kernel of queue.hpp over a range of graphs, in short slices, on the CPU or on GPUs."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.batches.recipe import UNREALISABLE, Recipe, plain
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.gpu import Gpu, OutOfDeviceMemory
from vcgpu.kernels.device.program import Program
from vcgpu.kernels.errors import InputError

SLICE_SECONDS = 0.1  # between chances for Ctrl-C, and far below a display watchdog's 2 s
CPU_CHUNK = 1 << 16  # rows of results; a graph may have several
GPU_CHUNK = 1 << 21
FIRST_BUDGET = 32  # search nodes for a thread in a launch
_SOLVED, _UNREALISABLE = 1, 2  # as Progress in jobs.hpp
Advance = Callable[[int], None]
Chunk = tuple[int, list[NDArray[Any]]]  # the first graph's index, and the kernel's outputs


@dataclass(frozen=True, eq=False)
class Output:
    """An array with this shape for each graph. One that is not wanted is never written."""

    dtype: DTypeLike
    shape: tuple[int, ...] = ()
    wanted: bool = True


@dataclass(frozen=True, eq=False)
class Kernel:
    """`inputs` and `outputs` are its arguments after those of the queue."""

    name: str
    program: Callable[[int], Program]
    width: int
    slot_words: int
    inputs: tuple[Any, ...]
    outputs: tuple[Output, ...]

    @property
    def rows_for_a_graph(self) -> int:
        return max(math.prod(output.shape[:1]) for output in self.outputs if output.wanted)


class _Worker(ABC):
    """Holds a workspace, and solves one chunk at a time in it."""

    def __init__(self, recipe: Recipe, kernel: Kernel) -> None:
        self.recipe, self.kernel = recipe, kernel
        # Whole cache lines, and one to spare, so that no two slots share one.
        self.slot_words = (kernel.slot_words + recipe.scratch_words + 15) // 8 * 8
        self.first_index = self.graphs = self.solved = 0

    @abstractmethod
    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Any: ...

    @abstractmethod
    def _from_host(self, array: NDArray[Any]) -> Any: ...

    @abstractmethod
    def _to_host(self, array: Any) -> NDArray[Any]: ...

    @abstractmethod
    def launch(self) -> None: ...

    def _allocate(self, slots: int, chunk: int, claim: int) -> None:
        self.slots, self.chunk, self.claim = slots, chunk, claim
        self.table = self._from_host(self.recipe.padded_table())
        self.inputs = [self._from_host(a) if a.ndim else a for a in self.kernel.inputs]
        self.workspace = self._zeros(slots * self.slot_words, np.uint64)
        self.outputs = [
            self._zeros((chunk if output.wanted else 1, *output.shape), output.dtype)
            for output in self.kernel.outputs
        ]

    def begin(self, first_index: int, graphs: int) -> None:
        self.first_index, self.graphs, self.solved = first_index, graphs, 0
        self.progress = self._zeros(3, np.uint32)

    def _arguments(self, budget: int) -> tuple[Any, ...]:
        return (
            *self.recipe.arguments(self.table),
            *(np.uint64(self.first_index), np.uint32(self.graphs), np.uint32(self.claim)),
            *(self.workspace, np.uint64(self.slot_words), self.progress),
            *(np.uint32(self.slots), np.uint32(budget)),
            *self.inputs,
            *self.outputs,
        )

    def wait(self) -> int:
        """Waits for the launch, and returns how many graphs it finished."""
        progress = self._to_host(self.progress)
        if progress[_UNREALISABLE]:
            raise InputError(UNREALISABLE)
        before, self.solved = self.solved, int(progress[_SOLVED])
        return self.solved - before

    def collect(self) -> Chunk:
        graphs, self.graphs = self.graphs, 0
        return self.first_index, [self._to_host(array[:graphs]) for array in self.outputs]


class _CpuWorker(_Worker):
    def __init__(self, recipe: Recipe, kernel: Kernel, graphs: int, threads: int) -> None:
        super().__init__(recipe, kernel)
        # A small graph is solved in the time that it takes to contend for the queue.
        claim = 32 if kernel.width == 1 and kernel.rows_for_a_graph == 1 else 1
        chunk = min(graphs, max(CPU_CHUNK // kernel.rows_for_a_graph, 16 * threads))
        self._allocate(min(threads, -(-graphs // claim)), chunk, claim)

    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        return np.zeros(shape, dtype)

    def _from_host(self, array: NDArray[Any]) -> NDArray[Any]:
        return array

    def _to_host(self, array: NDArray[Any]) -> NDArray[Any]:
        return array.copy()

    def launch(self) -> None:
        arguments = plain(self._arguments(budget=1024))
        getattr(_native, self.kernel.name)(self.kernel.width, SLICE_SECONDS, *arguments)


class _GpuWorker(_Worker):
    def __init__(self, recipe: Recipe, kernel: Kernel, graphs: int, gpu: Gpu) -> None:
        super().__init__(recipe, kernel)
        self.gpu = gpu
        chunk = min(graphs, max(GPU_CHUNK // kernel.rows_for_a_graph, GPU_CHUNK // 32))
        # Half of the free memory stays free, for JAX and for the display.
        fitting = gpu.free_bytes() // 2 // (8 * self.slot_words)
        slots = max(1, min(chunk, 512 * gpu.processors, fitting))
        while True:
            try:
                self._allocate(slots, chunk, claim=1)
                return
            except OutOfDeviceMemory:
                if chunk == 1:
                    raise
                self.workspace = None
                gpu.release_memory()
                slots, chunk = max(1, slots // 2), chunk // 2

    def _zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Any:
        return self.gpu.zeros(shape, dtype)

    def _from_host(self, array: NDArray[Any]) -> Any:
        return self.gpu.upload(array)

    def _to_host(self, array: Any) -> NDArray[Any]:
        return self.gpu.download(array)

    def begin(self, first_index: int, graphs: int) -> None:
        super().begin(first_index, graphs)
        # A budget that suited the last few threads of a chunk is too long for a full device.
        self.budget = FIRST_BUDGET

    def launch(self) -> None:
        self.launched, kernel = time.perf_counter(), self.kernel
        arguments = self._arguments(self.budget)
        self.gpu.launch(kernel.program(kernel.width), kernel.name, self.slots, 1, *arguments)

    def wait(self) -> int:
        finished = super().wait()
        seconds = time.perf_counter() - self.launched
        if seconds < SLICE_SECONDS / 2:
            self.budget = min(2 * self.budget, 1 << 20)
        elif seconds > 2 * SLICE_SECONDS:
            self.budget = max(self.budget // 2, 1)
        return finished


def run(
    kernel: Kernel, recipe: Recipe, indices: range, backend: Backend, advance: Advance
) -> Iterator[Chunk]:
    """Yields the chunks as they finish, which with several GPUs is not in order."""
    gpus = [Gpu(index) for index in backend.device_ids]
    workers: list[_Worker] = []
    try:
        count = indices.stop - indices.start
        workers += [_GpuWorker(recipe, kernel, -(-count // len(gpus)), gpu) for gpu in gpus]
        if not gpus:
            workers.append(_CpuWorker(recipe, kernel, count, backend.threads))
        yield from _drive(workers, indices, advance)
    finally:
        workers.clear()
        for gpu in gpus:
            gpu.release_memory()


def _drive(workers: list[_Worker], indices: range, advance: Advance) -> Iterator[Chunk]:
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
