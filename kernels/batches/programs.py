"""The variants of the CUDA programs that solve batches."""

import functools

from vcgpu.kernels import _native
from vcgpu.kernels.device.program import Program

WIDTHS = (1, 2, 3, 4, 5, 6, 8)  # 64-bit words in a vertex set; as VCGPU_EACH_WIDTH
BACKTRACKING_WIDTHS = (1, 2, 4)


@functools.cache
def covers_program(width: int) -> Program:
    size_only, counting, _ = _native.slot_shape(width)
    sizes = f"VCGPU_SIZE_ONLY_WORDS={size_only}", f"VCGPU_COUNTING_WORDS={counting}"
    return Program("batches/minimum_covers.cu", (f"VCGPU_WIDTH={width}", *sizes))


def backtracking_program(width: int) -> Program:
    words = _native.backtracking_words(width)
    return Program("batches/backtracking.cu", (f"VCGPU_WIDTH={width}", f"VCGPU_SLOT_WORDS={words}"))
