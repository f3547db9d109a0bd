"""The cases of `error_bars` for 1RSB at any m, and for the dynamics."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import vcgpu
from tests import density_evolution
from tests.exact_dynamics import Chain
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.rs.density_evolution import DensityEvolution
from vcgpu.engine.graphs.degrees import Degrees

Trial = Iterator[tuple[str, vcgpu.Estimate | None, float]]
ONE_CORE: dict[str, Any] = {"backend": "cpu", "threads": 1}
_GRAPH = vcgpu.Graph.from_edges(7, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (4, 6)])


def states_at_m_1(seed: int) -> Trial:
    """Together they are the RS solution."""
    rs: Any = DensityEvolution(Degrees.poisson(24)).solve(Point(0.2, mu=6))
    truth = {name: own.value for name, own in rs.averages.items()}
    options = {"population": 16_384, "sweeps": 32, "seed": seed} | ONE_CORE
    found: Any = vcgpu.popdyn(12, T=0.2, mu=6, m=1, **options)
    yield "x", found.x, truth["x"]
    yield "energy", found.energy, truth["energy"]
    entropy, complexity = found.entropy, found.complexity
    error = (entropy.error**2 + complexity.error**2) ** 0.5
    total = vcgpu.Estimate(entropy.value + complexity.value, error)
    yield "entropy + complexity", total, truth["entropy"]


def near_the_threshold(seed: int) -> Trial:
    """At this mu, x is within 4e-5 of the threshold."""
    options = {"population": 16_384, "sweeps": 32, "seed": seed} | ONE_CORE
    found: Any = vcgpu.popdyn(10, mu=16, **options)
    yield "x", found.x if found.m else None, density_evolution.threshold(10)[0]


def dynamics(seed: int, mu: float, sweeps: int, replicas: int) -> Trial:
    options = {"sweeps": sweeps, "replicas": replicas, "check": False, "seed": seed} | ONE_CORE
    result = vcgpu.anneal(graph=_GRAPH, mu=mu, start="covered", dynamics=True, **options)
    row: Any = result.temperatures[0]
    chain, place = Chain(_GRAPH, 0, mu, seed), 4
    yield "x(t)", row.history.x[place], 1 - chain.after(0, row.history.times[place]) @ chain.density
    correlation, chi4, _ = chain.two_times(0, row.waiting_time, row.times[place])
    yield "C(t)", row.correlation[place], correlation
    yield "chi4", row.chi4[place], chi4
    yield "relaxation time", row.relaxation_time, chain.relaxation_time(0, row.waiting_time)


CASES: dict[str, tuple[float, Callable[[int], Trial]]] = {
    "glass: m = 1, c = 12, 1024 members": (0.3, states_at_m_1),
    "glass: c = 10, mu = 16, 1024 members": (0.1, near_the_threshold),
    **{
        f"dynamics: N = 7, mu = {mu}, {replicas} replicas": (
            3,
            functools.partial(dynamics, mu=mu, sweeps=sweeps, replicas=replicas),
        )
        for mu, sweeps, replicas in ((2, 100, 64), (2, 100, 4), (5, 2000, 64))
    },
}
