"""The batch kernels on graphs that they did not draw: of mixed sizes, and perhaps with loops."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.ragged import Indices
from vcgpu.engine.graphs.packed import BLOCK, PackedGraphs
from vcgpu.engine.graphs.units import Units
from vcgpu.kernels.batches import minimum_covers
from vcgpu.kernels.batches.minimum_covers import IN_ONE_SET, MAY_JOIN, Detail, Solved
from vcgpu.kernels.batches.programs import WIDTHS, warp_width_for
from vcgpu.kernels.batches.recipe import Recipe, given_recipe
from vcgpu.kernels.batches.selfcheck import solver_check
from vcgpu.kernels.batches.weights import WeightModel, WeightRecipe, as_integers
from vcgpu.kernels.batches.worker import Advance, TimeLimits
from vcgpu.kernels.device.backend import CPU
from vcgpu.kernels.device.devices import Devices


@dataclass(frozen=True, eq=False)
class SolvedGraphs:
    """`solved` has a row for each of the `graphs`, which are at these `places` in their set."""

    places: Indices
    graphs: PackedGraphs
    solved: Solved
    units: Units | None = None  # of their weights

    def cover_units(self) -> NDArray[Any]:
        """The weight of each graph's lightest cover, as Python's integers."""
        assert self.units
        if self.solved.cover_weight is None:  # its weights are all alike
            return self.units.sums() * self.solved.cover_size // np.maximum(self.graphs.sizes, 1)
        looped = np.zeros(self.graphs.vertex_starts[-1], bool)
        looped[self.graphs.loops] = True
        return as_integers(self.solved.cover_weight[:, 0]).astype(object) + self.units.sums(looped)

    def by_vertex(self, padded: NDArray[Any]) -> NDArray[Any]:
        """From a row for each graph to their vertices in one run."""
        return padded[_real(self.graphs, padded.shape[1])]

    def members(self, kind: int) -> NDArray[np.bool]:
        marks = self.by_vertex(self.solved.members(kind))
        marks[self.graphs.loops] = kind not in (IN_ONE_SET, MAY_JOIN)
        return marks


def _real(graphs: PackedGraphs, width: int) -> NDArray[np.bool]:
    return np.arange(width) < graphs.sizes[:, None]


def groups(
    graphs: PackedGraphs, chosen: Indices, kinds: NDArray[np.integer], most: int = BLOCK
) -> Iterator[tuple[Indices, PackedGraphs]]:
    """The chosen graphs that are of one kind, a block at a time."""
    for kind in np.flatnonzero(np.bincount(kinds)):
        own = chosen[kinds == kind]
        weights = np.cumsum(1 + graphs.sizes[own] + graphs.edge_counts[own]) // most
        for places in np.split(own, np.flatnonzero(np.diff(weights)) + 1):
            yield places, graphs.take(places)


def recipe_of(graphs: PackedGraphs, complements: bool = False) -> Recipe:
    """A vertex with a loop is cut off, and so stays uncovered: `as_given` mends that."""
    plain = graphs.without_looped_edges()
    return given_recipe(plain.sizes, plain.edge_starts, plain.edges, complements)


def _with_weights(recipe: Recipe, graphs: PackedGraphs, units: Units, words: int) -> Recipe:
    """A vertex with a loop gets no weight, and so is covered. One that fills a graph up gets 1."""
    table, longs = np.zeros((len(graphs), recipe.vertices, words), np.uint64), units.longs.copy()
    table[..., 0], longs[graphs.loops] = 1, 0
    table[_real(graphs, recipe.vertices)] = longs[:, :words]
    weights = WeightRecipe(WeightModel.GIVEN, recipe.vertices, table=table.reshape(-1, words))
    return replace(recipe, weights=weights)


def as_given(solved: Solved, graphs: PackedGraphs, vertices: int) -> Solved:
    """Takes out the isolated vertices that filled each graph up to `vertices`, and covers loops."""
    if solved.backbone_size is not None:
        filling = (vertices - graphs.sizes).astype(np.uint32)
        solved = replace(solved, backbone_size=solved.backbone_size - filling)
    if not graphs.loops.size:
        return solved
    if solved.degree is not None and solved.without_limbs is not None:
        rows, columns = np.nonzero(_real(graphs, vertices))
        solved.degree[rows, columns] = graphs.degrees()
        solved.without_limbs[rows[graphs.loops], columns[graphs.loops]] = 0
    if solved.cover_weight is not None:
        return solved
    return replace(solved, cover_size=solved.cover_size + graphs.loop_counts.astype(np.uint32))


def _by_weight_words(
    found: Iterator[tuple[Indices, PackedGraphs]],
) -> Iterator[tuple[Indices, PackedGraphs, Units | None, int]]:
    """Splits each group by the kernel that its weights need."""
    for places, group in found:
        if group.weights is None:
            yield places, group, None, 0
            continue
        units = group.units()
        for words in np.unique(units.words).tolist():
            rows = np.flatnonzero(units.words == words)
            yield places[rows], group.take(rows), units.take(rows), words


def solve_given(
    graphs: PackedGraphs,
    chosen: Indices,
    detail: Detail,
    devices: Devices,
    advance: Advance,
    limits: TimeLimits | None = None,
    complements: bool = False,
) -> Iterator[SolvedGraphs]:
    """Those of the chosen graphs that finish, in any order."""
    widths = np.searchsorted(64 * np.array(WIDTHS), graphs.sizes[chosen])
    for places, group, units, words in _by_weight_words(groups(graphs, chosen, widths, 4 * BLOCK)):
        if limits and limits.clock.passed():
            return
        recipe = recipe_of(group, complements)
        recipe = _with_weights(recipe, group, units, words) if units and words else recipe
        checked = devices.checked_by(solver_check(warp_width_for(recipe.vertices, words), words))
        finished, tried_on_cpu = np.zeros((2, len(group)), bool)
        indices = range(len(group))
        for solved in minimum_covers.solve(recipe, indices, detail, checked, advance, limits):
            rows = solved.first_index + np.arange(len(solved))
            tried_on_cpu[rows] |= solved.device is CPU
            if solved.finished is not None:
                new = np.flatnonzero(solved.finished.astype(bool) & ~finished[rows])
                solved, rows = solved.of_rows(new), rows[new]
                devices.credit(solved.device, rows.size)
            finished[rows], own = True, group.take(rows)
            solved = as_given(solved, own, recipe.vertices)
            yield SolvedGraphs(places[rows], own, solved, units and units.take(rows))
        if devices.request == "auto" and (dropped := places[~(finished | tried_on_cpu)]).size:
            again = detail, devices.only_cpu(), lambda graphs: None, limits, complements
            yield from solve_given(graphs, dropped, *again)  # a slow GPU must not cost a result
