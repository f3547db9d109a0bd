"""Exact covers. A peer's time leaves out making and converting the graphs; ours includes it."""

import operator
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import vcgpu
from benchmarks.peers.contest import Contest, Outcome, timed
from benchmarks.peers.graphs import Edges, complement, edges_of, for_chszlablib

PEER_SECONDS = 4.0  # a peer takes as many graphs as fit, and vcgpu then takes the same
Peer = Callable[[int, Edges], Callable[[], Any]]  # prepares a graph, and gives what is timed


def igraph(n: int, edges: Edges) -> Callable[[], int]:
    from igraph import Graph

    graph = Graph(n, edges.tolist())
    return lambda: n - graph.independence_number()


def mcqd(n: int, edges: Edges) -> Callable[[], int]:
    from sage.all__sagemath_graphs import Graph
    from sage.graphs.mcqd import mcqd

    graph = Graph([range(n), complement(n, edges)], format="vertices_and_edges", sparse=False)
    return lambda: n - len(mcqd(graph))


def chszlablib(n: int, edges: Edges) -> Callable[[], int]:
    from chszlablib import IndependenceProblems

    graph = for_chszlablib(n, edges)
    return lambda: n - IndependenceProblems.branch_reduce(graph, time_limit=1e4).size


def rc2(n: int, edges: Edges) -> Callable[[], int]:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend((edges + 1).tolist())
    formula.extend([[-v] for v in range(1, n + 1)], weights=[1] * n)

    def solve() -> int:
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            solver.compute()
            return solver.cost

    return solve


def _summary(n: int, sets: Sequence[Iterable[Any]]) -> tuple[int, int, int]:
    """The cover's size, the count and the backbone's size, from all largest independent sets."""
    times = Counter(v for members in sets for v in members).values()
    return n - sum(times) // len(sets), len(sets), n - sum(t < len(sets) for t in times)


def igraph_sets(n: int, edges: Edges) -> Callable[[], Any]:
    from igraph import Graph

    graph = Graph(n, edges.tolist())
    return lambda: partial(_summary, n, graph.largest_independent_vertex_sets())


def cliquer(n: int, edges: Edges) -> Callable[[], Any]:
    pairs = complement(n, edges)
    text = f"p edge {n} {len(pairs)}\n" + "".join(f"e {u + 1} {v + 1}\n" for u, v in pairs)
    file = tempfile.NamedTemporaryFile("w")  # noqa: SIM115
    print(text, end="", file=file, flush=True)

    def solve() -> Any:
        line = ["cliquer", "-a", "-u", "-q", "-q", file.name]
        lines = subprocess.run(line, capture_output=True, check=True).stdout
        return lambda: _summary(n, [row.split(b":")[1].split() for row in lines.splitlines()])

    return solve


def run_peer(peer: Peer, n: int, c: float) -> Outcome:
    total, answers = 0.0, []
    while total < PEER_SECONDS and len(answers) < 10_000:
        seconds, answer = timed(peer(n, edges_of(n, c, len(answers))))
        total += seconds
        answers.append(answer() if callable(answer) else answer)  # a summary is not timed
    return Outcome(total / len(answers), answers)


def run_ours(n: int, c: float, counting: bool, theirs: Sequence[Any]) -> Outcome:
    options = {"samples": len(theirs), "size_only": not counting, "backend": "cpu", "threads": 1}
    batch = partial(vcgpu.exact_batch, N=n, c=c, **options)
    rows, total, repeats = batch(rows=True).rows, 0.0, 0
    while total < 1:
        total, repeats = total + timed(batch)[0], repeats + 1
    answers = rows.cover_size.tolist()
    if counting:
        answers = list(zip(answers, rows.count.tolist(), rows.backbone_size.tolist(), strict=True))
    return Outcome(total / repeats / len(theirs), answers, f"{len(theirs):,} graphs")


def _contest(n: int, c: float, counting: bool, goal: float, *peers: Peer) -> Contest:
    job = f"{'count and backbone' if counting else 'minimum cover'}, N = {n}, c = {c}"
    entrants = {p.__name__.removesuffix("_sets"): partial(run_peer, p, n, c) for p in peers}
    return Contest(job, goal, entrants, partial(run_ours, n, c, counting), operator.eq)


# A peer is left out where it is far slower than the others.
CONTESTS = (
    _contest(30, 2, False, 50, igraph, mcqd, chszlablib, rc2),
    _contest(140, 2, False, 30, chszlablib, rc2),
    _contest(300, 2, False, 30, chszlablib),
    _contest(140, 5, False, 20, mcqd),
    _contest(30, 2, True, 50, igraph_sets, cliquer),
    _contest(100, 2, True, 30, cliquer),
)
