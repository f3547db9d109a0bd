"""The kernels' counter-based generator, for the few numbers that the host draws."""

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels._native import Purpose

__all__ = ["Purpose", "random_words", "scaled"]


def random_words(
    seed: int, purpose: Purpose, first_item: int, items: int, count: int, stream: int = 0
) -> NDArray[np.uint32]:
    """The first `count` words of each item's sequence, with shape (items, count)."""
    words = _native.random_words(seed, purpose, stream, first_item, items, count)
    return words.reshape(items, count)


def scaled(words: NDArray[np.uint32], bound: int | NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Words mapped onto [0, bound), uniformly to within bound / 2^32."""
    return (words.astype(np.uint64) * np.asarray(bound, np.uint64) >> np.uint64(32)).astype(
        np.uint32
    )
