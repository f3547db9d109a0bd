"""Proofs on king's graphs at filling 0.8, beside SciPy's HiGHS on their maximal cliques.

python -m benchmarks.peers.kings [FILE ...] [--seconds 60]

Without files it draws five graphs of side 41 and five of side 51. It fails if two proofs differ.
"""

import argparse
import os
import statistics
import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import optimize, sparse

import vcgpu
from benchmarks.peers.contest import Outcome, alone, timed


def ours(graph: vcgpu.Graph, limit: float) -> Outcome:
    seconds, result = timed(partial(vcgpu.solve, graph, time_limit=limit, threads=1))
    (found,) = result.graphs
    return Outcome(seconds, found.cover_size if found.optimal else None)


def highs(graph: vcgpu.Graph, limit: float) -> Outcome:
    n, cliques = graph.vertices, list(nx.find_cliques(nx.Graph(graph.edges.tolist())))
    members, starts = np.concatenate(cliques), np.cumsum([0, *map(len, cliques)])
    rows = sparse.csr_array((np.ones(members.size), members, starts), shape=(len(cliques), n))
    model = {
        "constraints": optimize.LinearConstraint(rows, ub=1),
        "integrality": 1,
        "bounds": (0, 1),
    }
    seconds, found = timed(
        partial(optimize.milp, -np.ones(n), **model, options={"time_limit": limit})
    )
    return Outcome(seconds, n + round(found.fun) if found.success else None)


def _cell(outcomes: list[Outcome]) -> str:
    seconds, proved = [own.seconds for own in outcomes], sum(o.answer is not None for o in outcomes)
    return f"{proved} | {statistics.median(seconds):.2f} | {max(seconds):.2f}"


def _drawn(side: int, index: int) -> vcgpu.Graph:
    graph = vcgpu.generate(ensemble="king", side=side, filling=0.8, index=index).graph
    assert graph
    return graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--seconds", type=float, default=60, help="for each graph and solver")
    arguments = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    sets = {path.name: [own.graph for own in vcgpu.GraphSet(path)] for path in arguments.files}
    sets = sets or {f"side {side}": [_drawn(side, i) for i in range(5)] for side in (41, 51)}
    columns = "proved | median seconds | most seconds"
    print(
        f"| set | graphs | vcgpu: {columns} | HiGHS: {columns} | least ratio |\n" + "|---" * 9 + "|"
    )
    agreed = True
    for name, graphs in sets.items():
        own, theirs = (
            [alone(partial(entrant, graph, arguments.seconds))[0] for graph in graphs]
            for entrant in (ours, highs)
        )
        pairs = list(zip(own, theirs, strict=True))
        agreed &= all(a.answer == b.answer or None in (a.answer, b.answer) for a, b in pairs)
        ratio = min(b.seconds / a.seconds for a, b in pairs)
        print(
            f"| {name} | {len(graphs)} | {_cell(own)} | {_cell(theirs)} | {ratio:.1f}× |",
            flush=True,
        )
    sys.exit(0 if agreed else 1)


if __name__ == "__main__":
    main()
