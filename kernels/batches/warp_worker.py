"""The worker for warp_queue.hpp, in which warps solve the graphs and share the hard ones."""

import math
import time
from typing import Any

import numpy as np

from vcgpu.kernels import _native
from vcgpu.kernels.batches.programs import covers_program
from vcgpu.kernels.batches.recipe import Recipe
from vcgpu.kernels.batches.thread_workers import Budget, GpuThreadWorker, slots_that_fit
from vcgpu.kernels.batches.worker import Kernel, Output, Tally, Worker
from vcgpu.kernels.device.gpu import WARP, Gpu

FIRST_BUDGET = 512  # search nodes for a warp in a launch
ROUND = 16  # nodes between a warp's looks at the idle list
SHORT_ROUND = 4  # while slots are idle, since they get work only between launches
IDLE_SHARE = 4  # a launch ends once one slot in this many is idle, and there is work for it
_WARPS_ON_A_PROCESSOR = 16


class WarpWorker(Worker):
    """`kernel.width` counts 32-bit words."""

    def __init__(self, recipe: Recipe, kernel: Kernel, chunk: int, gpu: Gpu) -> None:
        self._gpu, self._program = gpu, covers_program(kernel.width, recipe.weight_words)
        *_, feed_words, family_words = _native.warp_slot_shape(kernel.width, recipe.weight_words)
        self._vertices, rows = recipe.vertices, (recipe.vertices, (kernel.width + 1) // 2)
        chunk = min(chunk, slots_that_fit(gpu, 4 * math.prod(rows)))
        making = Kernel("make_graphs", kernel.width, feed_words, (), (Output(np.uint64, rows),))
        self._maker = GpuThreadWorker(recipe, making, self._program, chunk, gpu)
        slots = _WARPS_ON_A_PROCESSOR * gpu.processors  # even one hard graph can fill the device
        super().__init__(kernel, gpu, min(slots, slots_that_fit(gpu, kernel.slot_words)), chunk)
        self._lists = gpu.zeros(self.slots, np.uint32)
        self._families = gpu.zeros((self.slots, family_words), np.uint64)
        self._enough_idle, self._budget = -(-self.slots // IDLE_SHARE), Budget(FIRST_BUDGET)

    def begin(self, first_index: int, graphs: int) -> None:
        super().begin(first_index, graphs)
        self._maker.begin(first_index, graphs)
        self._budget.restart()
        self._last_end: float | None = None

    def launch(self) -> None:
        maker, tally = self._maker, self.tally
        if not maker.done:
            maker.launch()
        if tally.idle and tally.donors:
            counts = np.uint32(tally.donors), np.uint32(tally.idle)
            self._launch("share_searches", min(tally.donors, tally.idle), *counts)
            self._budget.restart()
        self._gpu.clear(self.progress[Tally._fields.index("idle") :])
        starved = tally.idle >= self._enough_idle or self.graphs <= self.slots - self._enough_idle
        nodes = self._budget.spend(), min(ROUND, SHORT_ROUND) if starved else ROUND
        numbers = self._vertices, self.graphs, *nodes, self._enough_idle
        arguments = (
            maker.progress,
            *maker.outputs,
            *map(np.uint32, numbers),
            np.uint64(self.first_index),
        )
        self._launch(self.kernel.name, self.slots, *arguments, *self.inputs, *self.outputs)

    def _launch(self, name: str, warps: int, *arguments: Any) -> None:
        queue = self.workspace, np.uint64(self.slot_words), self.progress, np.uint32(self.slots)
        lists = self._lists, self._families
        self._gpu.launch(self._program, name, WARP * warps, 1, *queue, *lists, *arguments)

    def wait(self) -> int:
        if not self._maker.done:
            self._maker.wait()
        finished = super().wait()
        if finished or not self.tally.claimed or self._last_end is None:
            self._last_end = time.perf_counter()
        starved = self.tally.idle >= self._enough_idle
        if self._maker.done and not (self.done or (starved and self.tally.donors)):
            self._budget.adapt(full_device=not starved)
        return finished

    def shorten(self, graphs: int) -> None:
        if self._maker.done:  # the kernel only counts the graphs that are made
            super().shorten(graphs)

    def stalled(self, seconds: float) -> bool:
        waited = time.perf_counter() - (self._last_end or math.inf)
        return self.tally.claimed > 0 and waited > seconds

    def abandon(self) -> range:
        self._gpu.clear(self._families)
        self._maker.abandon()
        return super().abandon()
