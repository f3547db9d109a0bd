"""What the generator needs to make graph i of a batch. Mirrors `Recipe` in jobs.hpp."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import WeightRecipe
from vcgpu.kernels.errors import InputError

UNREALISABLE = (
    "no simple graph has the degrees that were drawn, in 1000 draws. "
    "Raise N, or cut the tail of the degree distribution."
)


class Model(IntEnum):
    EDGES = 0
    DEGREES = 1
    GIVEN = 2
    CLIQUES = 3
    COMPLEMENTS = 4


@dataclass(frozen=True, eq=False)
class Recipe:
    model: Model
    vertices: int
    seed: int = 0
    table: NDArray[np.uint64] = field(default_factory=lambda: np.zeros(0, np.uint64))
    lowest: int = 0
    most_edges: int = 0
    pairings: int = 0
    weights: WeightRecipe | None = None

    @property
    def weight_words(self) -> int:
        return self.weights.words if self.weights else 0

    @property
    def scratch_words(self) -> int:
        """The 64-bit words that DegreeScratch takes, or the members of a clique."""
        if self.model is Model.CLIQUES:
            return (self.pairings + 1) // 2
        return (3 * self.vertices + 1) // 2 + self.most_edges if self.model is Model.DEGREES else 0

    def padded_table(self) -> NDArray[np.uint64]:
        """Never empty, so that it has an address on every backend."""
        return np.append(self.table, np.uint64(0))

    def arguments(self, table: Any) -> tuple[Any, ...]:
        """The kernels' leading arguments, given the padded table in the backend's memory."""
        cuts = 0 if self.model in (Model.GIVEN, Model.COMPLEMENTS) else self.table.size
        counts = map(np.uint32, (cuts, self.lowest, self.most_edges, self.pairings))
        return np.uint32(self.model), np.uint32(self.vertices), np.uint64(self.seed), table, *counts


def given_recipe(
    sizes: NDArray[np.integer],
    edge_starts: NDArray[np.integer],
    edges: NDArray[np.integer],
    complements: bool = False,
) -> Recipe:
    """Its graph i has sizes[i] vertices, and the edges from edge_starts[i] to the next start.

    Isolated vertices fill each graph up to the largest size. There must be no loop.
    """
    heads = np.empty((sizes.size, 3), "<u8")  # as GivenGraph in jobs.hpp
    starts = edge_starts + 2 * heads.size
    heads[:, 0], heads[:, 1], heads[:, 2] = starts[:-1], starts[1:], sizes
    table = np.zeros(heads.size + (len(edges) + 1) // 2, "<u8")
    table[: heads.size] = heads.ravel()
    table[heads.size :].view("<u2")[: edges.size] = edges.ravel()
    model = Model.COMPLEMENTS if complements else Model.GIVEN
    return Recipe(model, int(sizes.max(initial=1)), table=table)


def cdf_table(weights: NDArray[np.float64]) -> NDArray[np.uint64]:
    """Where the CDF steps from each value to the next, in units of 2^-64."""
    steps = np.cumsum(weights)
    return (np.minimum(steps[:-1] / steps[-1], np.nextafter(1.0, 0.0)) * 2.0**64).astype(np.uint64)


def plain(arguments: tuple[Any, ...]) -> list[Any]:
    """Kernel arguments as the CPU extension takes them: NumPy scalars become Python integers."""
    return [int(value) if isinstance(value, np.integer) else value for value in arguments]


def generate_edges(recipe: Recipe, index: int) -> NDArray[np.uint32]:
    """The edges of graph `index`, sorted, with shape (M, 2)."""
    arguments = plain(recipe.arguments(recipe.padded_table()))
    packed = _native.generate_graph(*arguments, index, recipe.scratch_words)
    if packed is None:
        raise InputError(UNREALISABLE)
    packed.sort()
    return unpack_edges(packed)


def generate_cliques(recipe: Recipe, index: int) -> NDArray[np.uint32]:
    """A row for each clique of graph `index`."""
    sizes = recipe.lowest, recipe.pairings
    return _native.generate_cliques(recipe.vertices, recipe.seed, *sizes, index).reshape(sizes)


def unpack_edges(packed: NDArray[np.uint64]) -> NDArray[np.uint32]:
    """Pairs from edges stored as first << 32 | second."""
    halves = np.ascontiguousarray(packed, "<u8").view("<u4").reshape(-1, 2)
    edges = np.empty((packed.size, 2), np.uint32)
    edges[:, 0], edges[:, 1] = halves[:, 1], halves[:, 0]
    return edges
