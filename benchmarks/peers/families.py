"""Sets `solve` beside other heuristics on the families that papers publish, in equal times.

python -m benchmarks.peers.families [--only REGEX] [--entrants REGEX] [--graphs 8]

A cell is the mean size of the independent sets, which are checked here. Each solver gets one core,
and a graph that is already in its own form.
"""

import argparse
import logging
import math
import os
import re
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import vcgpu
from benchmarks.peers.contest import Outcome, alone
from benchmarks.peers.graphs import for_chszlablib, qubo, uncovered_in

Marks = NDArray[np.bool]


def drawn(n: int, c: float, ensemble: str, index: int) -> vcgpu.Graph:
    graph = vcgpu.generate(n, c, ensemble=ensemble, index=index).graph
    assert graph
    return graph


def dense(index: int) -> vcgpu.Graph:
    n = int(np.random.default_rng(index).integers(700, 801))
    return drawn(n, 0.15 * (n - 1) / 2, "gnp", index)


def model_rb(index: int) -> vcgpu.Graph:
    """Xu and Li's, with the parameters of the datasets for learned solvers. No set is planted."""
    random, cliques, size = np.random.default_rng(index), 0, 0
    while not 800 <= cliques * size <= 1200:
        cliques, size = random.integers((40, 20), (55, 25))
    p, joined = random.uniform(0.3, 1), np.kron(np.eye(cliques), np.ones((size, size))) > 0
    for _ in range(int(-cliques * math.log(size) / math.log(1 - p))):
        first, second = size * random.choice(cliques, 2, replace=False)
        pairs = random.choice(size * size, int(p * size * size), replace=False)
        joined[first + pairs // size, second + pairs % size] = True
    return vcgpu.Graph.from_edges(len(joined), np.argwhere(np.triu(joined | joined.T, 1)))


class Family(NamedTuple):
    name: str
    draw: Callable[[int], vcgpu.Graph]
    seconds: float
    graphs: float  # in --graphs


FAMILIES = (
    Family("G(N, 0.15), N = 700 to 800", dense, 0.15, 4),
    Family("G(N, 0.15), N = 700 to 800", dense, 0.5, 4),
    Family("RB, N = 800 to 1200", model_rb, 0.5, 2),
    Family("RB, N = 800 to 1200", model_rb, 4, 2),
    Family("G(10,000, 0.02)", partial(drawn, 10_000, 99.99, "gnp"), 10, 0.5),
    Family("100-regular, N = 10,000", partial(drawn, 10_000, 50, "regular"), 10, 0.5),
    Family("G(N, M), N = 100,000, c = 2", partial(drawn, 100_000, 2, "gnm"), 10, 0.125),
    Family("G(N, M), N = 100,000, c = 5", partial(drawn, 100_000, 5, "gnm"), 10, 0.125),
)


def ours(graph: vcgpu.Graph, seconds: float) -> Marks:
    (found,) = vcgpu.solve(graph, time_limit=seconds, threads=1, backend="cpu").graphs
    return np.isin(np.arange(1, graph.vertices + 1), found.independent_set or ())


def chils(graph: vcgpu.Graph, seconds: float) -> Marks:
    from chszlablib import IndependenceProblems

    given = for_chszlablib(graph.vertices, graph.edges)
    found = IndependenceProblems.chils(given, time_limit=seconds, num_concurrent=1)
    return np.isin(np.arange(graph.vertices), found.vertices)


def dwave(graph: vcgpu.Graph, seconds: float) -> Marks:
    """It takes no time limit, so its sweeps are set by shorter runs. Its set-up is not charged."""
    from dwave.samplers import SimulatedAnnealingSampler

    n, edges = graph.vertices, graph.edges
    betas = (3, 7) if n > 2000 and len(edges) > 8 * n else (2, 12)  # those freeze sooner
    schedule = {"beta_range": betas, "beta_schedule_type": "linear", "num_reads": 1, "seed": 1}
    sample = partial(SimulatedAnnealingSampler().sample, qubo(n, edges, 1), **schedule)

    def timed(sweeps: int) -> float:
        started = time.perf_counter()
        sample(num_sweeps=sweeps)
        return time.perf_counter() - started

    set_up, sweeps = min(timed(1), timed(1)), 50
    while (took := timed(sweeps) - set_up) < seconds / 10:
        sweeps *= 3
    bare = uncovered_in(sample(num_sweeps=int(sweeps * seconds / took)), n)
    for u, v in edges[bare[edges].all(axis=1)].tolist():  # at a penalty of 1, mending costs nothing
        bare[u] &= not bare[v]
    return bare


ENTRANTS = {"vcgpu": ours, "chils": chils, "dwave-samplers": dwave}


def mean_size(entrant: str, family: Family, graphs: int) -> Outcome:
    sizes = []
    ours(drawn(200, 20, "gnm", 0), 0.05)  # no graph should pay for the imports
    for graph in map(family.draw, range(graphs)):
        in_set = ENTRANTS[entrant](graph, family.seconds)
        if in_set[graph.edges].all(axis=1).any():
            raise AssertionError(f"{entrant} gave no independent set")
        sizes.append(int(in_set.sum()))
    return Outcome(family.seconds, float(np.mean(sizes)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the families whose name matches")
    parser.add_argument("--entrants", default="", help="the solvers whose name matches")
    parser.add_argument("--graphs", type=int, default=8, help="scales each family's number")
    arguments = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    logging.disable()
    entrants = [name for name in ENTRANTS if re.search(arguments.entrants, name)]
    print(f"| family | graphs | seconds | {' | '.join(entrants)} |")
    print("|---" * (3 + len(entrants)) + "|")
    for family in (own for own in FAMILIES if re.search(arguments.only, own.name)):
        graphs = math.ceil(family.graphs * arguments.graphs)
        means = (alone(partial(mean_size, name, family, graphs))[0].answer for name in entrants)
        cells = " | ".join(f"{mean:,.2f}" for mean in means)
        print(f"| {family.name} | {graphs} | {family.seconds:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
