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
from tests import density_evolution, oracles
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.threshold import solve_threshold
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.theory import threshold as theory
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.device.limits import available_cores

Trial = Iterator[tuple[str, vcgpu.Estimate | None, float]]  # a quantity, its estimate, its truth
ONE_CORE: dict[str, Any] = {"backend": "cpu", "threads": 1}


def threshold(seed: int, population: int) -> Trial:
    found = solve_threshold(Plan(population, None, seed, cpu_backend(1)), Degrees.poisson(4))
    yield "x_c", found.x_c, theory.cover_threshold(2)
    yield "backbone", found.backbone, theory.backbone(2)


def replica_symmetric(seed: int, population: int, c: float, T: float, mu: float) -> Trial:
    truth = density_evolution.replica_symmetric(c, T, mu)
    options = {"population": population, "sweeps": 64, "seed": seed} | ONE_CORE
    result = vcgpu.popdyn(c, x=truth["x"], T=T, **options)
    for name in ("energy", "entropy", "mu"):
        yield name, getattr(result, name), truth[name]


def broken_symmetry(seed: int, population: int) -> Trial:
    result: Any = vcgpu.popdyn(2, population=population, sweeps=48, seed=seed, **ONE_CORE)
    x_c, y_star = density_evolution.threshold(2.0)
    yield "x_c", result.x_c, x_c
    yield "y*", result.y_star, y_star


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
CASES: dict[str, Callable[[int], Trial]] = {
    "RS threshold, c = 2, 8192 members": _case(threshold, population=8192),
    "RS, c = 2, T = 0.5, 8192 members": _case(replica_symmetric, population=8192, **WARM),
    "RS, c = 1, T = 0.25, 8192 members": _case(replica_symmetric, population=8192, **COLD),
    "1RSB, c = 2, 8192 members": _case(broken_symmetry, population=8192),
    "anneal, N = 20, 64 replicas": _case(anneal, sweeps=2000),
    "anneal, N = 20, 1 replica": _case(anneal, sweeps=20_000, replicas=1),
    "anneal, N = 20, tempering": _case(anneal, sweeps=1000, tempering=True),
    "exact-batch, G(6, 6), 1000 graphs": exact_batch,
    # The smallest population has the largest bias, and so measures it best.
    "bias: RS threshold, 1024 members": _case(threshold, population=1024),
    "bias: RS, c = 2, T = 0.5, 1024 members": _case(replica_symmetric, population=1024, **WARM),
    "bias: 1RSB, 1024 members": _case(broken_symmetry, population=1024),
}


def _trial(case: str, seed: int) -> list[tuple[str, vcgpu.Estimate | None, float]]:
    logging.disable()
    return list(CASES[case](seed))


def _weight(case: str) -> int:
    """Cheap cases get more seeds: with 100, a true 95% is often measured outside 90-99%."""
    if case.startswith("bias"):
        return 1
    return 10 if case.startswith("exact") else 6 if "threshold" in case else 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="for the dearest cases")
    parser.add_argument("--only", default="", help="the cases whose name has this text")
    arguments = parser.parse_args()
    print("| case | quantity | runs | within 2 errors | typical error | mean miss |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(available_cores(), multiprocessing.get_context("spawn")) as pool:
        for case in (name for name in CASES if arguments.only in name):
            runs = pool.map(functools.partial(_trial, case), range(arguments.seeds * _weight(case)))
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
