"""The size of a run of population dynamics, and where it runs."""

from dataclasses import dataclass, field, replace
from typing import Any

from vcgpu.engine import checks
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.result import Report
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selection import choose_backend
from vcgpu.kernels.errors import InputError

POPULATIONS = 16
LEAST_POPULATION, MOST_POPULATION = 1024, 1 << 28
MOST_SWEEPS = 10**7
MOST_DEGREE, MOST_EXCESS_DEGREE = 10_000, 1000


@dataclass(frozen=True)
class Plan:
    """`sweeps` is the number to measure, or None for as many as the error targets need."""

    population: int
    sweeps: int | None
    seed: int
    backend: Backend
    report: Report = field(default_factory=Report)
    populations: int = POPULATIONS

    def silent(self) -> "Plan":
        """For the inner steps of a larger job, whose warnings and progress would only confuse."""
        return replace(self, report=Report(logged=False))


def make_plan(
    population: int,
    sweeps: int | None,
    seed: int,
    backend: str,
    threads: int | None,
    report: Report,
) -> Plan:
    sizes = checked_sizes(population, sweeps, seed)
    check_memory(sizes["population"], sizes["sweeps"])
    where = choose_backend(backend, checks.threads(threads), check_jax, report.warn)
    return Plan(**sizes, backend=where, report=report)


def checked_sizes(population: int, sweeps: int | None, seed: int) -> dict[str, Any]:
    return {
        "population": checks.integer("population", population, LEAST_POPULATION, MOST_POPULATION),
        "sweeps": None if sweeps is None else checks.integer("sweeps", sweeps, 2, MOST_SWEEPS),
        "seed": checks.seed(seed),
    }


def check_memory(population: int, sweeps: int | None) -> None:
    needed = POPULATIONS * (48 * population + 256 * (sweeps or 0))
    checks.memory(needed, "Lower --population or --sweeps.")


def check_degrees(degrees: Degrees) -> None:
    if degrees.largest > MOST_DEGREE or degrees.excess().mean > MOST_EXCESS_DEGREE + 1e-6:
        raise InputError(
            f"population dynamics takes degrees up to {MOST_DEGREE:,}, and a mean excess degree up "
            f"to {MOST_EXCESS_DEGREE:,}. Lower c, or cut the tail of the distribution."
        )


def check_jax(index: int) -> str:
    from vcgpu.engine.cavity.selfcheck import check_device

    return check_device(index)
