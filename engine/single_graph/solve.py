"""`solve`: a minimum cover of each graph, or the best that the time allows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vcgpu.engine.base import ragged
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.row_table import Column
from vcgpu.engine.batches import status
from vcgpu.engine.batches.given_graphs import SolvedGraphs, groups
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.single_graph.free_part import FreePart
from vcgpu.engine.single_graph.guesses import guess
from vcgpu.engine.single_graph.independent_set import (
    Found,
    heaviest_independent_set,
    largest_independent_set,
)
from vcgpu.engine.single_graph.sets.answers import Answers, Marks, check
from vcgpu.engine.single_graph.sets.job import EachGraphJob
from vcgpu.engine.single_graph.solution import CoverAndBound, SolveResult
from vcgpu.kernels import _native
from vcgpu.kernels.batches.minimum_covers import IN_ONE_SET, Detail
from vcgpu.kernels.device.clock import Clock

_SPARSE = 0.1  # of all pairs; a sparser graph's complement is never written out
_BYTES_FOR_A_MISSING_EDGE = 40
_UNTRIED = -1


@dataclass(frozen=True)
class SolveJob(EachGraphJob[SolveResult]):
    command, results, row, lone_stage = "solve", (SolveResult,), CoverAndBound, "searching"

    complement: bool

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {"complement": self.complement}

    def answers(self, graphs: PackedGraphs, first: int) -> Answers:
        return BestCovers(graphs, self.complement, self.seed)

    @classmethod
    def drops_loops(cls, parameters: Mapping[str, Any]) -> bool:
        return parameters["ignore_loops"] or parameters["complement"]

    @classmethod
    def warn_of_unfinished(cls, names: Mapping[str, Any], lone: bool, report: Report) -> None:
        if "timed_out" in names:
            which = "" if lone else f" for {status.graphs_named(names['timed_out'])}"
            longer = "--time-limit" if lone else "--time-limit or --time-limit-each"
            report.warn(f"The time ran out before a proof{which}. A longer {longer} may do better.")
        if "too_large" in names:
            report.warn(
                f"There is too little memory for {status.graphs_named(names['too_large'])}."
            )


class BestCovers(Answers):
    """The best independent set seen in each graph, and a bound on its size or weight, in units."""

    all_or_nothing, detail = False, Detail.MEMBERS

    def __init__(self, graphs: PackedGraphs, complement: bool, seed: int) -> None:
        super().__init__(graphs)
        self.complement, self._seed = complement, seed
        self._bounds = np.full(
            len(graphs), _UNTRIED, np.int64 if graphs.weights is None else object
        )

    def bytes_for(self, places: ragged.Indices) -> np.ndarray:
        n, edges = self.graphs.sizes[places].astype(np.int64), self.graphs.edge_counts[places]
        missing = (n * (n - 1) // 2 - edges) * (self.complement & _is_written_out(n, edges))
        return super().bytes_for(places) + _BYTES_FOR_A_MISSING_EDGE * missing

    def take(self, found: SolvedGraphs) -> None:
        self.in_set[self._vertices_of(found.places)] = members = found.members(IN_ONE_SET)
        if found.units:
            self._bounds[found.places] = found.units.sums() - found.cover_units()
            check(bool((self._bounds[found.places] == found.units.sums(members)).all()))
        else:
            self._bounds[found.places] = found.graphs.sizes - found.solved.cover_size

    def attempt(self, place: int, clock: Clock, threads: int, turn: int) -> None:
        find, part = (
            _clique if self.complement else _independent_set,
            FreePart.of(self.graphs[place]),
        )
        marks, bound = find(part, (self._seed + turn) % 2**64, threads, clock)
        best = self.in_set[self._span(range(place, place + 1))]
        before = int(self._bounds[place])
        if before == _UNTRIED or part.worth(marks) > part.worth(best[part.names]):
            best[part.names] = marks
        self._bounds[place] = bound if before == _UNTRIED else min(before, bound)
        if part.worth(best[part.names]) == self._bounds[place]:
            self.codes[place] = status.DONE

    def _guess_the_untried(self) -> None:
        """When no time is left, they still get a cover and a bound."""
        untried = np.flatnonzero((self._bounds == _UNTRIED) & (self.codes == status.TIMED_OUT))
        for places, own in groups(self.graphs, untried, np.zeros_like(untried)):
            marks, bounds = guess(own, self.complement)
            plain = own.weights is None
            worths = ragged.sums_of(marks, own.vertex_starts) if plain else own.units().sums(marks)
            self.in_set[self._vertices_of(places)], self._bounds[places] = marks, bounds
            self.codes[places[worths == bounds]] = status.DONE

    def columns(self) -> dict[str, Column]:
        self._guess_the_untried()
        n, edges, known = self.graphs.sizes, self.graphs.edge_counts, self.codes != status.TOO_LARGE
        sizes, done, unknown = (
            self._sums(self.in_set),
            self.codes == status.DONE,
            Column.unknown(n.size),
        )
        self._verify(known)
        members = self._labels(self.in_set, known)
        columns = {
            "vertices": Column(n),
            "edges": Column(n * (n - 1) // 2 - edges if self.complement else edges),
            "cover_size": Column(n - sizes, known=known),
            "lower_bound": unknown,
            "optimal": Column(done),
            "cover": self._labels(~self.in_set, known),
            "independent_set": members,
            "clique": members if self.complement else unknown,
            "weight_lower_bound": unknown,
            "labels": unknown,
            **self._weights(known),
        }
        if self.graphs.weights is None:
            worths, columns["lower_bound"] = sizes, Column(n - self._bounds, known=known)
        else:
            blocks = [units.sums(self.in_set[span]) for _, span, units in self._units]
            worths = np.concatenate([sizes[:0], *blocks])
            columns["labels"] = self._labels(np.ones_like(self.in_set), known)
            columns["weight_lower_bound"] = _below_if_open(
                self._in_weights(lambda units, rows, _: units.sums() - self._bounds[rows], known),
                done,
            )
        check(bool(((worths <= self._bounds) & ((worths == self._bounds) == done))[known].all()))
        return columns


def _below_if_open(bounds: Column, done: Marks) -> Column:
    """Rounding to a float must not raise a bound, nor close the gap."""
    if bounds.values.dtype != float:
        return bounds
    values = bounds.values
    return replace(
        bounds, values=np.where(done | (values == 0), values, np.nextafter(values, -np.inf))
    )


def _is_written_out(vertices: Any, edges: Any) -> Any:
    """Whether the complement is."""
    return (vertices > 64) & (2 * edges >= _SPARSE * vertices**2)


def _independent_set(part: FreePart, seed: int, threads: int, clock: Clock) -> Found:
    n = part.names.size
    if common := part.common_weight:
        found = largest_independent_set(n, part.edges, seed, threads, clock)
        return Found(found.in_set, common * found.bound)
    graph = part.lists()
    assert isinstance(graph, _native.WeightedGraph)
    return heaviest_independent_set(graph, n, seed, threads, clock)


def _clique(part: FreePart, seed: int, threads: int, clock: Clock) -> Found:
    n, edges = part.names.size, part.edges
    if _is_written_out(n, len(edges)):
        missing = ~np.tri(n, dtype=bool)
        missing[edges[:, 0], edges[:, 1]] = False
        complement = FreePart.whole(n, np.argwhere(missing).astype(np.uint32), part.weights)
        return _independent_set(complement, seed, threads, clock)
    clique, bound = part.lists().sparse_clique(*clock.limit())
    return Found(np.isin(np.arange(n), clique), (part.common_weight or 1) * bound)
