"""The smallest cover of a large graph. A peer gets 60 s, and vcgpu 10 s for one as small."""

import operator
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import vcgpu
from benchmarks.peers.contest import Contest, Outcome, timed
from benchmarks.peers.graphs import Edges, edges_of, for_chszlablib, qubo, uncovered_in

N, PEER_SECONDS, OUR_SECONDS = 100_000, 60, 10
Found = tuple[float, NDArray[np.bool]]  # the seconds, and the uncovered vertices


def chils(edges: Edges) -> Found:
    from chszlablib import IndependenceProblems

    search = partial(IndependenceProblems.chils, time_limit=PEER_SECONDS, num_concurrent=1)
    seconds, found = timed(partial(search, for_chszlablib(N, edges)))
    return seconds, np.isin(np.arange(N), found.vertices)


def dwave(edges: Edges) -> Found:
    from dwave.samplers import SimulatedAnnealingSampler

    schedule = {"beta_range": (2, 12), "beta_schedule_type": "linear", "num_reads": 1, "seed": 1}
    sample = partial(SimulatedAnnealingSampler().sample, qubo(N, edges, 1), **schedule)
    sweeps = 1000
    # It takes no time limit, and a sweep of a long run is the quicker, so it is timed up to one.
    while (run := timed(partial(sample, num_sweeps=sweeps)))[0] < PEER_SECONDS:
        sweeps = int(sweeps * min(8, 1.06 * PEER_SECONDS / run[0]))
    seconds, samples = run
    bare = uncovered_in(samples, N)
    for u, v in edges[bare[edges].all(axis=1)].tolist():  # at a penalty of 1, mending costs nothing
        bare[u] &= not bare[v]
    return seconds, bare


def _checked(edges: Edges, seconds: float, bare: NDArray[np.bool]) -> Outcome:
    if bare[edges].all(axis=1).any():
        raise AssertionError("the answer is no cover")
    return Outcome(seconds, N - int(bare.sum()), f"x = {1 - bare.mean():.5f}")


def run_peer(peer: Callable[[Edges], Found], c: float) -> Outcome:
    edges = edges_of(N, c)
    return _checked(edges, *peer(edges))


def run_ours(c: float, _: int) -> Outcome:
    seconds, result = timed(partial(vcgpu.solve, N=N, c=c, time_limit=OUR_SECONDS, threads=1))
    bare = np.isin(np.arange(1, N + 1), result.graphs[0].independent_set)
    return _checked(edges_of(N, c), seconds, bare)


CONTESTS = tuple(
    Contest(
        f"smallest cover, N = {N}, c = {c}",
        PEER_SECONDS / OUR_SECONDS,
        {"chils": partial(run_peer, chils, c), "dwave-samplers": partial(run_peer, dwave, c)},
        partial(run_ours, c),
        operator.ge,
        repeatable=False,
    )
    for c in (2, 5)
)
