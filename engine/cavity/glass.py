"""The phase at a point of the RS solution."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vcgpu.engine.base.estimate import Estimate, differs_from_zero, mean_of
from vcgpu.engine.cavity.findings import Messages, Solution
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.records import Phase
from vcgpu.engine.cavity.stability import is_marginal, is_stable
from vcgpu.engine.graphs.degrees import Degrees

if TYPE_CHECKING:
    from vcgpu.engine.cavity.clusters import Clusters

MEANINGS: dict[Phase, str] = {
    "liquid": "The phase is liquid: the RS values are right.",
    "clustered": "The phase is clustered: the RS values are still right, but the states have split "
    "into clusters, and a local sampler cannot pass between them.",
    "condensed": "The phase is condensed, a glass: replica symmetry is broken, so these values are "
    "wrong. The RS free energy is only a lower bound.",
    "unstable": "Replica symmetry is unstable here, so these values are not exact: the RS free "
    "energy is only a lower bound.",
}
RS_PHASES = "liquid", "clustered"
MELTED = 0.04  # an overlap. A glass with less is within 1e-4 in x of the instability
LEAST_PRESSURE = 2.5
_MOST_SWEEPS = 512
_BIAS = 2.0  # of the complexity, times the members. benchmarks/error_bars.py measures it


@dataclass(frozen=True)
class Diagnosis:
    phase: Phase
    complexity: Estimate | None = None
    doubt: str | None = None  # the transition that is too close to tell the side
    updates: int = 0

    @property
    def rs_holds(self) -> bool:
        return self.phase in RS_PHASES

    @property
    def sentence(self) -> str:
        close = f" But the point is too close to {self.doubt} to be sure." if self.doubt else ""
        return MEANINGS[self.phase] + close


def pressure(degrees: Degrees, rs: Messages) -> float:
    """The mean number of neighbours that keep a vertex covered, each counted by its strength.

    Clusters that a stable RS solution hides need several: more than 3 at every dynamic point that
    has been measured. Well below that, their equations are not worth compiling.
    """
    return degrees.excess().mean * float(1 - rs.factors.mean())


def diagnose(plan: Plan, degrees: Degrees, rs: Solution) -> Diagnosis:
    if not is_stable(rs.growth):
        return Diagnosis("unstable")
    found = Diagnosis("liquid")
    if pressure(degrees, rs.messages) >= LEAST_PRESSURE:
        from vcgpu.engine.cavity.clusters import Clusters

        clusters = Clusters(replace(plan, population=plan.population // 4), degrees, rs.messages)
        found = replace(_from_frozen(clusters), updates=clusters.populations.updates)
    entropy = rs.averages["entropy"]
    if found.rs_holds and entropy.value < -4 * entropy.error - 1e-9:
        return replace(found, phase="condensed", doubt=None)
    if found.rs_holds and is_marginal(rs.growth):
        return replace(found, doubt="the instability")
    return found


def _from_frozen(clusters: "Clusters") -> Diagnosis:
    """Follows the overlap down, until it has melted or has come to rest.

    Just short of the dynamic point it lingers before it melts, and just past it noise can melt a
    finite population. A late melting, or one of only some populations, is therefore in doubt.
    """
    populations, done = clusters.populations, 0
    populations.announce("clusters", 128)
    while True:
        trace = clusters.run(max(4, done))
        done += trace.x.shape[1]
        alive = trace.overlap[:, -max(1, done // 16) :].mean(axis=1) > MELTED
        early, late = (half.mean(axis=1) for half in np.split(trace.overlap, 2, axis=1))
        if not alive.any():
            lingered = done > 64 and early.mean() > 4 * MELTED
            return Diagnosis("liquid", doubt="the dynamic transition" if lingered else None)
        at_rest = done >= 128 and alive.all() and not differs_from_zero(early - late, chance=0.05)
        if at_rest or done >= _MOST_SWEEPS:
            break
    doubt = None if alive.all() else "the dynamic transition"
    if 2 * alive.sum() <= alive.size:
        return Diagnosis("liquid", doubt=doubt)
    found = mean_of(trace.complexity[alive].mean(axis=1))
    complexity = Estimate(found.value, math.hypot(found.error, _BIAS / populations.size))
    if abs(complexity.value) < 2 * complexity.error:
        doubt = doubt or "condensation"
    return Diagnosis("clustered" if complexity.value > 0 else "condensed", complexity, doubt)
