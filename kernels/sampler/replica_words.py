"""Words of replicas that live in one place, and how the CPU sweeps them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy import uint32 as u32

from vcgpu.kernels import _native
from vcgpu.kernels.sampler.layouts import Layout, Words

WORD = 32  # replicas in a word
_UNKNOWN = np.zeros(0, u32)


class ReplicaWords(ABC):
    """State, for each layout and word: `spins` and `best` by slot, and `lowest` by replica."""

    def __init__(self, layouts: tuple[Layout, Layout], streams: Words, seed: int) -> None:
        self.layouts, self.seed = layouts, seed
        self.words, self.vertices = streams.size, layouts[0].vertex_at.size
        self.streams = self.to_device(streams)

    @abstractmethod
    def to_device(self, array: Words) -> Any: ...

    @abstractmethod
    def to_host(self, array: Any) -> Words: ...

    @abstractmethod
    def sweep(self, first_sweep: int, count: int) -> Any:
        """Starts `count` sweeps. Gives their energies, (count, words, 32)."""

    @abstractmethod
    def trade(self, layout: int, masks: Words, distance: int) -> None:
        """Word w trades the replicas in masks[w] with word w + distance."""

    def load(self, spins: Words, best: Words, lowest: Words) -> None:
        self.spins, self.best, self.lowest = map(self.to_device, (spins, best, lowest))

    def set_odds(self, odds: Words) -> None:
        self.odds = self.to_device(odds)


class CpuWords(ReplicaWords):
    def __init__(
        self, layouts: tuple[Layout, Layout], streams: Words, seed: int, threads: int
    ) -> None:
        super().__init__(layouts, streams, seed)
        self.threads = threads
        self.even, self.odd = (_native.LayoutArrays(*x.arrays(), x.free_swaps) for x in layouts)

    def to_device(self, array: Words) -> Words:
        return np.ascontiguousarray(array)

    def to_host(self, array: Words) -> Words:
        return array

    def load(self, spins: Words, best: Words, lowest: Words) -> None:
        super().load(spins, best, lowest)
        self._energy = _UNKNOWN  # after the last sweep

    def sweep(self, first_sweep: int, count: int) -> Words:
        energy = np.zeros((count, self.words, WORD), u32)
        # Starting a thread takes as long as sweeping some thousands of vertices.
        worthwhile = 1 + count * self.words * (self.vertices + 256) // 20_000
        _native.run_sweeps(
            self.even, self.odd, self.spins, self.best, self.lowest, self.odds, self.streams,
            self.seed, first_sweep, energy, self._energy, min(self.threads, worthwhile),
        )  # fmt: skip
        self._energy = energy[-1:].copy()
        return energy

    def trade(self, layout: int, masks: Words, distance: int) -> None:
        _native.trade_replicas(self.spins[layout], masks, distance)
        self._energy = _UNKNOWN


class LoneChain(CpuWords):
    """One replica at one temperature, which is quicker as a byte for each vertex."""

    MOST_DEGREE = 127
    _PADDING = 16  # a vector's worth of cells

    @classmethod
    def suits(cls, layouts: tuple[Layout, Layout]) -> bool:
        return bool(layouts[0].sides[:, 3].max(initial=0) <= cls.MOST_DEGREE)

    def load(self, spins: Words, best: Words, lowest: Words) -> None:
        super().load(spins, best, lowest)
        self._cells = np.zeros((2, self.vertices + self._PADDING), np.uint8)
        self._before: int | None = None  # the energy, once the cells are filled

    def sweep(self, first_sweep: int, count: int) -> Words:
        if self._before is None:
            here = first_sweep % 2
            layout = self.odd if here else self.even
            self._before = _native.fill_cells(layout, self.spins[here], self._cells[here])
        energy = np.zeros((count, 1, WORD), u32)
        _native.run_lone_sweeps(
            self.even, self.odd, self._cells, self.spins, self.best, self.lowest, self.odds,
            int(self.streams[0]), self.seed, first_sweep, energy, self._before,
            self.threads,
        )  # fmt: skip
        self._before = int(energy[-1, 0, 0])
        return energy
