"""The best few independent sets, or cliques, by Lawler's partition.

Once a set is listed, every other set of its cell lacks one of its members. The first member that
it lacks names its new cell, and the best set of all cells is listed next.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from vcgpu.engine.single_graph.free_part import FreePart
from vcgpu.engine.single_graph.independent_set import Found
from vcgpu.engine.single_graph.searches.effort import Effort, Watch
from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.kernels.batches.weights import as_floats
from vcgpu.kernels.device.clock import Clock

Finder = Callable[[FreePart, Effort, Clock], Found]
_GRACE_SECONDS = 0.4  # past the limit, for covers that need no search
_Bits = np.ndarray  # marks, packed: there may be a cell for each member of each listed set


@dataclass(eq=False)
class _Cell:
    """The sets that hold the `joined` vertices, and none of the `excluded`."""

    joined: _Bits
    excluded: _Bits
    in_set: _Bits  # the best that is known
    worth: int
    bound: int
    siblings: Iterator["_Cell"]  # with the same bound, and no better known set
    listed: bool = False


class NextBest:
    def __init__(self, part: FreePart, cliques: bool, find: Finder, effort: Effort) -> None:
        self._part = FreePart.whole(part.names.size, part.edges, part.weights)
        self._cliques, self._find, self._numbers = cliques, find, itertools.count()
        self._effort = replace(effort, enough=None, watch=Watch(add_work=effort.watch.add_work))
        self._by_worth: list[tuple[int, int, _Cell]] = []
        self._unsearched: list[tuple[int, int, int, _Cell]] = []

    def listed(self, first: Found, wanted: int, clock: Clock) -> tuple[list[Marks], bool]:
        """The best first, and whether they are proved to be the best."""
        none, worth = np.packbits(np.zeros_like(first.in_set)), self._part.worth(first.in_set)
        cell = _Cell(none, none, np.packbits(first.in_set), worth, first.bound, iter(()))
        cells, late = [cell], Clock(clock.left() + _GRACE_SECONDS, clock.stop)
        while True:
            cell.listed = True
            self._add_next(cell.siblings)
            self._add_next(self._children(cell))
            if len(cells) == wanted:
                break
            self._search(clock.within(clock.left() / 2))
            if (best := self._best()) is None or late.passed():
                break
            cells.append(cell := best)
        cells.sort(key=lambda own: -own.worth)
        # An open cell may also hold sets that lack none of its listed set's members.
        bounds = [own.bound for own in cells if own.bound > own.worth]
        bounds += [own.bound for *_, own in self._by_worth if not own.listed]
        last = cells[-1].worth if len(cells) == wanted else -1
        self._by_worth.clear()  # or its cells and this would keep one another alive
        self._unsearched.clear()
        return [self._marks(own.in_set) for own in cells], max(bounds, default=last) <= last

    def _marks(self, bits: _Bits) -> Marks:
        return np.unpackbits(bits, count=self._part.names.size).view(bool)

    def _best(self) -> _Cell | None:
        while self._by_worth and self._by_worth[0][-1].listed:
            heapq.heappop(self._by_worth)
        return self._by_worth[0][-1] if self._by_worth else None

    def _add_next(self, cells: Iterator[_Cell]) -> None:
        if cell := next(cells, None):
            cell.siblings, number = cells, next(self._numbers)
            heapq.heappush(self._by_worth, (-cell.worth, number, cell))
            heapq.heappush(self._unsearched, (-cell.bound, -cell.worth, number, cell))

    def _search(self, clock: Clock) -> None:
        """Every cell that may hold a better set than any that is known."""
        while self._unsearched and not clock.passed() and (best := self._best()):
            if self._unsearched[0][-1].bound <= best.worth:
                return
            if (cell := heapq.heappop(self._unsearched)[-1]).listed:
                continue
            self._add_next(cell.siblings)
            joined, in_set = self._marks(cell.joined), self._marks(cell.in_set)
            rest = self._part.given(joined, self._marks(cell.excluded), self._cliques)
            effort = replace(self._effort, start=in_set[rest.names])
            found = self._find(rest, effort, clock.within(clock.left() / 2))
            in_set[rest.names] = found.in_set
            cell.in_set, cell.worth = np.packbits(in_set), self._part.worth(in_set)
            cell.bound = min(cell.bound, self._part.worth(joined) + found.bound)
            cell.siblings = iter(())
            heapq.heappush(self._by_worth, (-cell.worth, next(self._numbers), cell))

    def _children(self, cell: _Cell) -> Iterator[_Cell]:
        """Each starts from the listed set, with a substitute for the member that it lacks."""
        members, substitutes = self._by_loss(cell)
        for member, substitute in zip(members, substitutes, strict=True):
            joined, excluded, in_set = map(self._marks, (cell.joined, cell.excluded, cell.in_set))
            joined[:member] |= in_set[:member]
            in_set[substitute], in_set[member], excluded[member] = True, False, True
            bits = (np.packbits(marks) for marks in (joined, excluded, in_set))
            yield _Cell(
                next(bits), next(bits), next(bits), self._part.worth(in_set), cell.bound, iter(())
            )

    def _by_loss(self, cell: _Cell) -> tuple[np.ndarray, np.ndarray]:
        """Its free members, and for each the heaviest vertex that only it blocks, or itself."""
        part, in_set = self._part, self._marks(cell.in_set)
        weights = np.ones(in_set.size) if part.weights is None else as_floats(part.weights)
        substitutes, losses = np.arange(in_set.size), weights.copy()
        if not self._cliques:
            arcs = np.vstack([part.edges, part.edges[:, ::-1]])
            owners, blocked = arcs[in_set[arcs[:, 0]]].T
            single = np.bincount(blocked, minlength=in_set.size)[blocked] == 1
            single = np.flatnonzero(single & ~self._marks(cell.excluded)[blocked])
            single = single[np.argsort(weights[blocked[single]])]
            substitutes[owners[single]] = blocked[single]
            losses -= weights[substitutes] * ~in_set[substitutes]
        members = np.flatnonzero(in_set & ~self._marks(cell.joined))
        members = members[np.argsort(losses[members], kind="stable")]
        return members, substitutes[members]
