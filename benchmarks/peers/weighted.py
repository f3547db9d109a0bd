"""Sets `solve` with weights beside CHILS, and beside chszlablib's branch_reduce and mmwis.

python -m benchmarks.peers.weighted [FOLDER] [--seconds 10] [--only REGEX] [--entrants REGEX]

FOLDER/INDEX.tsv has a heading, and then on each line a file's name, its problem ("lightest cover",
"heaviest independent set" or "heaviest clique"), its known weight or "-", and "proved" if that is
an optimum. A set has a weight for each graph, with commas between. Without a folder, it takes three
generated graphs of 100,000 vertices, on which the peers get six times as long.

Every answer is checked and weighed here. It fails if one contradicts a proof.
"""

import argparse
import logging
import math
import multiprocessing
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import vcgpu
from benchmarks.peers.graphs import complement, for_chszlablib

Marks = NDArray[np.bool]
_PATIENCE = 3  # in time limits; some peers overrun theirs
_ROUNDED = 1e-6  # the relative precision of a listed real weight


class Instance(NamedTuple):
    name: str
    graph: vcgpu.Graph
    of_cover: bool  # whether its weights are those of covers, and not of independent sets
    known: float | None = None
    proved: bool = False
    peer_factor: int = 1


class Found(NamedTuple):
    in_set: Marks
    proved: bool
    seconds: float


def _whole(weights: NDArray[Any], most_total: float) -> NDArray[np.int64]:
    """The peers take only integers."""
    if weights.dtype != float and weights.sum() < most_total:
        return weights
    return np.maximum(1, weights * (most_total / weights.sum())).astype(np.int64)


def ours(graph: Any, seconds: float) -> Found:
    result = vcgpu.solve(graph, time_limit=seconds, threads=1, backend="cpu")
    in_set = np.isin(np.arange(1, graph.vertices + 1), result.graphs[0].independent_set)
    return Found(in_set, result.graphs[0].optimal, result.seconds)


def chils(graph: Any, seconds: float, solutions: int) -> Found:
    """With one solution it is its plain local search, which is the better in a short run."""
    from chils import CHILS

    solver = CHILS()
    for weight in _whole(graph.weights, 1e15).tolist():
        solver.add_vertex(weight)
    for u, v in graph.edges.tolist():
        solver.add_edge(u, v)
    if solutions == 1:
        solver.run_local_search_only(seconds, 0)
    else:
        solver.run_full(seconds, solutions, 0)
    in_set = [solver.get_solution_vertex_configuration(v) for v in range(graph.vertices)]
    return Found(np.array(in_set, bool), False, seconds)


def kamis(graph: Any, seconds: float, method: str) -> Found:
    """branch_reduce has a proof if it ends before its limit."""
    import chszlablib

    plain = for_chszlablib(graph.vertices, graph.edges)
    weighted = chszlablib.Graph.from_csr(plain.xadj, plain.adjncy, _whole(graph.weights, 2e9))
    started = time.perf_counter()
    found = getattr(chszlablib.IndependenceProblems, method)(weighted, time_limit=seconds)
    took = time.perf_counter() - started
    proved = method == "branch_reduce" and took < 0.95 * seconds
    return Found(np.isin(np.arange(graph.vertices), found.vertices), proved, took)


ENTRANTS: dict[str, Callable[[Any, float], Found]] = {
    "vcgpu": ours,
    "chils, 1": partial(chils, solutions=1),
    "chils, 8": partial(chils, solutions=8),
    "branch_reduce": partial(kamis, method="branch_reduce"),
    "mmwis": partial(kamis, method="mmwis"),
}


def _enter(name: str, graph: vcgpu.Graph, seconds: float, out: Connection) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers print as they go
    logging.disable()
    out.send(tuple(ENTRANTS[name](graph, seconds)))


def in_a_process(name: str, graph: vcgpu.Graph, seconds: float) -> Found | None:
    """None if it crashes, or far overruns its time."""
    context = multiprocessing.get_context("spawn")
    answer, out = context.Pipe(duplex=False)
    (process := context.Process(target=_enter, args=(name, graph, seconds, out))).start()
    out.close()
    try:
        return Found(*answer.recv()) if answer.poll(_PATIENCE * seconds + 10) else None
    except EOFError:
        return None
    finally:
        process.kill()


def listed_in(folder: Path, only: str) -> Iterator[Instance]:
    lines = (folder / "INDEX.tsv").read_text().splitlines()[1:]
    for name, problem, known, status in (line.split("\t") for line in lines if line.strip()):
        if not re.search(only, name):
            continue
        graphs = vcgpu.GraphSet(folder / name, weighted=True)
        for place, (given, weight) in enumerate(zip(graphs, known.split(","), strict=True)):
            n, edges = given.vertices, given.graph.edges
            own = complement(n, edges) if "clique" in problem else edges
            yield Instance(
                name.partition(".")[0] + f" {place}" * (len(graphs) > 1),
                vcgpu.Graph.from_edges(n, own, given.weights),
                "cover" in problem,
                None if weight == "-" else float(weight),
                status == "proved",
            )


def generated(only: str) -> Iterator[Instance]:
    for kind, c in (("gnm", 5), ("unit-disk", 5), ("unit-disk", 10)):
        if re.search(only, name := f"{kind}, c = {c}"):
            graph = vcgpu.generate(100_000, c, ensemble=kind, weights="uniform").graph
            assert graph
            yield Instance(name, graph, of_cover=False, peer_factor=6)


def _row(instance: Instance, entrants: list[str], seconds: float) -> bool:
    graph, sign = instance.graph, -1 if instance.of_cover else 1
    assert graph.weights is not None
    cells, claims = [], [(sign * instance.known, instance.proved)] if instance.known else []
    for name in entrants:
        allowed = seconds * (1 if name == "vcgpu" else instance.peer_factor)
        found = in_a_process(name, graph, allowed)
        if found is None or found.in_set[graph.edges].all(axis=1).any():
            cells.append("no answer" if found is None else "no cover")
            continue
        weight = math.fsum(graph.weights[found.in_set != instance.of_cover].tolist())
        claims.append((sign * weight, found.proved))
        cells.append(f"{weight:.10g}" + f", proved in {found.seconds:.2f} s" * found.proved)
    best = max((value for value, _ in claims), default=0)
    wrong = any(proved and value < best - _ROUNDED * abs(best) for value, proved in claims)
    known = "" if instance.known is None else f"{instance.known:.10g}"
    head = instance.name, "lightest cover" if instance.of_cover else "heaviest set", known
    print(
        "|", " | ".join([*head, *cells]), "|" + " **a proof is contradicted**" * wrong, flush=True
    )
    return not wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--only", default="", help="the instances whose name matches")
    parser.add_argument("--entrants", default="", help="the solvers whose name matches")
    arguments = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    logging.disable()
    entrants = [name for name in ENTRANTS if re.search(arguments.entrants, name)]
    folder, only = arguments.folder, arguments.only
    print(f"| instance | weight of the | known | {' | '.join(entrants)} |")
    print("|---" * (3 + len(entrants)) + "|")
    instances = listed_in(folder, only) if folder else generated(only)
    agreed = [_row(instance, entrants, arguments.seconds) for instance in instances]
    sys.exit(0 if all(agreed) else 1)


if __name__ == "__main__":
    main()
