"""How often the truth lies within two standard errors, and the bias of a finite population.

python -m benchmarks.error_bars [--seeds 100] [--only NAME]
"""

import argparse
import functools
import logging
import math
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import vcgpu
from tests import cluster_evolution, density_evolution, oracles
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.solvers import one_rsb_threshold
from vcgpu.engine.cavity.threshold import solve_threshold
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.device.limits import available_cores

Trial = Iterator[tuple[str, vcgpu.Estimate | None, float]]  # a quantity, its estimate, its truth
ONE_CORE: dict[str, Any] = {"backend": "cpu", "threads": 1}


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


def replica_symmetric(seed: int, population: int, c: float, T: float, mu: float) -> Trial:
    truth = density_evolution.replica_symmetric(c, T, mu)
    options = {"population": population, "sweeps": 64, "seed": seed} | ONE_CORE
    result = vcgpu.popdyn(c, x=truth["x"], T=T, **options)
    for name in ("energy", "entropy", "mu"):
        yield name, getattr(result, name), truth[name]
    yield "growth", result.rs_growth, density_evolution.field_growth(c, T, mu)


def broken_symmetry(seed: int, population: int, c: float) -> Trial:
    found: Any = one_rsb_threshold(
        Plan(population, None, seed, cpu_backend(1)), Degrees.poisson(2 * c)
    )
    x_c, y_star = density_evolution.threshold(c)
    yield "x_c", found.x_c, x_c
    yield "y*", found.y_star, y_star
    yield (
        "1RSB growth",
        found.growth if found.y_star else None,
        density_evolution.one_step_growth(c, y_star),
    )


def complexity(seed: int) -> Trial:
    result: Any = vcgpu.popdyn(25, ensemble="regular", x=0.894, T=0, seed=seed, **ONE_CORE)
    yield "complexity", result.complexity, cluster_evolution.complexity(50, 0, 0.894)


def glass(seed: int) -> Trial:
    result = vcgpu.transitions(25, ensemble="regular", seed=seed, **ONE_CORE)
    dynamic = cluster_evolution.dynamic_point(50, 0, 0.8925, 0.896)
    yield "x_dynamic", result.x_dynamic, dynamic
    condensation = cluster_evolution.condensation_point(50, 0, 0.8925, dynamic - 1e-5)
    yield "x_condensation", result.x_condensation, condensation


def instability(seed: int) -> Trial:
    result = vcgpu.transitions(3, seed=seed, **ONE_CORE)
    yield "x_unstable", result.x_unstable, density_evolution.unstable_fraction(3, 0)


@functools.cache
def _exact_energy(T: float) -> float:
    return float(np.dot(*oracles.gibbs(20, _graph().edges, 10, T)[1:]) / 20)


def _graph() -> Any:
    return vcgpu.generate(20, 2.0).graph


def anneal(seed: int, **options: Any) -> Trial:
    options |= {"x": 0.5, "T": (0.6, 0.4), "check": False, "seed": seed} | ONE_CORE
    row = vcgpu.anneal(graph=_graph(), **options).temperatures[-1]
    yield "energy", row.energy if row.equilibrated else None, _exact_energy(row.T)


def exact_batch(seed: int) -> Trial:
    result = vcgpu.exact_batch(6, 1.0, samples=1000, seed=seed, **ONE_CORE)
    truths = oracles.means_over_all_graphs(6, 6)
    for name, truth in zip(("x_c", "backbone", "entropy"), truths, strict=True):
        yield name, getattr(result, name), truth


def _case(function: Callable[..., Trial], **options: Any) -> Callable[[int], Trial]:
    return functools.partial(function, **options)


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
    "RS, c = 2, T = 0.5, 8192 members": (2, _case(replica_symmetric, population=8192, **WARM)),
    "RS, c = 2, T = 0.5, 1024 members": (2, _case(replica_symmetric, population=1024, **WARM)),
    "RS, c = 1, T = 0.25, 8192 members": (2, _case(replica_symmetric, population=8192, **COLD)),
    "RS, c = 50, T = 0.5, 4096 members": (1, _case(replica_symmetric, population=4096, **DENSE)),
    "1RSB, c = 2, 8192 members": (1.5, _case(broken_symmetry, population=8192, c=2.0)),
    "1RSB, c = 15, 4096 members": (1.5, _case(broken_symmetry, population=4096, c=15.0)),
    "m = 1, degree 50, x = 0.894": (1, complexity),
    "transitions, degree 50": (0.3, glass),
    "transitions, c = 3": (0.6, instability),
    "anneal, N = 20, 64 replicas": (2, _case(anneal, sweeps=2000)),
    "anneal, N = 20, 1 replica": (2, _case(anneal, sweeps=20_000, replicas=1)),
    "anneal, N = 20, tempering": (2, _case(anneal, sweeps=1000, tempering=True)),
    "exact-batch, G(6, 6), 1000 graphs": (10, exact_batch),
}


def _trial(case: str, seed: int) -> list[tuple[str, vcgpu.Estimate | None, float]]:
    logging.disable()
    return list(CASES[case][1](seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="for a case of weight 1")
    parser.add_argument("--only", default="", help="the cases whose name has this text")
    arguments = parser.parse_args()
    print("| case | quantity | runs | within 2 errors | typical error | mean miss |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(available_cores(), multiprocessing.get_context("spawn")) as pool:
        for case in (name for name in CASES if arguments.only in name):
            seeds = range(math.ceil(arguments.seeds * CASES[case][0]))
            runs = pool.map(functools.partial(_trial, case), seeds)
            for column in zip(*runs, strict=True):
                given = [(e.value - truth, e.error) for _, e, truth in column if e]
                if given:
                    misses, errors = np.transpose(given)
                    bias = f"{misses.mean():.1e} ± {misses.std() / math.sqrt(misses.size):.1e}"
                    within = f"{np.mean(abs(misses) < 2 * errors):.1%}"
                    cells = (
                        case,
                        column[0][0],
                        misses.size,
                        within,
                        f"{np.median(errors):.1e}",
                        bias,
                    )
                    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
