"""Runs a kernel over a range of graphs, in chunks and in short slices, on the CPU or on GPUs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vcgpu.kernels.batches.recipe import UNREALISABLE
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.gpu import Gpu, release
from vcgpu.kernels.device.memory import Memory
from vcgpu.kernels.errors import InputError

SLICE_SECONDS = 0.1  # between chances for Ctrl-C, and far below a display watchdog's 2 s
Advance = Callable[[int], None]
Chunk = tuple[int, list[NDArray[Any]]]  # the first graph's index, and the kernel's outputs


class Tally(NamedTuple):
    """As Progress in jobs.hpp."""

    claimed: int = 0
    solved: int = 0
    unrealisable: int = 0
    idle: int = 0
    donors: int = 0


@dataclass(frozen=True, eq=False)
class Output:
    """An array with this shape for each graph. One that is not wanted is never written."""

    dtype: DTypeLike
    shape: tuple[int, ...] = ()
    wanted: bool = True


@dataclass(frozen=True, eq=False)
class Kernel:
    """`inputs` and `outputs` are its last arguments."""

    name: str
    width: int
    slot_words: int
    inputs: tuple[Any, ...]
    outputs: tuple[Output, ...]

    @property
    def rows_for_a_graph(self) -> int:
        return max(math.prod(output.shape[:1]) for output in self.outputs if output.wanted)


class Worker(ABC):
    """Holds `slots` searches in a workspace, and solves up to `chunk` graphs at a time in them."""

    def __init__(self, kernel: Kernel, memory: Memory, slots: int, chunk: int) -> None:
        self.kernel, self.memory, self.slots, self.chunk = kernel, memory, slots, chunk
        self.first_index = self.graphs = 0
        self.slot_words = padded(kernel.slot_words)
        self.workspace = memory.zeros(slots * self.slot_words, np.uint64)
        self.inputs = [memory.upload(a) if a.ndim else a for a in kernel.inputs]
        self.outputs = [
            memory.zeros((chunk if output.wanted else 1, *output.shape), output.dtype)
            for output in kernel.outputs
        ]

    @abstractmethod
    def launch(self) -> None: ...

    def begin(self, first_index: int, graphs: int) -> None:
        self.first_index, self.graphs, self.tally = first_index, graphs, Tally()
        self.progress = self.memory.zeros(len(self.tally), np.uint32)

    def wait(self) -> int:
        """Waits for the launch, and returns how many graphs it finished."""
        before, self.tally = self.tally, Tally(*self.memory.download(self.progress).tolist())
        if self.tally.unrealisable:
            raise InputError(UNREALISABLE)
        return self.tally.solved - before.solved

    @property
    def done(self) -> bool:
        return self.tally.solved == self.graphs

    def collect(self) -> Chunk:
        graphs, self.graphs = self.graphs, 0
        return self.first_index, [self.memory.download(array[:graphs]) for array in self.outputs]


def padded(words: int) -> int:
    """Whole cache lines, and one to spare, so that no two slots share one."""
    return (words + 15) // 8 * 8


def run(
    on_cpu: Callable[[int, int], Worker],
    on_gpu: Callable[[int, Gpu], Worker],
    indices: range,
    backend: Backend,
    advance: Advance,
) -> Iterator[Chunk]:
    """Yields the chunks as they finish, which with several GPUs is not in order.

    A worker is made from its share of the graphs, and the threads or its GPU.
    """
    gpus = [Gpu(index) for index in backend.device_ids]
    workers: list[Worker] = []
    try:
        workers += [on_gpu(-(-len(indices) // len(gpus)), gpu) for gpu in gpus]
        if not gpus:
            workers.append(on_cpu(len(indices), backend.threads))
        yield from _drive(workers, indices, advance)
    finally:
        workers.clear()
        release(gpus)


def _drive(workers: list[Worker], indices: range, advance: Advance) -> Iterator[Chunk]:
    finished: list[Chunk] = []
    while True:
        for worker in workers:
            if not worker.graphs and indices:
                worker.begin(indices.start, min(worker.chunk, len(indices)))
                indices = indices[worker.graphs :]
        busy = [worker for worker in workers if worker.graphs]
        for worker in busy:
            worker.launch()
        yield from finished  # so the host's sums run while the devices work
        if not busy:
            return
        for worker in busy:
            advance(worker.wait())
        finished = [worker.collect() for worker in busy if worker.done]
