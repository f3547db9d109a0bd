"""Counts the minimum covers of one graph through a circuit of its independent sets."""

import random
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.single_graph.evaluation import (
    OutOfTime,
    Sets,
    covered_shares,
    evaluate,
    may_join,
    sets_by_size,
    total,
)
from vcgpu.engine.single_graph.finding import Marks
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.limits import available_memory
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.single_graph.circuit import Circuit, Words, compile_circuit

MOST_STATES = 20_000_000
STATE_BYTES = 100
MOST_LISTED = 10**7
Covers = tuple[tuple[Hashable, ...], ...]


@dataclass(frozen=True)
class CountSettings:
    polynomial: bool
    covers: int  # to list
    samples: int  # to draw
    marginals: bool


@dataclass(frozen=True, eq=False)
class Counted:
    count: int
    in_one_set: Marks
    always_covered: Marks
    never_covered: Marks
    covered_probability: NDArray[np.float64] | None
    covers_by_size: tuple[int, ...] | None
    covers: Covers | None
    samples: Covers | None


def _circuit(n: int, edges: Words, absent: np.ndarray, largest_only: bool, clock: Clock) -> Circuit:
    """Of the graph without the `absent` vertices, in the whole graph's numbering."""
    names = np.flatnonzero(~absent).astype(np.uint32)
    place = np.cumsum(~absent, dtype=np.uint32) - np.uint32(1)
    kept = place[edges[~absent[edges].any(axis=1)]]
    states = min(MOST_STATES, available_memory() // STATE_BYTES) if n > 32 else MOST_STATES
    found = compile_circuit(names.size, kept, largest_only, largest_only, states, clock)
    if isinstance(found, Circuit):
        return Circuit(**vars(found) | {"vertex": names[found.vertex]})
    if clock.passed():
        raise OutOfTime
    remedy = "Use `vcgpu solve` for one cover" if largest_only else "Leave out --polynomial"
    raise InputError(
        f"the graph is beyond reach: a component of {found.size:,} vertices is so far from a tree "
        f"that counting needs over {states:,} states. {remedy}."
    )


def count_covers(
    given: Labelled, wanted: CountSettings, generator: random.Random, clock: Clock
) -> Counted:
    """Raises OutOfTime, or InputError if the graph is beyond reach."""
    listed, drawn = wanted.covers, wanted.samples
    n, edges, by_size = given.graph.vertices, given.without_looped_edges(), None
    absent = np.zeros(n, bool)
    absent[given.loops] = True
    if wanted.polynomial:
        sets = sets_by_size(_circuit(n, edges, absent, False, clock), clock)
        by_size = (0,) * (n + 1 - len(sets)) + tuple(reversed(sets))
    # What every minimum cover holds can go first, which often leaves only small components.
    surplus = np.zeros(n, bool)
    surplus[_native.NeighbourLists(n, edges).relax(True, *clock.limit())[0]] = True
    absent[edges[:, ::-1][surplus[edges]]] = True
    circuit = _circuit(n, edges, absent, True, clock)
    values = evaluate(circuit, clock, keep=bool(listed or drawn or wanted.marginals))
    number, single = total(circuit, values), Sets(circuit, values)
    checks.memory(50 * n * (min(listed, number) + drawn), "List or sample fewer covers.")

    def cover(members: list[int]) -> tuple[Hashable, ...]:
        if clock.passed():
            raise OutOfTime
        marks = np.ones(n, bool)
        marks[members] = False
        return tuple(given.names(np.flatnonzero(marks)).tolist())

    always, in_one_set = ~may_join(circuit, n), np.zeros(n, bool)
    never = ~always  # a largest set that lacks a vertex holds a neighbour
    never[edges[:, ::-1][~always[edges]]] = False
    in_one_set[circuit.first_set()] = True
    ranks = range(min(listed, number))
    return Counted(
        count=number,
        in_one_set=in_one_set,
        always_covered=always,
        never_covered=never,
        covered_probability=covered_shares(circuit, values, n, clock) * ~never
        if wanted.marginals
        else None,
        covers_by_size=by_size,
        covers=tuple(cover(single.numbered(rank)) for rank in ranks) if listed else None,
        samples=tuple(cover(single.drawn(generator)) for _ in range(drawn)) if drawn else None,
    )
