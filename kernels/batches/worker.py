"""What runs a kernel on one device: a chunk of graphs at a time, in short slices."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from vcgpu.kernels.batches.recipe import UNREALISABLE
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.memory import Memory
from vcgpu.kernels.errors import InputError

SLICE_SECONDS = 0.1  # between chances for Ctrl-C, and far below a display watchdog's 2 s
Advance = Callable[[int], None]
Chunk = tuple[int, list[Any]]  # the first graph's index, and each output or None


@dataclass(frozen=True)
class TimeLimits:
    """A CPU thread times each graph. A GPU works on thousands at once, so it drops those that it
    holds when none has ended for `each` seconds.
    """

    clock: Clock  # for all the graphs
    each: float = math.inf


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
    cleared: bool = False  # before each chunk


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
        self.slice_seconds = SLICE_SECONDS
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
        for output, array in zip(self.kernel.outputs, self.outputs, strict=True):
            if output.wanted and output.cleared:
                self.memory.clear(array)

    def wait(self) -> int:
        """Waits for the launch, and returns how many graphs it finished."""
        before, self.tally = self.tally, Tally(*self.memory.download(self.progress).tolist())
        if self.tally.unrealisable:
            raise InputError(UNREALISABLE)
        return self.tally.solved - before.solved

    @property
    def done(self) -> bool:
        return self.tally.solved == self.graphs

    def shorten(self, graphs: int) -> None:
        """Leaves the end of its chunk to another worker, but for what it has begun."""
        self.graphs = min(self.graphs, max(graphs, self.tally.claimed))

    def stalled(self, seconds: float) -> bool:
        """Whether its graphs have had that long, and only the caller can drop them."""
        return False

    def abandon(self) -> range:
        """Cuts the chunk down to the graphs that were begun, and gives the others."""
        self.memory.clear(self.workspace)
        whole = range(self.first_index, self.first_index + self.graphs)
        self.graphs = min(self.graphs, self.tally.claimed)
        return whole[self.graphs :]

    def collect(self) -> Chunk:
        graphs, self.graphs = self.graphs, 0
        outputs = zip(self.kernel.outputs, self.outputs, strict=True)
        arrays = [self.memory.download(a[:graphs]) if own.wanted else None for own, a in outputs]
        return self.first_index, arrays


def padded(words: int) -> int:
    """Whole cache lines, and one to spare, so that no two slots share one."""
    return (words + 15) // 8 * 8
