"""What is known so far of each graph of a set, whichever engine found it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import ragged
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.row_table import Column
from vcgpu.engine.batches import status
from vcgpu.engine.batches.given_graphs import SolvedGraphs
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.units import Units
from vcgpu.engine.single_graph.searches.effort import SearchWork
from vcgpu.kernels.batches.minimum_covers import Detail
from vcgpu.kernels.device.backend import Device
from vcgpu.kernels.device.clock import Clock

Marks = NDArray[np.bool]


def bytes_to_start(vertices: Any, edges: Any) -> Any:
    return 300 * vertices + 100 * edges


class Answers(ABC):
    """Arrays by vertex have the vertices of all graphs in one run."""

    all_or_nothing: ClassVar[bool]  # whether an attempt that runs out of time leaves nothing
    without_gpu: ClassVar[str]  # why a GPU that was asked for may have had no work
    complement = False

    def __init__(self, graphs: PackedGraphs) -> None:
        self.graphs = graphs
        self.codes = np.full(len(graphs), status.TIMED_OUT, np.uint8)
        self.in_set = np.zeros(graphs.vertex_starts[-1], bool)  # the rest is the cover

    @property
    @abstractmethod
    def detail(self) -> Detail | None:
        """What to ask of the batch kernel. None if it cannot answer."""

    @abstractmethod
    def take(self, found: SolvedGraphs) -> None:
        """From the batch kernel."""

    @abstractmethod
    def attempt(self, place: int, clock: Clock, threads: int, turn: int) -> None:
        """By the engine for single graphs. Several graphs may be attempted at once."""

    @abstractmethod
    def columns(self) -> dict[str, Column]:
        """The fields of the rows. Call it once, at the end."""

    def again(self) -> bool:
        """After a run over all graphs: makes ready for another, if one is wanted."""
        return False

    def announce(self, report: Report) -> bool:
        """Passes on what is new, from the main thread. True if the user wants to stop."""
        return False

    def gpu_work(self) -> dict[Device, int]:
        """What GPUs did beside the batch kernel, in any unit."""
        return {}

    def search_work(self) -> tuple[SearchWork, ...]:
        return ()

    def bytes_for(self, places: ragged.Indices) -> NDArray[np.int64]:
        """Without which an attempt cannot start."""
        plain = bytes_to_start(self.graphs.sizes[places], self.graphs.edge_counts[places])
        return plain * (1 if self.graphs.weights is None else 2)

    def bytes_at_most(self, places: ragged.Indices) -> NDArray[np.int64]:
        return self.bytes_for(places)

    def waiting(self) -> ragged.Indices:
        return np.flatnonzero(self.codes == status.TIMED_OUT)

    def _span(self, graphs: range) -> slice:
        return slice(*self.graphs.vertex_starts[[graphs.start, graphs.stop]])

    def _vertices_of(self, places: ragged.Indices) -> ragged.Indices:
        return ragged.places_of(self.graphs.vertex_starts, places)[0]

    def _blocks(self) -> Iterator[tuple[slice, slice, PackedGraphs]]:
        """Which graphs, which vertices, and those graphs."""
        for block in self.graphs.blocks():
            yield slice(block.start, block.stop), self._span(block), self.graphs.take(block)

    def _sums(self, marks: Marks) -> NDArray[np.int64]:
        sums = (ragged.sums_of(marks[span], own.vertex_starts) for _, span, own in self._blocks())
        return np.concatenate([np.zeros(0, np.int64), *sums])

    def _weights(self, known: Marks) -> dict[str, Column]:
        """The columns that are about weights."""
        weights, unknown = self.graphs.weights, Column.unknown(len(self.graphs))
        if weights is None:
            return dict.fromkeys(("cover_weight", "independent_weight", "weights"), unknown)
        own = weights if known.all() else weights[known.repeat(self.graphs.sizes)]
        return {
            "cover_weight": self._in_weights(
                lambda units, _, span: units.sums(~self.in_set[span]), known
            ),
            "independent_weight": self._in_weights(
                lambda units, _, span: units.sums(self.in_set[span]), known
            ),
            "weights": Column(own, ragged.starts_of(self.graphs.sizes * known), known),
        }

    def _in_weights(
        self, amounts: Callable[[Units, slice, slice], NDArray[Any]], known: Marks
    ) -> Column:
        """`amounts` gives the units for each graph of a block, from its rows and vertices."""
        parts = [units.as_weights(amounts(units, rows, span)) for rows, span, units in self._units]
        return Column(ragged.joined(parts) if parts else np.zeros(0), known=known)

    @cached_property
    def _units(self) -> list[tuple[slice, slice, Units]]:
        return [(rows, span, own.units()) for rows, span, own in self._blocks()]

    def _labels(self, marks: Marks, known: Marks) -> Column:
        """For each known graph, the labels of its marked vertices."""
        parts = []
        for rows, span, own in self._blocks():
            kept = marks[span] if known[rows].all() else marks[span] & known[rows].repeat(own.sizes)
            labels: NDArray[Any] = ragged.narrowed(own.all_labels()[kept])
            starts = ragged.starts_of(ragged.sums_of(kept, own.vertex_starts))
            parts.append(Column(labels, starts, known[rows]))
        return Column.joined(parts) if parts else Column.of([], lists=True)

    def _verify(self, known: Marks) -> None:
        """Each set is independent, or with `complement` a clique."""
        step = 1 << 16
        for rows, span, own in self._blocks():
            marks, edges = self.in_set[span], own.union_edges()
            ends = (marks[edges[at : at + step]] for at in range(0, len(edges) + 1, step))
            inside = np.concatenate([pairs[:, 0] & pairs[:, 1] for pairs in ends])
            size = ragged.sums_of(marks, own.vertex_starts)
            right = (
                ragged.sums_of(inside, own.edge_starts) == self.complement * size * (size - 1) // 2
            )
            check(bool(right[known[rows]].all()) and not marks[own.loops].any())


def check(holds: bool) -> None:
    if not holds:
        raise AssertionError("a cover failed its check. This is a bug in vcgpu: please report it.")
