"""Words of replicas on one GPU, and the launches of sweeps.cu that sweep them."""

from collections.abc import Callable
from typing import Any

from numpy import uint32 as u32
from numpy import uint64 as u64

from vcgpu.kernels.device.gpu import BLOCK, WARP, Gpu
from vcgpu.kernels.sampler.layouts import Layout, Words
from vcgpu.kernels.sampler.programs import planes_for, sampler_program
from vcgpu.kernels.sampler.replica_words import WORD, ReplicaWords

MOST_THREADS = 256  # kMostThreads
SMALL_GRAPH = 2048  # vertices; a class of one is about as many swaps as a block has threads
SWEEPS_IN_A_REPLAY = 4
_EDGES_PER_THREAD = 7  # as count_as_warp loads at once
_MEASURING_BLOCKS = 16  # on a processor; each ends with atomic additions to the same words
_FREE_SWAPS_PER_LAUNCH = 256
_CLOCK_WORDS, _CENSUS_WORDS = 3, WORD + 2


class GpuWords(ReplicaWords):
    def __init__(self, layouts: tuple[Layout, Layout], streams: Words, seed: int, gpu: Gpu) -> None:
        self.gpu = gpu
        super().__init__(layouts, streams, seed)
        self.packed = [gpu.upload(layout.packed()) for layout in layouts]
        self.program = sampler_program(planes_for(int(layouts[0].sides[:, 3].max())))

    def to_device(self, array: Words) -> Any:
        return self.gpu.upload(array)

    def to_host(self, array: Any) -> Words:
        return self.gpu.download(array)

    def _launch(self, kernel: str, threads: int, *arguments: Any, block: int = BLOCK) -> None:
        self.gpu.launch(self.program, kernel, threads, self.words, *arguments, block=block)

    def trade(self, layout: int, masks: Words, distance: int) -> None:
        arguments = self.spins[layout], u32(self.vertices), self.gpu.upload(masks), u32(distance)
        self._launch("trade", self.vertices, *arguments)


class BlockWords(GpuWords):
    """A block sweeps each word, with barriers between the stages."""

    def sweep(self, first_sweep: int, count: int) -> Any:
        energy = self.gpu.zeros((count, self.words, WORD), u32)
        pairs = max(int(layout.pairs.max()) for layout in self.layouts)
        threads = min(MOST_THREADS, WARP * (pairs // WARP + 1))
        state = self.spins, self.best, self.lowest, self.odds, self.streams
        numbers = u64(self.seed), u64(first_sweep), u32(count)
        self._launch(
            "sweep_in_block", threads, *self.packed, *state, *numbers, energy, block=threads
        )
        return energy


class GridWords(GpuWords):
    """The whole device shares each stage. The launches are captured once, and replayed."""

    def load(self, spins: Words, best: Words, lowest: Words) -> None:
        super().load(spins, best, lowest)
        self._clock = self.gpu.zeros(_CLOCK_WORDS, u64)
        self._censuses = self.gpu.zeros((self.words, _CENSUS_WORDS), u32)
        self._replays: dict[range, Callable[[], None]] = {}  # they hold the arrays' addresses

    def sweep(self, first_sweep: int, count: int) -> Any:
        energy = self.gpu.zeros((count, self.words, WORD), u32)
        clock = self._clock, u64(first_sweep), self.odds, energy
        self.gpu.launch(self.program, "set_clock", 1, 1, *clock, block=1)
        while count:
            now = SWEEPS_IN_A_REPLAY if count >= SWEEPS_IN_A_REPLAY else 1
            self._replay(range(first_sweep % 2, first_sweep % 2 + now))
            first_sweep, count = first_sweep + now, count - now
        return energy

    def _replay(self, sweeps: range) -> None:
        if sweeps not in self._replays:
            self._replays[sweeps] = self.gpu.capture(lambda: self._launch_stages(sweeps))
        self._replays[sweeps]()

    def _launch_stages(self, sweeps: range) -> None:
        for here in (sweep % 2 for sweep in sweeps):
            layout, common = self.layouts[here], (self.packed[here], self.spins[here], self._clock)
            chain = *common, self.streams, u64(self.seed)
            for colour, pairs in enumerate(layout.pairs.tolist()):
                self._launch("swap_class", pairs, *chain, u32(colour))
            for turn in range(0, layout.free_swaps, _FREE_SWAPS_PER_LAUNCH):
                end = min(turn + _FREE_SWAPS_PER_LAUNCH, layout.free_swaps)
                self._launch("swap_free", 1, *chain, u32(turn), u32(end), block=1)
            most = BLOCK * _MEASURING_BLOCKS * self.gpu.processors
            threads = min(layout.tails.size // _EDGES_PER_THREAD + 1, most)
            self._launch("measure", threads, *common, self._censuses, self.lowest[here])
            kept = self.best[here], self.spins[1 - here]
            self._launch("carry", self.vertices, *common, self._censuses, *kept)


def on_gpu(layouts: tuple[Layout, Layout], streams: Words, seed: int, gpu: Gpu) -> GpuWords:
    """Blocks need no launch between stages, but a large graph has work for many at once."""
    small = layouts[0].vertex_at.size <= SMALL_GRAPH
    quick = layouts[0].free_swaps <= _FREE_SWAPS_PER_LAUNCH
    return (BlockWords if small and quick else GridWords)(layouts, streams, seed, gpu)
