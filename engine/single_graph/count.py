"""`count`: the minimum covers of a user's graph, their backbone, and the covers of every size."""

import random
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vcgpu.engine.base import checks
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result, scalar_cells
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.engine.single_graph.evaluation import (
    OutOfTime,
    Sets,
    evaluate,
    may_join,
    sets_by_size,
    total,
)
from vcgpu.engine.single_graph.problem import Problem
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.device.clock import Clock, until_interrupted
from vcgpu.kernels.device.limits import available_memory
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.single_graph.circuit import Circuit, Words, compile_circuit

MOST_STATES = 20_000_000
STATE_BYTES = 100
MOST_LISTED = 10**7


@dataclass(frozen=True, kw_only=True)
class Counts:
    """`covers_by_size[k]` counts the covers of k vertices. What is not asked for is None."""

    vertices: int
    edges: int
    cover_size: int
    count: int = field(repr=False)  # Python refuses to print a very long integer
    backbone_size: int
    always_covered: tuple[Hashable, ...] = field(repr=False)
    never_covered: tuple[Hashable, ...] = field(repr=False)
    covers_by_size: tuple[int, ...] | None = field(repr=False)
    covers: tuple[tuple[Hashable, ...], ...] | None = field(repr=False)
    samples: tuple[tuple[Hashable, ...], ...] | None = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class CountResult(Result):
    command = "count"

    graphs: tuple[Counts, ...]

    def _summary(self) -> list[dict[str, Any]]:
        """A row for each graph, or with the polynomial for each graph and size."""
        rows = []
        for i, counts in enumerate(self.graphs):
            own = {name: value for name, value in vars(counts).items() if isinstance(value, int)}
            row = scalar_cells(self.parameters) | {"graph_index": i} | own
            sizes = enumerate(counts.covers_by_size or ())
            rows += [row | {"size": k, "covers_of_size": n} for k, n in sizes] or [row]
        return rows or [{}]


@dataclass(frozen=True)
class CountSettings:
    polynomial: bool
    covers: int  # to list
    samples: int  # to draw


def count_covers(problem: Problem, wanted: CountSettings, report: Report) -> CountResult:
    clock = Clock(problem.time_limit - report.seconds)  # reading the file counts
    graphs, generator = problem.graphs(report.warn), random.Random(problem.seed)

    def count_all() -> tuple[Counts, ...]:
        return tuple(_counts(given, wanted, generator, clock) for given in graphs)

    try:
        found, interrupted = until_interrupted(
            count_all, clock, report.timer("counting", problem.time_limit)
        )
    except OutOfTime:
        found, interrupted = None, bool(clock.stop[0])
    if interrupted:
        raise KeyboardInterrupt
    if found is None:
        raise InputError(
            f"counting did not end within {problem.time_limit:g} s, so the graph may be beyond "
            "reach. Raise --time-limit, or use `vcgpu solve` for one cover."
        )
    parameters = problem.parameters() | vars(wanted) | {"time_limit": problem.time_limit}
    return CountResult(graphs=found, **report.common(parameters, cpu_backend(1)))


def _circuit(n: int, edges: Words, absent: np.ndarray, largest_only: bool, clock: Clock) -> Circuit:
    """Of the graph without the `absent` vertices, in the whole graph's numbering."""
    names, place = (
        np.flatnonzero(~absent).astype(np.uint32),
        np.cumsum(~absent, dtype=np.uint32) - np.uint32(1),
    )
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


def _counts(
    given: Labelled, wanted: CountSettings, generator: random.Random, clock: Clock
) -> Counts:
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
    values = evaluate(circuit, clock, keep=bool(listed or drawn))
    number, single = total(circuit, values), Sets(circuit, values)
    checks.memory(50 * n * (min(listed, number) + drawn), "List or sample fewer covers.")

    def cover(members: list[int]) -> tuple[Hashable, ...]:
        if clock.passed():
            raise OutOfTime
        marks = np.ones(n, bool)
        marks[members] = False
        return given.marked(marks)

    always = ~may_join(circuit, n)
    never = ~always  # a largest set that lacks a vertex holds a neighbour
    never[edges[:, ::-1][~always[edges]]] = False
    ranks = range(min(listed, number))
    return Counts(
        vertices=n,
        edges=len(given.graph.edges),
        cover_size=n - int(circuit.largest[circuit.roots].sum()),
        count=number,
        backbone_size=int(always.sum() + never.sum()),
        always_covered=given.marked(always),
        never_covered=given.marked(never),
        covers_by_size=by_size,
        covers=tuple(cover(single.numbered(rank)) for rank in ranks) if listed else None,
        samples=tuple(cover(single.drawn(generator)) for _ in range(drawn)) if drawn else None,
    )
