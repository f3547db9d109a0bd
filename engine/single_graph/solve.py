"""`solve`: a minimum cover of a user's graph, or the best that the time allows."""

from collections.abc import Sequence

import numpy as np

from vcgpu.engine.base.report import Report
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.engine.single_graph.finding import Marks
from vcgpu.engine.single_graph.independent_set import largest_independent_set
from vcgpu.engine.single_graph.problem import Problem
from vcgpu.engine.single_graph.solution import CoverAndBound, SolveResult
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.clock import Clock, until_interrupted

_SPARSE = 0.1  # of all pairs; a sparser graph's complement is never written out
_BLOCK = 1 << 16  # edges that are checked at once
Answer = tuple[Marks, int]  # an independent set, and how many more vertices one could have


def find_covers(
    problem: Problem, complement: bool, backend: Backend, report: Report
) -> SolveResult:
    clock = Clock(problem.time_limit - report.seconds)  # reading the file counts
    graphs = problem.graphs(report.warn, drop_loops=complement)
    find = _cliques if complement else _independent_sets
    answers, interrupted = until_interrupted(
        lambda: find(graphs, problem.seed, backend.threads, clock),
        clock,
        report.timer("searching", problem.time_limit),
    )
    solutions = tuple(_verified(*pair, complement) for pair in zip(graphs, answers, strict=True))
    if interrupted:
        report.warn("Interrupted: this is the best so far.")
    elif not all(solution.optimal for solution in solutions):
        report.warn("The time ran out before a proof. A longer --time-limit may do better.")
    parameters = problem.parameters() | {"time_limit": problem.time_limit, "complement": complement}
    return SolveResult(graphs=solutions, **report.common(parameters, backend))


def _independent_sets(
    graphs: Sequence[Labelled], seed: int, threads: int, clock: Clock
) -> list[Answer]:
    """A batch is solved as one graph of many components, which shares out the time."""
    starts = np.cumsum([0, *(given.graph.vertices for given in graphs)]).tolist()
    own = [given.without_looped_edges() for given in graphs]
    shifted = (edges + np.uint32(start) for edges, start in zip(own, starts, strict=False))
    edges = own[0] if len(own) == 1 else np.concatenate([np.zeros((0, 2), np.uint32), *shifted])
    found = largest_independent_set(starts[-1], np.ascontiguousarray(edges), seed, threads, clock)
    answers, whole_gap = [], found.bound - int(found.in_set.sum())
    for given, start, stop in zip(graphs, starts, starts[1:], strict=False):
        in_set = found.in_set[start:stop]
        gap = min(int(room[start:stop].sum()) for room in found.rooms) - int(in_set.sum())
        in_set[given.loops] = False
        answers.append((in_set, min(whole_gap, gap)))
    return answers


def _cliques(graphs: Sequence[Labelled], seed: int, threads: int, clock: Clock) -> list[Answer]:
    answers, dense = {}, {}
    for i, graph in enumerate(given.graph for given in graphs):
        if graph.vertices > 64 and 2 * len(graph.edges) >= _SPARSE * graph.vertices**2:
            dense[i] = Labelled(_complement(graph))
            continue
        lists = _native.NeighbourLists(graph.vertices, graph.edges)
        clique, (bound,) = lists.sparse_clique(*clock.limit())
        answers[i] = np.isin(np.arange(graph.vertices), clique), int(bound) - clique.size
    answers |= zip(dense, _independent_sets([*dense.values()], seed, threads, clock), strict=True)
    return [answers[i] for i in range(len(graphs))]


def _complement(graph: Graph) -> Graph:
    missing = ~np.tri(graph.vertices, dtype=bool)
    missing[graph.edges[:, 0], graph.edges[:, 1]] = False
    return Graph(graph.vertices, np.argwhere(missing).astype(np.uint32))


def _verified(given: Labelled, answer: Answer, complement: bool) -> CoverAndBound:
    (in_set, gap), n, edges = answer, given.graph.vertices, len(given.graph.edges)
    blocks = (in_set[given.graph.edges[i : i + _BLOCK]] for i in range(0, edges, _BLOCK))
    size, inside = int(in_set.sum()), sum(np.count_nonzero(b[:, 0] & b[:, 1]) for b in blocks)
    if inside != complement * size * (size - 1) // 2 or in_set[given.loops].any() or gap < 0:
        raise AssertionError(
            "the cover failed its check. This is a bug in vcgpu: please report it."
        )
    members = given.marked(in_set)
    return CoverAndBound(
        vertices=n,
        edges=n * (n - 1) // 2 - edges if complement else edges,
        cover_size=n - size,
        lower_bound=n - size - gap,
        optimal=gap == 0,
        cover=given.marked(~in_set),
        independent_set=members,
        clique=members if complement else None,
    )
