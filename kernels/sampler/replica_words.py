"""Words of replicas that live on one device, and the launches that sweep them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64

from vcgpu.kernels import _native
from vcgpu.kernels.device.gpu import Gpu
from vcgpu.kernels.sampler.layouts import Layout, Words
from vcgpu.kernels.sampler.programs import planes_for, sampler_program

WORD = 32  # replicas in a word
_EDGES_PER_THREAD = 64  # at most kMostEdgeLoads; fewer means more threads but more atomic adds
_FREE_SWAPS_PER_LAUNCH = 256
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
    def sweep(self, first_sweep: int, shifts: Words) -> Any:
        """Starts a sweep for each row of `shifts`. Gives their energies, (sweeps, words, 32)."""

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

    def sweep(self, first_sweep: int, shifts: Words) -> Words:
        energy = np.zeros((len(shifts), self.words, WORD), u32)
        # Starting a thread takes as long as sweeping some thousands of vertices.
        worthwhile = 1 + len(shifts) * self.words * (self.vertices + 256) // 20_000
        _native.run_sweeps(
            self.even, self.odd, self.spins, self.best, self.lowest, self.odds, self.streams,
            self.seed, first_sweep, shifts, energy, self._energy, min(self.threads, worthwhile),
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

    def sweep(self, first_sweep: int, shifts: Words) -> Words:
        if self._before is None:
            here = first_sweep % 2
            layout = self.odd if here else self.even
            self._before = _native.fill_cells(layout, self.spins[here], self._cells[here])
        energy = np.zeros((len(shifts), 1, WORD), u32)
        _native.run_lone_sweeps(
            self.even, self.odd, self._cells, self.spins, self.best, self.lowest, self.odds,
            int(self.streams[0]), self.seed, first_sweep, shifts, energy, self._before,
            self.threads,
        )  # fmt: skip
        self._before = int(energy[-1, 0, 0])
        return energy


class GpuWords(ReplicaWords):
    def __init__(self, layouts: tuple[Layout, Layout], streams: Words, seed: int, gpu: Gpu) -> None:
        self.gpu = gpu
        super().__init__(layouts, streams, seed)
        self.arrays = [[gpu.upload(array) for array in layout.arrays()] for layout in layouts]
        self.improved = gpu.zeros(self.words, u32)
        self.program = sampler_program(planes_for(int(layouts[0].sides[:, 3].max())))

    def to_device(self, array: Words) -> Any:
        return self.gpu.upload(array)

    def to_host(self, array: Any) -> Words:
        return self.gpu.download(array)

    def _launch(self, kernel: str, threads: int, *arguments: Any) -> None:
        self.gpu.launch(self.program, kernel, threads, self.words, *arguments)

    def sweep(self, first_sweep: int, shifts: Words) -> Any:
        energy = self.gpu.zeros((len(shifts), self.words, WORD), u32)
        for step, row in enumerate(shifts):
            self._sweep_once(first_sweep + step, row, energy[step])
        return energy

    def _sweep_once(self, sweep: int, shifts: Words, energy: Any) -> None:
        here, n = sweep % 2, u32(self.vertices)
        layout, spins = self.layouts[here], self.spins[here]
        sides, row_start, neighbours, tails, heads, loose, source = self.arrays[here]
        graph = sides, u32(len(layout.sides)), row_start, neighbours
        chain = spins, n, self.odds, self.streams, u64(self.seed), u64(sweep)

        for colour, pairs in enumerate(layout.pairs.tolist()):
            self._launch("swap_class", pairs, *graph, *chain, u32(colour), shifts[colour])
        for turn in range(0, layout.free_swaps, _FREE_SWAPS_PER_LAUNCH):
            turns = u32(turn), u32(min(turn + _FREE_SWAPS_PER_LAUNCH, layout.free_swaps))
            self._launch("swap_free", 1, *graph, *chain, loose, u32(layout.loose.size), *turns)
        edges = layout.tails.size
        threads = -(-edges // _EDGES_PER_THREAD)
        self._launch("measure", threads, spins, n, tails, heads, u32(edges), u32(threads), energy)
        self._launch("record", 1, energy, self.lowest[here], self.improved)
        kept = self.best[here], self.spins[1 - here]
        self._launch("carry", self.vertices, spins, n, self.improved, source, *kept)

    def trade(self, layout: int, masks: Words, distance: int) -> None:
        arguments = self.spins[layout], u32(self.vertices), self.gpu.upload(masks), u32(distance)
        self._launch("trade", self.vertices, *arguments)
