"""Diluted king's graphs, as arrays of neutral atoms on a square lattice realise them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble, option
from vcgpu.engine.graphs.limits import MOST_VERTICES
from vcgpu.kernels.errors import InputError

if TYPE_CHECKING:
    from vcgpu.engine.graphs.packed import PackedGraphs


@dataclass(frozen=True)
class King(Ensemble):
    """round(filling side^2) random sites of a square lattice with open borders.

    Each is joined to its eight neighbours, where those are filled. The vertices go row by row.
    """

    kind, takes_size = "king", False
    why_no_trees = "a king's graph is a lattice, full of triangles"
    side: int = option("Sites along the lattice's side.")
    filling: float = option("The share of the sites that are vertices.", 0.8)

    def __post_init__(self) -> None:
        self._check("side", checks.integer("side", self.side, 1, math.isqrt(MOST_VERTICES)))
        self._check("filling", checks.real("filling", self.filling, 0, 1))
        if not self._filled:
            raise InputError(f"filling = {self.filling:g} leaves no site filled. Raise it.")

    @property
    def _filled(self) -> int:
        return round(self.filling * self.side**2)

    @property
    def c(self) -> float:
        sites, bonds = self.side**2, 2 * (self.side - 1) * (2 * self.side - 1)
        return bonds * (self._filled - 1) / max(1, sites * (sites - 1))

    @property
    def family(self) -> str:
        return f"king at filling {self.filling:g}"

    def checked_size(self, N: Any) -> int:
        if N is not None and self._filled != N:
            raise InputError(f"side and filling make N = {self._filled:,}, not {N}. Leave out N.")
        return self._filled

    def draw(self, vertices: Any, seed: int, indices: range) -> "PackedGraphs":
        import numpy as np

        from vcgpu.engine.graphs.host_drawing import in_blocks, of_pairs
        from vcgpu.kernels.random import Purpose, random_words

        side, n = self.side, self._filled

        def block(own: range) -> "PackedGraphs":
            words = random_words(
                seed, Purpose.lattice_sites, own.start, len(own), 2 * side**2, side
            )
            order = words.view("<u8").argsort(axis=1, kind="stable")
            filled = np.zeros(order.shape, bool)
            np.put_along_axis(filled, order[:, :n], True, axis=1)
            # An empty border takes the place of the tests for the lattice's ends.
            lattice = np.pad(filled.reshape(-1, side, side), ((0, 0), (0, 1), (1, 1))).ravel()
            sites, vertex_at = np.flatnonzero(lattice), np.cumsum(lattice) - 1
            ahead = sites[:, None] + np.array([1, side + 1, side + 2, side + 3])
            tails, ways = np.nonzero(lattice[ahead])
            return of_pairs(n, own, tails, vertex_at[ahead[tails, ways]])

        return in_blocks(block, indices, 5 * side**2)
