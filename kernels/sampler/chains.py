"""Independent Markov chains at a fixed number of covered vertices, on any backend."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.gpu import Gpu, release
from vcgpu.kernels.device.threads import StopFlag, in_order
from vcgpu.kernels.sampler.gpu_words import on_gpu
from vcgpu.kernels.sampler.layouts import Words, build_layouts
from vcgpu.kernels.sampler.programs import PLANES
from vcgpu.kernels.sampler.replica_words import WORD, CpuWords, LoneChain, ReplicaWords

MOST_REPLICAS = 1 << 16
MOST_WORDS = (1 << 16) - 1  # on all rungs together: the height of a CUDA grid
_STATE = ("spins", "best", "lowest")
_NO_RECORD = np.iinfo(np.uint32).max


def odds_table(temperature: float) -> Words:
    """The binary digits of exp(-2^b / T), each spread over a word: `odds` in layout.hpp."""
    odds = [math.exp(-(2.0**plane) / temperature) for plane in range(PLANES[-1])]
    fixed = np.array([min(int(p * 2.0**64), 2**64 - 1) for p in odds], ">u8")
    return np.unpackbits(fixed.view(np.uint8)).astype(np.uint32) * np.uint32(0xFFFFFFFF)


class Chains:
    """`replicas` chains on each of `rungs` temperatures, from independent random states.

    Arrays that go in and out are indexed by rung, then replica. Each device holds some words of
    replicas on all rungs, so that tempering never moves a state between devices.
    """

    def __init__(
        self,
        vertices: int,
        edges: Words,
        covered: int,
        replicas: int,
        seed: int,
        backend: Backend,
        rungs: int = 1,
    ) -> None:
        self.replicas, self.rungs, self.seed, self.sweeps_done = replicas, rungs, seed, 0
        self.layouts = build_layouts(vertices, edges, seed, backend.threads)
        words = -(-replicas // WORD)
        streams = np.add.outer(np.arange(rungs) * (MOST_REPLICAS // WORD), np.arange(words))
        self._gpus = [Gpu(index) for index in backend.device_ids[:words]]
        self._parts = np.array_split(np.arange(words), len(self._gpus) or 1)
        shares = [streams[:, part].ravel().astype(np.uint32) for part in self._parts]
        on_cpu = LoneChain if replicas * rungs == 1 and LoneChain.suits(self.layouts) else CpuWords
        self._held: list[ReplicaWords] = [
            on_gpu(self.layouts, share, seed, gpu)
            for share, gpu in zip(shares, self._gpus, strict=False)
        ] or [on_cpu(self.layouts, shares[0], seed, backend.threads)]

        spins, best = np.zeros((2, 2, rungs, words, vertices), np.uint32)

        def start(place: tuple[int, ...], stop: StopFlag) -> None:
            used, stream = min(WORD, replicas - WORD * place[1]), int(streams[place])
            spins[0][place] = _native.initial_spins(
                vertices, vertices - covered, used, seed, stream, stop
            )

        in_order(start, np.ndindex(streams.shape), backend.threads)
        self._load(spins, best, np.full((2, rungs, words, WORD), _NO_RECORD, np.uint32))

    def _load(self, *state: Words) -> None:
        for held, part in zip(self._held, self._parts, strict=True):
            columns = slice(part[0], part[-1] + 1)
            held.load(*(array[:, :, columns].reshape(2, held.words, -1) for array in state))

    def state(self) -> dict[str, Any]:
        """All that changes in a run, the same on every backend."""
        arrays = {name: self._joined([getattr(s, name) for s in self._held]) for name in _STATE}
        return arrays | {"sweeps_done": self.sweeps_done}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._load(*(state[name] for name in _STATE))
        self.sweeps_done = int(state["sweeps_done"])

    def _joined(self, arrays: Sequence[object]) -> Words:
        """Arrays (..., rungs * words, n) from the devices, as one (..., rungs, words, n)."""
        pieces = [held.to_host(array) for held, array in zip(self._held, arrays, strict=True)]
        pieces = [p.reshape(*p.shape[:-2], self.rungs, -1, p.shape[-1]) for p in pieces]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-2)

    def _by_replica(self, arrays: Sequence[object]) -> Words:
        joined = self._joined(arrays)
        return joined.reshape(*joined.shape[:-2], -1)[..., : self.replicas]

    def set_temperatures(self, temperatures: Sequence[float]) -> None:
        odds = np.stack([odds_table(temperature) for temperature in temperatures])
        for held in self._held:
            held.set_odds(np.repeat(odds, held.words // self.rungs, axis=0))

    def sweep(self, count: int) -> Words:
        """The uncovered edges after each of `count` sweeps: (count, rungs, replicas)."""
        energies = [held.sweep(self.sweeps_done, count) for held in self._held]
        self.sweeps_done += count
        return self._by_replica(energies)

    def trade(self, with_next_rung: NDArray[np.bool_]) -> None:
        """Trades the marked states, (rungs, replicas), with the next rung's. None may be in two."""
        marks = np.pad(with_next_rung, ((0, 0), (0, -self.replicas % WORD)))
        masks = np.packbits(marks, axis=1, bitorder="little").view("<u4")
        for held, part in zip(self._held, self._parts, strict=True):
            held.trade(self.sweeps_done % 2, masks[:, part].ravel(), part.size)

    @property
    def updates(self) -> int:
        """Spin updates attempted so far, in all chains."""
        even, odd = (layout.updates for layout in self.layouts)
        done = self.sweeps_done
        return ((done + 1) // 2 * even + done // 2 * odd) * self.rungs * self.replicas

    def covered(self) -> NDArray[np.bool_]:
        """The present states: (rungs, replicas, vertices)."""
        here = self.sweeps_done % 2
        spins = self._joined([held.spins[here] for held in self._held])
        replica = np.arange(self.replicas, dtype=np.uint32)
        by_slot = spins[:, replica // WORD] >> (replica % WORD)[:, None] & 1 == 0
        return by_slot[..., np.argsort(self.layouts[here].vertex_at)]

    def best(self) -> tuple[int, NDArray[np.uint32]]:
        """The fewest uncovered edges after any sweep, and the vertices covered in that state."""
        lowest = self._by_replica([held.lowest for held in self._held])
        layout, rung, replica = map(int, np.unravel_index(lowest.argmin(), lowest.shape))
        best = self._joined([held.best[layout] for held in self._held])[rung, replica // WORD]
        slots = best >> np.uint32(replica % WORD) & 1 == 0
        return int(lowest.min()), np.sort(self.layouts[layout].vertex_at[slots])

    def close(self) -> None:
        self._held.clear()
        release(self._gpus)
