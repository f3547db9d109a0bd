"""Workers for the kernels of queue.hpp, in which one thread makes and solves a graph."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from vcgpu.kernels import _native
from vcgpu.kernels.batches import worker
from vcgpu.kernels.batches.recipe import Recipe, plain
from vcgpu.kernels.batches.worker import Kernel, TimeLimits, Worker, padded
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.gpu import Gpu, OutOfDeviceMemory
from vcgpu.kernels.device.memory import HostMemory, Memory
from vcgpu.kernels.device.program import Program

CPU_CHUNK = 1 << 16  # rows of results; a graph may have several
GPU_CHUNK = 1 << 21
FIRST_BUDGET = 32  # search nodes for a thread in a launch
_THREADS_ON_A_PROCESSOR = 512
Made = TypeVar("Made")


class _ThreadWorker(Worker):
    def __init__(
        self, recipe: Recipe, kernel: Kernel, memory: Memory, slots: int, chunk: int, claim: int
    ) -> None:
        with_scratch = replace(kernel, slot_words=kernel.slot_words + recipe.scratch_words)
        super().__init__(with_scratch, memory, slots, chunk)
        self._recipe, self._claim = recipe.arguments(memory.upload(recipe.padded_table())), claim

    def _arguments(self, budget: int) -> tuple[Any, ...]:
        return (
            *self._recipe,
            *(np.uint64(self.first_index), np.uint32(self.graphs), np.uint32(self._claim)),
            *(self.workspace, np.uint64(self.slot_words), self.progress),
            *(np.uint32(self.slots), np.uint32(budget)),
            *self.inputs,
            *self.outputs,
        )


class CpuWorker(_ThreadWorker):
    def __init__(
        self,
        recipe: Recipe,
        kernel: Kernel,
        graphs: int,
        threads: int,
        limits: TimeLimits | None = None,
    ) -> None:
        # A small graph is solved in the time that it takes to contend for the queue.
        claim = 32 if kernel.width == 1 and kernel.rows_for_a_graph == 1 else 1
        chunk = min(graphs, max(CPU_CHUNK // kernel.rows_for_a_graph, 16 * threads))
        super().__init__(
            recipe, kernel, HostMemory(), min(threads, -(-graphs // claim)), chunk, claim
        )
        self._limits = limits or TimeLimits(Clock(math.inf))
        self._nodes = 128 if limits else 1024  # between two looks at the clock
        self._stopwatches = np.full((self.slots, 2), -1.0)  # as Stopwatch in graph_queue.cpp

    def launch(self) -> None:
        seconds = min(self.slice_seconds, self._limits.clock.left())
        timing = seconds, self._limits.each, self._stopwatches
        arguments = plain(self._arguments(self._nodes))
        getattr(_native, self.kernel.name)(self.kernel.width, *timing, *arguments)


class Budget:
    """The search nodes for a slot in a launch, kept so that a launch takes about a slice."""

    def __init__(self, first: int) -> None:
        self._nodes = self._on_a_full_device = first

    def restart(self) -> None:
        """What suited the last few slots of a chunk is too long for a full device."""
        self._nodes = self._on_a_full_device

    def spend(self) -> int:
        self._launched = time.perf_counter()
        return self._nodes

    def adapt(self, full_device: bool) -> None:
        """Call after a launch that spent its budget."""
        slices = (time.perf_counter() - self._launched) / max(worker.SLICE_SECONDS, 1e-9)
        factor = 4 if slices < 1 / 8 else 2 if slices < 1 / 2 else 1 if slices < 2 else 1 / 2
        self._nodes = max(1, min(int(self._nodes * factor), 1 << 24))
        if full_device:
            self._on_a_full_device = self._nodes


class GpuThreadWorker(_ThreadWorker):
    def __init__(
        self, recipe: Recipe, kernel: Kernel, program: Program, chunk: int, gpu: Gpu
    ) -> None:
        fitting = slots_that_fit(gpu, kernel.slot_words + recipe.scratch_words)
        slots = min(chunk, _THREADS_ON_A_PROCESSOR * gpu.processors, fitting)
        super().__init__(recipe, kernel, gpu, slots, chunk, claim=1)
        self._gpu, self._program, self._budget = gpu, program, Budget(FIRST_BUDGET)

    def begin(self, first_index: int, graphs: int) -> None:
        super().begin(first_index, graphs)
        self._budget.restart()

    def launch(self) -> None:
        arguments = self._arguments(self._budget.spend())
        self._gpu.launch(self._program, self.kernel.name, self.slots, 1, *arguments)

    def wait(self) -> int:
        finished = super().wait()
        self._budget.adapt(full_device=self.tally.claimed < self.graphs)
        return finished


def slots_that_fit(gpu: Gpu, words: int) -> int:
    """Most of the free memory stays free: for a second workspace, for JAX and for the display."""
    return max(1, gpu.free_bytes() // 4 // (8 * padded(words)))


def with_largest_chunk(make: Callable[[int], Made], kernel: Kernel, graphs: int, gpu: Gpu) -> Made:
    """Halves the chunk, and with it the slots, until the worker fits on the device."""
    chunk = min(graphs, max(GPU_CHUNK // kernel.rows_for_a_graph, GPU_CHUNK // 32))
    while True:
        try:
            return make(chunk)
        except OutOfDeviceMemory:
            if chunk == 1:
                raise
        gc.collect()  # the error's traceback holds what was allocated, in a cycle
        gpu.release_memory()
        chunk //= 2
