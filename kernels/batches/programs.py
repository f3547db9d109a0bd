"""The variants of the CUDA programs that solve batches."""

import functools
from collections.abc import Sequence

from vcgpu.kernels import _native
from vcgpu.kernels.device.program import Program

WIDTHS = (1, 2, 3, 4, 5, 6, 8)  # 64-bit words in a vertex set; as VCGPU_EACH_WIDTH
WARP_WIDTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16)  # 32-bit words; as VCGPU_EACH_WARP_WIDTH
BACKTRACKING_WIDTHS = (1, 2, 4)


def width_for(vertices: int, widths: Sequence[int] = WIDTHS) -> int:
    return next(width for width in widths if vertices <= 64 * width)


def warp_width_for(vertices: int) -> int:
    return next(width for width in WARP_WIDTHS if vertices <= 32 * width)


@functools.cache
def covers_program(warp_width: int) -> Program:
    _, counting, feed, _ = _native.warp_slot_shape(warp_width)
    sizes = f"VCGPU_COUNTING_WORDS={counting}", f"VCGPU_FEED_WORDS={feed}"
    return Program("batches/minimum_covers.cu", (f"VCGPU_WIDTH={warp_width}", *sizes))


def backtracking_program(width: int) -> Program:
    words = _native.backtracking_words(width)
    return Program("batches/backtracking.cu", (f"VCGPU_WIDTH={width}", f"VCGPU_SLOT_WORDS={words}"))
