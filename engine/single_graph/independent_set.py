"""A largest independent set of one graph: reduce it, split it, and search what is left."""

import itertools
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vcgpu.engine.single_graph.clique_cover import CliqueCover
from vcgpu.engine.single_graph.finding import Finding, Marks, Search
from vcgpu.engine.single_graph.part import FIRST_MU, LARGE, LAST_MU, Part, is_treelike
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.threads import StopFlag, in_threads
from vcgpu.kernels.single_graph.circuit import Words

_MOST_RELAXATIONS = 6
# In the time of the first bounds, which measures both the graph and the machine.
_UNITS_TO_ANNEAL, _UNITS_TO_REDUCE = 8, 40
_GRACE_SECONDS = 0.4  # by which a small graph may overrun the limit, rather than go unreduced
_GROWTH = 5  # of a round's time, so that the earlier rounds together cost a quarter of the last
Task = tuple[Part | None, Search, float, int]  # with its seconds and its number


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
    better = _reduced_and_searched(lists, vertices, seed, threads, clock, 2 * unit)
    if (better.in_set != in_set).any() and better.in_set.sum() < better.bound:
        lists.take_better_pieces(better.in_set, in_set)
    return Found(better.in_set, min(found.bound, better.bound))


def _reduced_and_searched(
    lists: _native.NeighbourLists,
    vertices: int,
    seed: int,
    threads: int,
    clock: Clock,
    finish: float,
) -> Found:
    reducer = _native.Reducer(lists)
    names, kernel, room = _reduce(
        reducer, clock.within(max(clock.left() / 3, min(clock.left(), 1)))
    )
    in_kernel = np.zeros(names.size, bool)
    pieces = kernel.split(in_kernel, *clock.limit())
    parts = [Part(own, ends, room[own], seed) for own, ends in pieces]
    reducer.lift(in_set := np.zeros(vertices, bool))
    # Folding can hide cliques that make the bound tight, so the whole graph gets a try too.
    settled, whole = int(in_set.sum() + in_kernel.sum()), None
    preparing = clock.within(clock.left() / 5)
    if names.size < vertices and not all(part.closed for part in parts) and not is_treelike(lists):
        whole = CliqueCover(lists, vertices, seed)
        whole.prepare(settled + sum(part.size for part in parts), preparing)
    for part in parts:
        part.prepare(preparing)
    _search(parts, whole, settled, threads, clock.within(clock.left() - finish))
    in_set = np.zeros(vertices, bool)
    in_set[names] = in_kernel
    for part in parts:
        in_set[names[part.names]] = part.in_set
    reducer.lift(in_set)
    bound = int(in_set.sum()) + sum(part.bound - part.size for part in parts)
    if whole and whole.size:
        lists.take_better_pieces(in_set, whole.in_set)
    return Found(in_set, min(whole.bound if whole else vertices, bound))


def _reduce(reducer: _native.Reducer, clock: Clock) -> tuple[Words, _native.NeighbourLists, Words]:
    """The vertices and the graph that are left, and the relaxation's bound as a mark on each."""
    taken = np.zeros(0, np.uint32)
    for _ in range(_MOST_RELAXATIONS):
        names, ends = reducer.reduce(taken, *clock.limit())
        kernel = _native.NeighbourLists(names.size, ends)
        crown, room = kernel.relax(False, *clock.limit())
        if not crown.size or clock.passed():
            break
        taken = names[crown]
    return names, kernel, room


def _search(
    parts: Sequence[Part], whole: CliqueCover | None, settled: int, threads: int, clock: Clock
) -> None:
    """Rounds of growing length, timed so that the last ends with the clock."""
    numbers, size = itertools.count(1), settled + sum(part.size for part in parts)
    seconds = 1e-3 + 2e-7 * sum(part.edges.size for part in parts)

    def run(task: Task, _: StopFlag) -> tuple[Part | None, Finding]:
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
        shares: list[tuple[Part | None, Search, float]] = [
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
