"""The order in which the messages of graphs are renewed.

Renewing all at once would oscillate. So the vertices are dealt into blocks, and each block hears
what those before it have sent. A vertex's block depends only on its place in its own graph, so a
graph gets the same messages in any set, on any number of threads.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import ragged
from vcgpu.engine.cavity.findings import Floats

BLOCKS = 16
_PIECE, _MOST_PIECES = 1 << 15, 4096  # messages, which fit the cache; and pieces in a block
_GOLDEN_STEP = np.uint32(0x9E3779B9)


@dataclass(frozen=True)
class Factors:
    """The edges or cliques of graphs side by side: `members` has a column of vertices for each."""

    starts: ragged.Starts  # of each graph's vertices
    members: ragged.Indices

    @classmethod
    def of(cls, sizes: Sequence[int] | NDArray[Any], rows: NDArray[Any]) -> "Factors":
        return cls(ragged.starts_of(sizes), np.ascontiguousarray(rows.T, np.intp))

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    @cached_property
    def graph_of(self) -> ragged.Indices:
        """Each vertex's."""
        return np.arange(self.sizes.size).repeat(self.sizes)

    def at_vertices(self, by_member: Floats) -> Floats:
        return np.bincount(self.members.ravel(), by_member.ravel(), self.starts[-1]).astype(float)

    def vertex_means(self, values: Any) -> Floats:
        return np.bincount(self.graph_of, values, self.sizes.size) / np.maximum(self.sizes, 1)

    def factor_sums(self, values: Any) -> Floats:
        """For each graph, divided by its vertices."""
        sums = np.bincount(self.graph_of[self.members[0]], values, self.sizes.size)
        return sums / np.maximum(self.sizes, 1)

    def only(self, graphs: NDArray[np.bool]) -> "Factors":
        kept = graphs[self.graph_of]
        members = (np.cumsum(kept) - 1)[self.members[:, kept[self.members[0]]]]
        return Factors(ragged.starts_of(self.sizes[graphs]), members)


class Equation(NamedTuple):
    """What is stored is the field h that a vertex has without a factor."""

    lowering: Callable[[list[Any], Any], Any]  # of h, from the factor's other fields and a number
    scale: Callable[[Any], Any]  # by which a change of that h counts


class Swept(NamedTuple):
    fields: Any
    sites: Any  # each vertex's whole field
    changes: Any  # of each vertex's fields: the sum of the squares


def renewed(
    equation: Equation, total: Callable[..., Any], fields: Any, own: slice, partners: Any,
    owners: Any, activities: Any, number: Any, damping: Any,
) -> Swept:  # fmt: skip
    """The fields of some vertices. `total` is a `bincount`."""
    u = equation.lowering([fields[others] for others in partners], number)
    sites = activities - total(owners, u, activities.size)
    step = (fresh := sites[owners] + u) - fields[own]
    changes = total(owners, (step * equation.scale(fresh)) ** 2, activities.size)
    return Swept(fresh - damping * step, sites, changes)


class Schedule:
    """Sweeps on the CPU. Its arrays go by blocks, each of which is cut into pieces."""

    def __init__(self, factors: Factors, threads: int = 1, cut: bool = True) -> None:
        members, count = factors.members, int(factors.starts[-1])
        places = np.arange(count) - factors.starts[factors.graph_of]
        blocks = places.astype(np.uint32) * _GOLDEN_STEP // np.uint32(2**32 // BLOCKS)
        pieces = min(_MOST_PIECES, threads * -(-members.size // (BLOCKS * _PIECE * threads)))
        self._pieces = pieces = pieces if cut and members.size > BLOCKS * _PIECE // 2 else 1
        piece_of = (blocks * pieces + np.arange(count) * pieces // max(1, count)).astype(np.uint16)
        self.vertices, self.vertex_starts, ranks = _sorted(piece_of, BLOCKS * pieces)
        order, self.starts, places = _sorted(piece_of[members.ravel()], BLOCKS * pieces)
        self.places = places.reshape(members.shape)  # of each member's field
        others = (np.roll(self.places, -k, axis=0).ravel()[order] for k in range(1, len(members)))
        self.partners = np.array([*others])
        self.owners = (ranks - self.vertex_starts[piece_of])[members.ravel()[order]]
        self._threads = threads if pieces > 1 else 1
        graph_of, self._graphs = factors.graph_of[self.vertices], factors.sizes.size
        self._runs = np.flatnonzero(np.diff(graph_of * BLOCKS + blocks[self.vertices], prepend=-1))
        self._graph_of_run = graph_of[self._runs]

    def by_graph(self, how: np.ufunc, values: Any) -> Floats:
        """The sum or the maximum over each graph's vertices, of values that are not negative."""
        how.at(
            found := np.zeros(self._graphs),
            self._graph_of_run,
            how.reduceat(np.asarray(values), self._runs),
        )
        return found

    def sweep(
        self, equation: Equation, fields: Any, activities: Floats, number: float, damping: float
    ) -> Swept:
        def piece(place: int) -> Swept:
            own, vertices = (
                slice(*s[place : place + 2]) for s in (self.starts, self.vertex_starts)
            )
            tables = self.partners[:, own], self.owners[own], activities[vertices]
            return renewed(equation, np.bincount, fields, own, *tables, number, damping)

        swept: list[Swept] = []
        with ThreadPoolExecutor(self._threads) as pool:
            each: Callable[..., Iterable[Swept]] = pool.map if self._threads > 1 else map
            for first in range(0, BLOCKS * self._pieces, self._pieces):
                block = range(first, first + self._pieces)
                for place, own in enumerate([*each(piece, block)], first):
                    fields[self.starts[place] : self.starts[place + 1]] = own.fields
                    swept.append(own._replace(fields=None))
        sites, changes = (np.concatenate(own) for own in [*zip(*swept, strict=True)][1:])
        return Swept(fields, sites, changes)


def _sorted(keys: NDArray[np.uint16], count: int) -> tuple[Any, ragged.Starts, Any]:
    """The items by key, where each key starts, and the place of each item."""
    order, places = np.argsort(keys, kind="stable"), np.empty(keys.size, np.intp)
    places[order] = np.arange(keys.size)
    return order, ragged.starts_of(np.bincount(keys, minlength=count)), places
