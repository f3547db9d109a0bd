"""The variants of the CUDA programs that solve batches."""

import functools
from collections.abc import Sequence

from vcgpu.kernels import _native
from vcgpu.kernels.device.program import Program

WIDTHS = (1, 2, 3, 4, 5, 6, 8)  # 64-bit words in a vertex set; as VCGPU_EACH_WIDTH
WARP_WIDTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16)  # 32-bit words; as VCGPU_EACH_WARP_WIDTH
BACKTRACKING_WIDTHS = (1, 2, 4)
# With weights there are fewer, as VCGPU_EACH_WEIGHTED_WIDTH and its twin list them.
WEIGHTED_WIDTHS, WEIGHTED_WARP_WIDTHS = (1, 2, 3, 5, 8), (1, 2, 4, 6, 10, 16)
_WEIGHT_TYPES = "Unit", "i64", "Long"  # by the 64-bit words of a weight


def width_for(vertices: int, widths: Sequence[int] = WIDTHS) -> int:
    return next(width for width in widths if vertices <= 64 * width)


def warp_width_for(vertices: int, weight_words: int = 0) -> int:
    widths = WEIGHTED_WARP_WIDTHS if weight_words else WARP_WIDTHS
    return next(width for width in widths if vertices <= 32 * width)


@functools.cache
def covers_program(warp_width: int, weight_words: int = 0) -> Program:
    _, counting, feed, _ = _native.warp_slot_shape(warp_width, weight_words)
    sizes = f"VCGPU_COUNTING_WORDS={counting}", f"VCGPU_FEED_WORDS={feed}"
    variant = f"VCGPU_WIDTH={warp_width}", f"VCGPU_WEIGHT={_WEIGHT_TYPES[weight_words]}"
    return Program("batches/minimum_covers.cu", "solve_graphs", (*variant, *sizes))


def backtracking_program(width: int) -> Program:
    words = _native.backtracking_words(width)
    defines = f"VCGPU_WIDTH={width}", f"VCGPU_SLOT_WORDS={words}"
    return Program("batches/backtracking.cu", "backtrack_graphs", defines)
