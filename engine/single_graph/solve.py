"""`solve`: a minimum cover of each graph, or the best that the time allows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcgpu.engine.base import ragged
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.row_table import Column
from vcgpu.engine.batches import status
from vcgpu.engine.batches.given_graphs import SolvedGraphs, groups
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.single_graph.independent_set import largest_independent_set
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
    """The largest independent set seen in each graph, and a bound on the largest there is."""

    all_or_nothing, detail = False, Detail.MEMBERS

    def __init__(self, graphs: PackedGraphs, complement: bool, seed: int) -> None:
        super().__init__(graphs)
        self.complement, self._seed = complement, seed
        self._bounds = np.full(len(graphs), _UNTRIED, np.int64)

    def bytes_for(self, places: ragged.Indices) -> np.ndarray:
        n, edges = self.graphs.sizes[places].astype(np.int64), self.graphs.edge_counts[places]
        missing = (n * (n - 1) // 2 - edges) * (self.complement & _is_written_out(n, edges))
        return super().bytes_for(places) + _BYTES_FOR_A_MISSING_EDGE * missing

    def take(self, found: SolvedGraphs) -> None:
        self.in_set[self._vertices_of(found.places)] = found.members(IN_ONE_SET)
        self._bounds[found.places] = found.graphs.sizes - found.solved.cover_size

    def attempt(self, place: int, clock: Clock, threads: int, turn: int) -> None:
        find = _clique if self.complement else _independent_set
        marks, bound = find(self.graphs[place], (self._seed + turn) % 2**64, threads, clock)
        best = self.in_set[self._span(range(place, place + 1))]
        if np.count_nonzero(marks) > np.count_nonzero(best):
            best[:] = marks
        before = int(self._bounds[place])
        self._bounds[place] = bound if before == _UNTRIED else min(before, bound)
        if np.count_nonzero(best) == self._bounds[place]:
            self.codes[place] = status.DONE

    def _guess_the_untried(self) -> None:
        """When no time is left, they still get a cover and a bound."""
        untried = np.flatnonzero((self._bounds == _UNTRIED) & (self.codes == status.TIMED_OUT))
        for places, own in groups(self.graphs, untried, np.zeros_like(untried)):
            marks, bounds = _one_edge(own) if self.complement else _greedy(own)
            self.in_set[self._vertices_of(places)], self._bounds[places] = marks, bounds
            self.codes[places[ragged.sums_of(marks, own.vertex_starts) == bounds]] = status.DONE

    def columns(self) -> dict[str, Column]:
        self._guess_the_untried()
        n, edges, known = self.graphs.sizes, self.graphs.edge_counts, self.codes != status.TOO_LARGE
        sizes, done = self._sums(self.in_set), self.codes == status.DONE
        self._verify(known)
        check(bool(((sizes <= self._bounds) & ((sizes == self._bounds) == done))[known].all()))
        members = self._labels(self.in_set, known)
        return {
            "vertices": Column(n),
            "edges": Column(n * (n - 1) // 2 - edges if self.complement else edges),
            "cover_size": Column(n - sizes, known=known),
            "lower_bound": Column(n - self._bounds, known=known),
            "optimal": Column(done),
            "cover": self._labels(~self.in_set, known),
            "independent_set": members,
            "clique": members if self.complement else Column.unknown(n.size),
        }


def _independent_set(given: Labelled, seed: int, threads: int, clock: Clock) -> tuple[Marks, int]:
    edges = np.ascontiguousarray(given.without_looped_edges())
    found = largest_independent_set(given.vertices, edges, seed, threads, clock)
    gap = found.bound - np.count_nonzero(found.in_set)
    found.in_set[given.loops] = False
    return found.in_set, int(np.count_nonzero(found.in_set) + gap)


def _is_written_out(vertices: Any, edges: Any) -> Any:
    """Whether the complement is."""
    return (vertices > 64) & (2 * edges >= _SPARSE * vertices**2)


def _clique(given: Labelled, seed: int, threads: int, clock: Clock) -> tuple[Marks, int]:
    n, edges = given.vertices, given.graph.edges
    if _is_written_out(n, len(edges)):
        missing = ~np.tri(n, dtype=bool)
        missing[edges[:, 0], edges[:, 1]] = False
        complement = Labelled(Graph(n, np.argwhere(missing).astype(np.uint32)))
        return _independent_set(complement, seed, threads, clock)
    clique, (bound,) = _native.NeighbourLists(n, edges).sparse_clique(*clock.limit())
    return np.isin(np.arange(n), clique), int(bound)


def _greedy(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    in_set, room = np.zeros((2, graphs.vertex_starts[-1]), bool)
    _native.bounds_from_edges(graphs.without_looped_edges().union_edges(), in_set, room)
    in_set[graphs.loops] = room[graphs.loops] = False
    return in_set, ragged.sums_of(room, graphs.vertex_starts)


def _one_edge(graphs: PackedGraphs) -> tuple[Marks, np.ndarray]:
    """As a clique. One of k vertices needs k (k - 1) / 2 edges."""
    marks, edges = np.zeros(graphs.vertex_starts[-1], bool), graphs.edge_counts
    marks[graphs.vertex_starts[:-1][(edges == 0) & (graphs.sizes > 0)]] = True
    marks[graphs.union_edges()[graphs.edge_starts[:-1][edges > 0]]] = True
    return marks, np.minimum(
        graphs.sizes, (0.5 + np.sqrt(0.25 + 2 * edges) + 1e-6).astype(np.int64)
    )
