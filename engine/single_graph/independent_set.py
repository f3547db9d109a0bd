"""A largest or heaviest independent set of one graph: reduce it, split it, search the rest."""

import itertools
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.single_graph.clique_cover import CliqueCover
from vcgpu.engine.single_graph.component import LARGE, Component
from vcgpu.engine.single_graph.elite import cool_once
from vcgpu.engine.single_graph.finding import Finding, Marks, Search
from vcgpu.engine.single_graph.part import FIRST_MU, LAST_MU, Part, is_treelike
from vcgpu.engine.single_graph.weighted_part import WeightedPart
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.threads import StopFlag, in_threads
from vcgpu.kernels.single_graph.circuit import Words

_MOST_RELAXATIONS = 6
# In the time of the first bounds, which measures both the graph and the machine.
_UNITS_TO_ANNEAL, _UNITS_TO_REDUCE = 8, 40
_GRACE_SECONDS = 0.4  # by which a small graph may overrun the limit, rather than go unreduced
_GROWTH = 5  # of a round's time, so that the earlier rounds together cost a quarter of the last
Task = tuple[Component | None, Search, float, int]  # with its seconds and its number


class Found(NamedTuple):
    in_set: Marks
    bound: int


def largest_independent_set(
    vertices: int, edges: Words, seed: int, threads: int, clock: Clock
) -> Found:
    """Building a graph's lists cannot be cut short, so a stage starts only if it has the time."""
    started = time.perf_counter()
    in_set, room = np.zeros((2, vertices), bool)
    _native.bounds_from_edges(edges, in_set, room)
    unit = time.perf_counter() - started
    found, spare = Found(in_set, int(room.sum())), clock.left() + _GRACE_SECONDS
    if spare < _UNITS_TO_ANNEAL * unit:
        return found
    lists = _native.NeighbourLists(vertices, edges)
    irreducible = len(edges) > 3 * vertices and is_treelike(lists)
    if spare < _UNITS_TO_REDUCE * unit * (4 if irreducible else 1):
        annealed, rest = in_set.copy(), clock.within(clock.left() - unit)
        lists.anneal(annealed, seed, 0, FIRST_MU, LAST_MU, found.bound, *rest.limit())
        return found._replace(in_set=max(in_set, annealed, key=np.count_nonzero))
    better = _reduced_and_searched(
        lists, _native.Reducer(lists), vertices, seed, threads, clock, 2 * unit
    )
    if (better.in_set != in_set).any() and better.in_set.sum() < better.bound:
        lists.take_better_pieces(better.in_set, in_set)
    return Found(better.in_set, min(found.bound, better.bound))


def heaviest_independent_set(
    graph: _native.WeightedGraph, vertices: int, seed: int, threads: int, clock: Clock
) -> Found:
    """As `largest_independent_set`. The bound is a weight."""
    started = time.perf_counter()
    graph.greedy_set(in_set := np.zeros(vertices, bool))
    unit = time.perf_counter() - started
    if clock.left() + _GRACE_SECONDS < _UNITS_TO_REDUCE * unit:
        bound = graph.clique_prices(*clock.within(clock.left() / 2).limit())
        rest = clock.within(clock.left() - 2 * unit)
        if not rest.passed():
            graph.take_better_pieces(in_set, cool_once(graph, in_set, seed, 0, rest))
        return Found(in_set, bound)
    reducer = _native.WeightedReducer(graph)
    better = _reduced_and_searched(graph, reducer, vertices, seed, threads, clock, 4 * unit)
    if graph.worth(better.in_set) < better.bound:
        graph.take_better_pieces(better.in_set, in_set)
    return better


def _reduced_and_searched(
    lists: _native.NeighbourLists,
    reducer: _native.Reducer,
    vertices: int,
    seed: int,
    threads: int,
    clock: Clock,
    finish: float,
) -> Found:
    def lifted(members: Words) -> Marks:
        in_set = np.zeros(reducer.names, bool)
        in_set[members] = True
        reducer.lift(in_set)
        return in_set[:vertices]

    def part_of(own: Words, ends: Words) -> Component:
        if isinstance(kernel, _native.WeightedGraph):
            return WeightedPart(own, ends, kernel.part(own, ends), room[own], seed)
        return Part(own, ends, room[own], seed)

    names, kernel, room = _reduce(
        reducer, clock.within(max(clock.left() / 3, min(clock.left(), 1)))
    )
    in_kernel = np.zeros(names.size, bool)
    parts = list(itertools.starmap(part_of, kernel.split(in_kernel, *clock.limit())))
    # Folding can hide cliques that make the bound tight, so the whole graph gets a try too.
    settled, whole = lists.worth(lifted(names[in_kernel])), None
    preparing = clock.within(clock.left() / 5)
    folded = names.size < vertices and not isinstance(lists, _native.WeightedGraph)
    if folded and not all(part.closed for part in parts) and not is_treelike(lists):
        whole = CliqueCover(lists, vertices, seed)
        whole.prepare(settled + sum(part.size for part in parts), preparing)
    for part in parts:
        part.prepare(preparing)
    _search(parts, whole, settled, threads, clock.within(clock.left() - finish))
    for part in parts:
        in_kernel[part.names] = part.in_set
    in_set = lifted(names[in_kernel])
    bound = lists.worth(in_set) + sum(part.bound - part.size for part in parts)
    if not whole:
        return Found(in_set, bound)
    if whole.size:
        lists.take_better_pieces(in_set, whole.in_set)
    return Found(in_set, min(whole.bound, bound))


def _reduce(
    reducer: _native.Reducer, clock: Clock
) -> tuple[Words, _native.NeighbourLists, NDArray[Any]]:
    """The vertices and the graph that are left, and the relaxation's bound as a share for each."""
    taken = np.zeros(0, np.uint32)
    for _ in range(_MOST_RELAXATIONS):
        names, ends = reducer.reduce(taken, *clock.limit())
        kernel = reducer.graph_of(names, ends)
        crown, room = kernel.relax(False, *clock.limit())
        if not crown.size or clock.passed():
            break
        taken = names[crown]
    return names, kernel, room


def _search(
    parts: Sequence[Component], whole: CliqueCover | None, settled: int, threads: int, clock: Clock
) -> None:
    """Rounds of growing length, timed so that the last ends with the clock."""
    numbers, size = itertools.count(1), settled + sum(part.size for part in parts)
    seconds = 1e-3 + 2e-7 * sum(part.edges.size for part in parts)

    def run(task: Task, _: StopFlag) -> tuple[Component | None, Finding]:
        part, search, allowed, number = task
        idle = (part and part.closed) or clock.passed()
        return part, Finding() if idle else search(clock.within(allowed), number)

    while (parts := [part for part in parts if not part.closed]) and not clock.passed():
        if whole and size >= whole.bound:
            return
        longest, seconds = (_GROWTH + 1) * max(seconds, 1e-3), clock.left()
        large = all(part.names.size > LARGE for part in parts)  # no proof is likely, so waste less
        longest *= 4 if large else 1
        while seconds > longest:
            seconds /= 4 * _GROWTH if large else _GROWTH
        vertices, left = sum(part.names.size for part in parts), len(parts)
        shares: list[tuple[Component | None, Search, float]] = [
            (part, search, weight * part.names.size / vertices)
            for part in parts
            for search, weight in part.searches(threads)
        ]
        shares[:0] = (
            [(None, *pair) for pair in whole.searches(max(size, whole.size))] if whole else []
        )
        unit = threads * seconds / sum(share for *_, share in shares)
        tasks = (
            (p, search, min(seconds, unit * share), next(numbers)) for p, search, share in shares
        )
        for part, finding in in_threads(run, tasks, threads):
            if part and not part.closed:
                size -= part.size
                part.accept(finding)
                size, left = size + part.size, left - part.closed
            if left == 0 or (whole and max(size, whole.size) >= whole.bound):
                clock.stop[0] = 1  # ends the other searches at once
