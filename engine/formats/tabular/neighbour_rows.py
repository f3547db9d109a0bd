"""Rows that list only neighbours: row v has those of vertex v. Each edge must be in both rows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.formats.claims import Claim, Strength
from vcgpu.engine.formats.labelled import from_pairs
from vcgpu.kernels.errors import InputError

FORMAT = "neighbours"


def neighbour_rows(
    cells: NDArray[np.int64], counts: NDArray[np.integer], forced: bool
) -> Iterator[Claim]:
    """`cells` has all the rows in one run."""
    n = counts.size
    for first in (0, 1):
        if not cells.size or cells.size % 2 or cells.min() < first or cells.max() >= n + first:
            continue
        if not np.array_equal(np.bincount(cells - first, minlength=n), counts):
            continue
        own, other = np.repeat(np.arange(n), counts), cells - first
        there, back = np.sort(own << 32 | other), np.sort(other << 32 | own)
        if np.array_equal(there, back) and (own != other).all() and np.diff(there).all():
            labelled = from_pairs(
                n, np.column_stack([own, other]), first, lambda note: None, mirrored=True
            )
            pairs = not forced and counts.min() == 2 == counts.max()
            yield Claim(FORMAT, [labelled], Strength.USUAL if pairs else Strength.CONFIRMED)
            return
    if forced:
        raise InputError(
            "its rows are not the neighbours of vertices 0, 1, … that name one another."
        )
