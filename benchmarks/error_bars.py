"""How often the truth lies within two standard errors, and the bias of a finite population.

python -m benchmarks.error_bars [--seeds 100] [--only NAME]
"""

import argparse
import functools
import itertools
import logging
import math
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import vcgpu
from benchmarks import glass_cases
from tests import cluster_evolution, density_evolution, oracles
from tests.solving import run_times
from tests.weights import oracles as weighted
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.rs.threshold import solve_threshold
from vcgpu.engine.cavity.solvers import Solvers
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.device.limits import available_cores

Trial = Iterator[tuple[str, vcgpu.Estimate | None, float]]  # a quantity, its estimate, its truth
ONE_CORE: dict[str, Any] = {"backend": "cpu", "threads": 1}


_TIED = [1, 2, 2, 3]
_TAIL = np.arange(301.0)
DEGREES = {
    "c = 2": Degrees.poisson(4),
    "c = 50": Degrees.poisson(100),
    "heavy tail": Degrees.from_weights(np.where(_TAIL >= 3, np.maximum(_TAIL, 1) ** -3, 0)),
}


def threshold(seed: int, population: int, degrees: str) -> Trial:
    found = solve_threshold(Plan(population, None, seed, cpu_backend(1)), DEGREES[degrees])
    truths = oracles.frozen_fields(DEGREES[degrees].probability)
    for name, truth in zip(("x_c", "backbone", "growth"), truths, strict=True):
        yield name, getattr(found, name), truth


def time_to_solution(seed: int, repeats: int, chance: float) -> Trial:
    for law in run_times.LAWS:
        yield law, *run_times.trial(law, repeats, chance, seed)


def cliques(seed: int) -> Trial:
    options = {"ensemble": "cliques", "clique_size": 3, "population": 8192} | ONE_CORE
    found: Any = vcgpu.popdyn(3.0, seed=seed, **options)
    yield "x_c", found.x_c, vcgpu.formulas.x_c(3.0, 3)
    yield "backbone", found.backbone_rs, vcgpu.formulas.backbone(3.0, 3)
    yield "growth", found.rs_growth, vcgpu.formulas.rs_growth(3.0, 3)


def replica_symmetric(seed: int, population: int, c: float, T: float, mu: float) -> Trial:
    truth = density_evolution.replica_symmetric(c, T, mu)
    options = {"population": population, "sweeps": 64, "seed": seed} | ONE_CORE
    result = vcgpu.popdyn(c, x=truth["x"], T=T, **options)
    for name in ("energy", "entropy", "mu"):
        yield name, getattr(result, name), truth[name]
    pressure = truth["entropy"] + mu * (1 - truth["x"]) - truth["energy"] / T
    yield "pressure", result.pressure, pressure
    yield "growth", result.rs_growth, density_evolution.field_growth(c, T, mu)


def liquid_curve(seed: int, population: int | None, c: float, T: float, mus: Any) -> Trial:
    """At a given mu, control variates take most of the noise away. The grid has none."""
    options = {"T": T, "mu": mus, "rs_only": True} | ONE_CORE
    found: Any = vcgpu.popdyn(c, population=population, seed=seed, **options)
    for own, truth in zip(found.points, _on_the_grid(c, T, mus), strict=True):
        for name in ("x", "entropy", "energy")[: 2 + (T > 0)]:
            yield (
                f"{name} at mu = {truth.mu.value:g}",
                getattr(own, name),
                getattr(truth, name).value,
            )


@functools.cache
def _on_the_grid(c: float, T: float, mus: Any, ensemble: Any = None) -> Any:
    graphs = {"ensemble": ensemble} if ensemble else {"c": c}
    found: Any = vcgpu.popdyn(**graphs, T=T, mu=mus, rs_only=True, solver="grid")
    return found.points


def correlated(seed: int, ends: dict[tuple[int, int], int], T: float, mu: float) -> Trial:
    ensemble = vcgpu.ensembles.Correlated(ends)
    found = vcgpu.popdyn(ensemble=ensemble, T=T, mu=mu, population=8192, seed=seed, **ONE_CORE)
    truth = _on_the_grid(0, T, (mu, mu + 1), ensemble)[0]
    for name in ("x", "entropy", "energy", "rs_growth"):
        yield name, getattr(found, name), getattr(truth, name).value


@functools.cache
def _many_clusters(N: int, c: float) -> Any:
    """Its errors are under a tenth of those of a trial."""
    return vcgpu.exact_batch(N, c, samples=12_000, clusters=True, seed=2**40, **ONE_CORE)


def clusters(seed: int, N: int, c: float, samples: int) -> Trial:
    found: Any = vcgpu.exact_batch(N, c, samples=samples, clusters=True, seed=seed, **ONE_CORE)
    truth = _many_clusters(N, c)
    for name in ("clusters", "log_clusters", "overlap"):
        yield name, getattr(found, name), getattr(truth, name).value
    bins = found.overlap_histogram.density  # they end at the least overlap that was seen
    for name, place in ("peak of P(q)", -3), ("tail of P(q)", -10):
        own = bins[place] if len(bins) >= -place else None
        yield name, own, truth.overlap_histogram.density[place].value
    whole = truth.overlap_histogram.density
    yield "last bin of P(q)", bins[0], whole[-len(bins)].value if len(bins) <= len(whole) else 0.0


def states_at_m_1(seed: int) -> Trial:
    """They must add up to the RS solution."""
    found: Any = vcgpu.popdyn(12, T=0.2, mu=6, m=1, population=16_384, seed=seed, **ONE_CORE)
    truth, total = _on_the_grid(12, 0.2, (6, 5))[0], found.entropy.value + found.complexity.value
    yield "x", found.x, truth.x.value
    error = math.hypot(found.entropy.error, found.complexity.error)
    yield "entropy and complexity", vcgpu.Estimate(total, error), truth.entropy.value


def glassy_curve(seed: int) -> Trial:
    """Against `GLASS_AT_C_5`."""
    options = {"mu": (6.0, 8.0), "seed": seed} | ONE_CORE
    found: Any = vcgpu.popdyn(5, **options)
    for own in found.points:
        for name, truth in GLASS_AT_C_5[own.mu.value].items():
            yield f"{name} at mu = {own.mu.value:g}", getattr(own, name), truth


def broken_symmetry(seed: int, population: int, c: float) -> Trial:
    found: Any = Solvers(
        Plan(population, None, seed, cpu_backend(1)), Degrees.poisson(2 * c)
    ).one_rsb_threshold()
    x_c, y_star = density_evolution.threshold(c)
    yield "x_c", found.x_c, x_c
    yield "y*", found.y_star, y_star
    yield (
        "1RSB growth",
        found.growth if found.y_star else None,
        density_evolution.one_step_growth(c, y_star),
    )


def complexity(seed: int) -> Trial:
    options = {"x": 0.894, "T": 0, "seed": seed} | ONE_CORE
    result: Any = vcgpu.popdyn(degree_distribution=cluster_evolution.nearly_regular(50), **options)
    yield "complexity", result.complexity, cluster_evolution.complexity(50, 0, 0.894)


def glass(seed: int) -> Trial:
    degrees = cluster_evolution.nearly_regular(50)
    result = vcgpu.transitions(degree_distribution=degrees, seed=seed, **ONE_CORE)
    dynamic = cluster_evolution.dynamic_point(50, 0, 0.8925, 0.896)
    yield "x_dynamic", result.x_dynamic, dynamic
    condensation = cluster_evolution.condensation_point(50, 0, 0.8925, dynamic - 1e-5)
    yield "x_condensation", result.x_condensation, condensation
    for name, x in ("mu_dynamic", dynamic), ("mu_condensation", condensation):
        yield name, getattr(result, name), cluster_evolution.Evolution(50, 0, x).mu


def instability(seed: int) -> Trial:
    result = vcgpu.transitions(3, seed=seed, **ONE_CORE)
    yield "x_unstable", result.x_unstable, density_evolution.unstable_fraction(3, 0)


_SAMPLED = "x", "energy", "specific_heat", "overlap", "susceptibility", "binder", "entropy"


@functools.cache
def _enumerated(graph: Any, T: float, mu: float | None) -> dict[str, Any]:
    n, edges = graph.vertices, graph.edges
    if mu is None:
        return oracles.observables(n, oracles.gibbs(n, edges, n // 2, T), T)
    return oracles.observables(n, oracles.hard_core(n, edges, mu, T), T)


@functools.cache
def _graph() -> Any:
    return vcgpu.generate(14, 2.0).graph


def _sampled(row: Any, truth: dict[str, Any]) -> Trial:
    for name in (name for name in _SAMPLED if row.T or name != "energy"):
        yield name, getattr(row, name) if row.equilibrated else None, truth.get(name, math.nan)
    if histogram := row.overlap_histogram:
        q, law = truth["law"]
        place = int(np.searchsorted(histogram.edges, q[law.argmax()])) - 1
        peak = law.max() / (histogram.edges[1] - histogram.edges[0])
        yield "peak of P(q)", histogram.density[place] if row.equilibrated else None, peak


def anneal(seed: int, **options: Any) -> Trial:
    baths = {} if "mu" in options else {"x": 0.5, "T": (0.6, 0.4)}
    options |= baths | {"check": False, "entropy": True, "marginals": True, "seed": seed}
    row: Any = vcgpu.anneal(graph=_graph(), **options, **ONE_CORE).temperatures[-1]
    truth = _enumerated(_graph(), row.T, row.mu)
    yield from _sampled(row, truth)
    marginal = vcgpu.Estimate(row.covered_probability[0], row.covered_probability_error[0])
    yield "a marginal", marginal if row.equilibrated else None, truth["marginals"][0]


@functools.cache
def over_all_graphs(*sizes: tuple[int, int]) -> dict[str, Any]:
    """Each G(n, m) of these has the same weight."""
    found, shares = [], []
    for n, m in sizes:
        every = list(itertools.combinations(itertools.combinations(range(n), 2), m))
        found += [_enumerated(vcgpu.Graph.from_edges(n, edges), 0.5, None) for edges in every]
        shares += [1 / len(every)] * len(every)
    names = [name for name in found[0] if len(sizes) == 1 or name in _SAMPLED]
    means = {name: np.average([own[name] for own in found], 0, shares) for name in names}
    weights = np.multiply(shares, [own["susceptibility"] ** 2 for own in found])
    return means | {"binder": np.average([own["binder"] for own in found], weights=weights)}


def anneal_batch(seed: int) -> Trial:
    options = {"samples": 32, "sweeps": 400, "check": False, "seed": seed} | ONE_CORE
    yield from _sampled(
        vcgpu.anneal(6, 1.0, x=0.5, T=0.5, **options).temperatures[0], over_all_graphs((6, 6))
    )


def _overlaps_by_edge(samples: int, seed: int) -> dict[float, vcgpu.Estimate]:
    options = {"mu": 6, "sweeps": 2000, "check": False, "seed": seed} | ONE_CORE
    histogram = vcgpu.anneal(30, 3, samples=samples, **options).temperatures[0].overlap_histogram
    assert histogram
    return dict(zip(histogram.edges, histogram.density, strict=False))


_of_many_graphs = functools.cache(_overlaps_by_edge)


def far_overlaps(seed: int, samples: int) -> Trial:
    """A few graphs with distant ground states carry the tail."""
    found, truth = _overlaps_by_edge(samples, seed), _of_many_graphs(4000, 2**40)
    yield "last bin of P(q)", found[min(found)], truth.get(min(found), vcgpu.Estimate(0, 0)).value


def alike_graphs(seed: int) -> Trial:
    """Perfect matchings differ only in their names, so all of the error is the sampler's noise."""
    options = {"degree": 1, "samples": 64, "sweeps": 400, "check": False, "seed": seed} | ONE_CORE
    row = vcgpu.anneal(12, ensemble="regular", x=0.5, T=0.5, **options).temperatures[0]
    yield from _sampled(row, _enumerated(_matching(), 0.5, None))


@functools.cache
def _matching() -> Any:
    return vcgpu.Graph.from_edges(12, np.arange(12).reshape(6, 2))


def exact_batch(seed: int) -> Trial:
    result = vcgpu.exact_batch(6, 1.0, samples=1000, seed=seed, **ONE_CORE)
    truths = oracles.means_over_all_graphs(6, 6)
    for name, truth in zip(("x_c", "backbone", "entropy"), truths, strict=True):
        yield name, getattr(result, name), truth


_SIZES = (4, 3), (6, 6)  # vertices and edges


def _of_either_size(rng: np.random.Generator) -> Any:
    n, m = _SIZES[rng.integers(2)]
    pairs = list(itertools.combinations(range(n), 2))
    return vcgpu.Graph.from_edges(n, rng.choice(pairs, m, replace=False))


def exact_mixed_sizes(seed: int, samples: int) -> Trial:
    result = vcgpu.exact_batch(ensemble=_of_either_size, samples=samples, seed=seed, **ONE_CORE)
    truths = np.mean([oracles.means_over_all_graphs(*size) for size in _SIZES], axis=0)
    for name, truth in zip(("x_c", "backbone", "entropy"), truths, strict=True):
        yield name, getattr(result, name), truth


def anneal_mixed_sizes(seed: int, replicas: int) -> Trial:
    options = {"samples": 32, "sweeps": 400, "replicas": replicas, "seed": seed} | ONE_CORE
    row = vcgpu.anneal(ensemble=_of_either_size, x=0.5, T=0.5, **options).temperatures[0]
    yield from _sampled(row, over_all_graphs(*_SIZES))


def lightest_cover(seed: int, population: int, c: float) -> Trial:
    found: Any = vcgpu.popdyn(
        c, weights="exponential", population=population, seed=seed, **ONE_CORE
    )
    yield "weight", found.weight, vcgpu.formulas.exponential_weight(c)
    yield "x_c", found.x_c, vcgpu.formulas.exponential_x_c(c)
    yield "growth", found.rs_growth, vcgpu.formulas.exponential_rs_growth(c)


def tied_weights(seed: int) -> Trial:
    options = {"weight_samples": _TIED, "population": 2048, "seed": seed} | ONE_CORE
    found: Any = vcgpu.popdyn(0.8, **options)
    weight, x_c = weighted.cavity_values(0.8, _TIED)
    yield "weight", found.weight, weight
    yield "x_c", found.x_c, x_c


def nearly_tied_weights(seed: int) -> Trial:
    """A third and two thirds weigh less than one, as 8 and 16 do than 25."""
    options = {"weight_samples": [1 / 3, 2 / 3, 1.0], "population": 2048, "seed": seed} | ONE_CORE
    found: Any = vcgpu.popdyn(0.8, **options)
    yield "x_c", found.x_c, _x_c_of((8, 16, 25))


@functools.cache
def _x_c_of(samples: tuple[int, ...]) -> float:
    return float(weighted.cavity_values(0.8, samples)[1])


def weighted_gas(seed: int) -> Trial:
    options = {"weight_samples": _TIED, "population": 2048, "seed": seed} | ONE_CORE
    found = vcgpu.popdyn(degree_distribution={1: 1}, mu=1.0, T=0, **options)
    for name, truth in weighted.of_a_matching(_TIED, [0.25] * 4, 1.0).items():
        yield name, getattr(found, name), truth


def exact_weights(seed: int, samples: int) -> Trial:
    """The lighter end of an edge weighs 1/2 on average."""
    options = {"degree": 1, "samples": samples, "weights": "exponential", "seed": seed} | ONE_CORE
    yield "weight", vcgpu.exact_batch(6, ensemble="regular", **options).weight, 1 / 4


def anneal_weights(seed: int, **options: Any) -> Trial:
    weights = np.random.default_rng(0).exponential(size=14)
    options |= {"mu": (0.5, 1), "weights": weights, "check": False, "seed": seed} | ONE_CORE
    row = vcgpu.anneal(graph=_graph(), **options).temperatures[-1]
    truth = weighted.gas_means(14, _graph().edges, weights, 1, row.T)
    for name in ("x", "weight"):
        yield name, getattr(row, name) if row.equilibrated else None, truth[name]


def anneal_weighted_batch(seed: int) -> Trial:
    options = {"degree": 1, "samples": 32, "sweeps": 200, "check": False, "seed": seed} | ONE_CORE
    (row,) = vcgpu.anneal(
        12, ensemble="regular", mu=1, weight_samples=_TIED, **options
    ).temperatures
    yield "weight", row.weight, weighted.of_a_matching(_TIED, [0.25] * 4, 1.0)["weight"]


def _case(function: Callable[..., Trial], **options: Any) -> Callable[[int], Trial]:
    return functools.partial(function, **options)


# From one run with 4 times the default's members. Its errors are at most half the default's.
GLASS_AT_C_5 = {
    6.0: {"x": 0.684148, "entropy": 0.033933, "m": 0.469},
    8.0: {"x": 0.682367, "entropy": 0.021978, "m": 0.3645},
}
WARM, COLD = {"c": 2, "T": 0.5, "mu": 2.6}, {"c": 1, "T": 0.25, "mu": 3.2}
DENSE = {"c": 50, "T": 0.5, "mu": 4.0}
# With their seeds, as a multiple of --seeds. With only 100, a true 95% often falls outside 90-99%.
CASES: dict[str, tuple[float, Callable[[int], Trial]]] = {
    "RS threshold, c = 2, 8192 members": (3, _case(threshold, population=8192, degrees="c = 2")),
    "RS threshold, c = 2, 1024 members": (1, _case(threshold, population=1024, degrees="c = 2")),
    "RS threshold, c = 50, 4096 members": (1, _case(threshold, population=4096, degrees="c = 50")),
    "RS threshold, heavy tail, 4096 members": (
        1.5,
        _case(threshold, population=4096, degrees="heavy tail"),
    ),
    "RS threshold, triangles, c = 3, 8192 members": (1.5, cliques),
    "RS, c = 2, T = 0.5, 8192 members": (2, _case(replica_symmetric, population=8192, **WARM)),
    "RS, c = 2, T = 0.5, 1024 members": (2, _case(replica_symmetric, population=1024, **WARM)),
    "RS, c = 1, T = 0.25, 8192 members": (2, _case(replica_symmetric, population=8192, **COLD)),
    "RS, c = 50, T = 0.5, 4096 members": (1, _case(replica_symmetric, population=4096, **DENSE)),
    "RS curve, c = 2, T = 0": (1, _case(liquid_curve, population=None, c=2, T=0, mus=(1, 3, 5))),
    "RS curve, c = 1, T = 0.3, 1024 members": (
        1,
        _case(liquid_curve, population=1024, c=1, T=0.3, mus=(2, 8)),
    ),
    "RS curve, c = 50, T = 0": (0.6, _case(liquid_curve, population=None, c=50, T=0, mus=(2, 4))),
    "RS, correlated degrees up to 6": (
        0.5,
        _case(correlated, ends={(1, 2): 1, (2, 6): 1, (3, 6): 2, (6, 6): 5}, T=0.2, mu=2.5),
    ),
    "RS, correlated degrees 10 and 30": (
        0.3,
        _case(correlated, ends={(10, 10): 2, (10, 30): 1, (30, 30): 3}, T=0.3, mu=1.5),
    ),
    "1RSB at m = 1, c = 12": (0.4, states_at_m_1),
    "1RSB curve, c = 5": (0.2, glassy_curve),
    "1RSB, c = 2, 8192 members": (1.5, _case(broken_symmetry, population=8192, c=2.0)),
    "1RSB, c = 15, 4096 members": (1.5, _case(broken_symmetry, population=4096, c=15.0)),
    "m = 1, degree 50, x = 0.894": (1, complexity),
    "transitions, degree 50": (0.3, glass),
    "transitions, c = 3": (0.6, instability),
    "anneal, N = 14, 64 replicas": (3, _case(anneal, sweeps=2000)),
    "anneal, N = 14, 1 replica": (3, _case(anneal, sweeps=20_000, replicas=1)),
    "anneal, N = 14, tempering": (2, _case(anneal, sweeps=1000, tempering=True)),
    "anneal, N = 14, the gas": (3, _case(anneal, sweeps=2000, mu=(1, 2))),
    "anneal, G(6, 6), 32 graphs": (3, anneal_batch),
    "anneal, N = 30, mu = 6, 10 graphs": (2, _case(far_overlaps, samples=10)),
    "anneal, 64 perfect matchings": (2, alike_graphs),
    "anneal, 32 graphs of mixed sizes": (3, _case(anneal_mixed_sizes, replicas=64)),
    "anneal, 32 graphs of mixed sizes, 2 replicas": (3, _case(anneal_mixed_sizes, replicas=2)),
    "exact-batch, G(6, 6), 1000 graphs": (10, exact_batch),
    "exact-batch, 300 graphs of mixed sizes": (5, _case(exact_mixed_sizes, samples=300)),
    "exact-batch, 30 graphs of mixed sizes": (10, _case(exact_mixed_sizes, samples=30)),
    "clusters, N = 40, c = 3, 100 graphs": (1, _case(clusters, N=40, c=3, samples=100)),
    "clusters, N = 40, c = 3, 10 graphs": (4, _case(clusters, N=40, c=3, samples=10)),
    "weights: lightest cover, c = 1, 8192 members": (
        1.5,
        _case(lightest_cover, population=8192, c=1),
    ),
    "weights: lightest cover, c = 2, 1024 members": (
        1.5,
        _case(lightest_cover, population=1024, c=2),
    ),
    "weights: tied, c = 0.8, 2048 members": (1.5, tied_weights),
    "weights: nearly tied, c = 0.8, 2048 members": (1.5, nearly_tied_weights),
    "weights: popdyn's gas, 2048 members": (1.5, weighted_gas),
    "weights: exact-batch, 300 graphs": (10, _case(exact_weights, samples=300)),
    "weights: exact-batch, 10 graphs": (10, _case(exact_weights, samples=10)),
    "weights: anneal, N = 14": (3, _case(anneal_weights, sweeps=2000)),
    "weights: anneal, N = 14, 1 replica": (3, _case(anneal_weights, sweeps=20_000, replicas=1)),
    "weights: anneal, N = 14, tempering, T = 1": (2, _case(anneal_weights, tempering=True, T=1)),
    "weights: anneal, 32 graphs": (3, anneal_weighted_batch),
    **glass_cases.CASES,
    **{
        f"time to solution, {repeats} repeats, {chance:.0%} in time": (
            3,
            _case(time_to_solution, repeats=repeats, chance=chance),
        )
        for repeats, chance in ((3, 1), (10, 1), (100, 1), (1000, 1), (10, 0.5), (100, 0.05))
    },
}


def _trial(case: str, seed: int) -> list[tuple[str, vcgpu.Estimate | None, float]]:
    logging.disable()
    return list(CASES[case][1](seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="for a case of weight 1")
    parser.add_argument("--only", default="", help="the cases whose name has this text")
    arguments = parser.parse_args()
    print("| case | quantity | runs | within 2 errors | most off | typical error | mean miss |")
    print("|---|---|---|---|---|---|---|")
    with ProcessPoolExecutor(available_cores(), multiprocessing.get_context("spawn")) as pool:
        for case in (name for name in CASES if arguments.only in name):
            seeds = range(math.ceil(arguments.seeds * CASES[case][0]))
            runs = pool.map(functools.partial(_trial, case), seeds)
            for column in zip(*runs, strict=True):
                given = [(e.value - truth, e.error) for _, e, truth in column if e and e.error >= 0]
                if given:
                    misses, errors = np.transpose(given)
                    bias = f"{misses.mean():.1e} ± {misses.std() / math.sqrt(misses.size):.1e}"
                    within = f"{np.mean(abs(misses) < 2 * errors):.1%}"
                    cells = (
                        case,
                        column[0][0],
                        misses.size,
                        within,
                        f"{np.max(abs(misses) / np.maximum(errors, 1e-12)):.1f}",
                        f"{np.median(errors):.1e}",
                        bias,
                    )
                    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
