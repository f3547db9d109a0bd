"""Many lists in one array. List i runs from starts[i] to starts[i + 1]."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Starts = NDArray[np.int64]
Indices = NDArray[np.intp]
TEXT = np.dtypes.StringDType()


def starts_of(lengths: ArrayLike) -> Starts:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def joined_starts(parts: Iterable[Starts]) -> Starts:
    return starts_of(np.concatenate([np.diff(starts) for starts in parts]))


def places_of(starts: Starts, lists: Indices) -> tuple[Indices, Starts]:
    """Where the items of those lists are, and the starts that they have once taken out."""
    lengths = starts[lists + 1] - starts[lists]
    taken = starts_of(lengths)
    return np.arange(taken[-1]) + np.repeat(starts[lists] - taken[:-1], lengths), taken


def sums_of(values: NDArray[Any], starts: Starts) -> NDArray[np.int64]:
    """Of whole numbers or marks."""
    if starts.size == 2:  # one long list needs no running total
        return np.array([values.sum()], np.int64)
    return np.diff(starts_of(values)[starts])


def blocks_of(starts: Starts, most: int) -> Iterator[range]:
    """Runs of lists with at most so many items, unless one list has more."""
    first = 0
    while first < starts.size - 1:
        stop = max(first + 1, int(np.searchsorted(starts, starts[first] + most, "right")) - 1)
        yield range(first, stop)
        first = stop


def narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers from 0 up in the smallest type that holds them. Others stay as they are."""
    if values.dtype.kind not in "iu" or values.min(initial=0) < 0:
        return values
    return values.astype(np.min_scalar_type(values.max(initial=0)), copy=False)


def joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Unlike NumPy, it never turns whole numbers into floats or texts."""
    filled = [part for part in parts if len(part)] or parts[:1]
    if len(filled) == 1:
        return filled[0]
    kinds = {part.dtype.kind for part in filled}
    whole = kinds == {"i", "u"} and all(part.dtype != np.uint64 for part in filled)
    return np.concatenate(
        filled if len(kinds) == 1 or whole else [p.astype(object) for p in filled]
    )


def array_of(items: Sequence[Any]) -> NDArray[Any]:
    """With a plain type if that gives the same items back, and otherwise of objects."""
    kinds = set(map(type, items))
    if kinds <= {int} and -(2**63) <= min(items, default=0) <= max(items, default=0) < 2**63:
        return narrowed(np.array(items, np.int64))
    if kinds in ({bool}, {float}):
        return np.array(items)
    return np.fromiter(items, object, len(items))
