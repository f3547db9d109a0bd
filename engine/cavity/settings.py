"""What is asked of population dynamics."""

from dataclasses import dataclass

from vcgpu.engine.base import checks
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.population.plan import POPULATIONS, Plan
from vcgpu.engine.cavity.solvers import is_uniform
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.selection import Workload
from vcgpu.kernels.errors import InputError

LEAST_POPULATION, MOST_POPULATION = 1024, 1 << 28
MOST_SWEEPS = 10**7
MOST_DEGREE, MOST_EXCESS_DEGREE = 10_000, 1000
_COMPILING_SECONDS = 20.0  # allowed for XLA to compile a few programs for a GPU


@dataclass(frozen=True)
class PopulationSettings:
    population: int
    sweeps: int | None
    seed: int

    @classmethod
    def checked(cls, population: int, sweeps: int | None, seed: int) -> "PopulationSettings":
        return cls(
            checks.integer("population", population, LEAST_POPULATION, MOST_POPULATION),
            None if sweeps is None else checks.integer("sweeps", sweeps, 2, MOST_SWEEPS),
            checks.seed(seed),
        )

    def check_memory(self) -> None:
        needed = POPULATIONS * (48 * self.population + 256 * (self.sweeps or 0))
        checks.memory(needed, "Lower --population or --sweeps.")

    def plan(
        self, where: Placement, report: Report, degrees: Degrees, solutions: float = 1
    ) -> Plan:
        """`solutions` is the size of the job, in RS points."""
        self.check_memory()
        updates = POPULATIONS * self.population * (200 + (self.sweeps or 64)) * solutions
        share = 0.1 if is_uniform(degrees) else 1  # only the clusters need a population
        seconds = share * updates * (1e-8 + 5e-10 * degrees.mean)
        backend = where.choose(
            check_jax, Workload(seconds, POPULATIONS, _COMPILING_SECONDS), report.warn
        )
        plan = Plan(self.population, self.sweeps, self.seed, backend, report)
        if not is_uniform(degrees) and (enough := plan.large_enough(degrees)) is not plan:
            report.warn(
                f"The population was raised from {self.population:,} to {enough.population:,} "
                "members, since degrees this high would bias a smaller one."
            )
            return enough
        return plan


def check_degrees(degrees: Degrees) -> None:
    if degrees.largest > MOST_DEGREE or degrees.branching > MOST_EXCESS_DEGREE + 1e-6:
        raise InputError(
            f"population dynamics takes degrees up to {MOST_DEGREE:,}, and a mean excess degree up "
            f"to {MOST_EXCESS_DEGREE:,}. Lower c, or cut the tail of the distribution."
        )


def check_edges(degrees: Degrees, what: str) -> None:
    if degrees.clique_size > 2:
        raise InputError(
            f"{what} not solved for cliques of more than two vertices. popdyn gives their RS "
            "solution and its stability, and phase-diagram the temperature at which that ends."
        )


def check_jax(index: int) -> str:
    from vcgpu.engine.cavity.selfcheck import check_device

    return check_device(index)
