"""The random choices of population dynamics, made on the host by the kernels' generator."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.cavity.population.windows import HEAD, ROWS_AT_ONCE, FixedRows
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose, random_words, scaled

_NEVER = 2.0**-33  # a tail that 32-bit rounding noise cannot reach
_GOLDEN_STEP = np.uint32(0x9E3779B9)


@dataclass(frozen=True)
class RandomStream:
    """The random numbers of one population."""

    seed: int
    purpose: Purpose
    population: int

    def words(self, first_item: int, items: int, count: int) -> NDArray[np.uint32]:
        return random_words(self.seed, self.purpose, first_item, items, count, self.population)

    def uniform(self, item: int, count: int) -> NDArray[np.float64]:
        return (self.words(item, 1, count)[0] + 0.5) / 2.0**32


def blocks_for(degrees: Degrees) -> int:
    """The ring's length. The cavity map's slope grows at most like the root of the degree."""
    wanted = 2.5 * math.sqrt(degrees.branching)
    return max(8, 1 << (math.ceil(wanted) - 1).bit_length())


def spread_offsets(words: NDArray[np.uint32], block: int, blocks: int) -> NDArray[np.int32]:
    """From n + 1 words in each row, n uniform offsets of windows.

    They go round the ring in golden steps, so that any first few cover it evenly. A whole block
    shares them, and an uneven choice would amplify the chance differences between blocks.
    """
    turns: NDArray[Any] = (
        words[:, :1] + np.arange(words.shape[1] - 1, dtype=np.uint32) * _GOLDEN_STEP
    )
    return (scaled(turns, blocks - 1) * block + scaled(words[:, 1:], block)).astype(np.int32)


class Strata:
    """Deals a block its degrees: member k gets the quantile (k + U) / block, for one uniform U."""

    def __init__(self, degrees: Degrees, block: int, blocks: int) -> None:
        expected = degrees.tail() * block
        self.block, self.blocks, self.expected = block, blocks, expected[expected > _NEVER]
        rows = np.array([np.count_nonzero(self.expected > block // HEAD), self.expected.size])
        self.groups = (-(-rows // ROWS_AT_ONCE)).astype(np.int32)
        # Few different widths, so that few programs are compiled.
        self.width = max(32, 1 << (self.expected.size - 1).bit_length())
        self.fixed_rows = FixedRows(max(32, 1 << (int(rows[0]) - 1).bit_length()))

    def draw(self, source: RandomStream, first_item: int, steps: int, room: int) -> tuple[Any, Any]:
        """Offsets and counts for `steps` steps, in tables with `room` rows."""
        offsets, counts = np.zeros((2, room, self.width), np.int32)
        if rows := self.expected.size:
            words = source.words(first_item, steps, rows + 2)
            offsets[:steps, :rows] = spread_offsets(words[:, 1:], self.block, self.blocks)
            counts[:steps, :rows] = self.expected + (words[:, :1] + 0.5) / 2.0**32
        return offsets, counts
