"""Sets sampled energies against BP on the same graph, and population dynamics for the ensemble."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcgpu.engine.base.estimate import Estimate, mean_of
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.belief_propagation import BeliefPropagation
from vcgpu.engine.cavity.glass import RS_PHASES, diagnose
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.records import Phase
from vcgpu.engine.cavity.settings import PopulationSettings, check_degrees
from vcgpu.engine.cavity.solvers import rs_solver
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.sources import Given, Source
from vcgpu.engine.sampling.records import Verdict
from vcgpu.kernels.errors import InputError

_SIGMAS = 4.0
_MEMBERS = 16_384
_SMALL_GRAPHS, _SMALL_SIZE = 24, 600


@dataclass(frozen=True)
class Reference:
    """What theory expects at one temperature. None stands for what could not be found."""

    bethe: float | None = None
    cavity: Estimate | None = None
    graph_spread: float | None = None  # of the energy, between graphs of this size
    phase: Phase | None = None
    allowance: float = 0.0  # both theories are off by terms of order 1 / N
    random: bool = True  # otherwise nothing says that the allowance covers BP's error

    @property
    def rs_holds(self) -> bool | None:
        return None if self.phase is None else self.phase in RS_PHASES

    def verdict(self, energy: Estimate, drift: float, equilibrated: bool) -> Verdict:
        if self.rs_holds is False:
            return "rs does not apply"
        found = self._comparison(energy, drift) if equilibrated else "not equilibrated"
        return "clustered" if self.phase == "clustered" and found != "agrees" else found

    def _comparison(self, energy: Estimate, drift: float) -> Verdict:
        misses = []
        if self.bethe is not None:
            misses.append(abs(energy.value - self.bethe) - _SIGMAS * energy.error)
        if self.cavity is not None and self.graph_spread is not None:
            error = math.hypot(energy.error, self.cavity.error, self.graph_spread)
            misses.append(abs(energy.value - self.cavity.value) - _SIGMAS * error)
        if not misses:
            return "unchecked"
        if max(misses) <= self.allowance:
            return "agrees" if self.random or max(misses) <= 0 else "within allowance"
        # A miss that is within reach of what the chain was still drifting proves nothing.
        return "disagrees" if max(misses) > self.allowance + 2 * drift else "not equilibrated"


def references(
    graph: Graph,
    source: Source,
    covered: int,
    temperatures: Sequence[float],
    seed: int,
    where: Placement,
    report: Report,
) -> list[Reference]:
    n, ensemble = graph.vertices, source.ensemble
    if not 0 < covered < n:
        return [Reference()] * len(temperatures)
    random = not isinstance(source, Given) or _passes_for_random(graph, ensemble, seed, report)
    cavity: list[tuple[Estimate | None, Phase | None]] = [(None, None)] * len(temperatures)
    if random:
        cavity = _population_dynamics(ensemble, covered / n, temperatures, seed, where, report)
    advance = report.stage("belief propagation", len(temperatures))
    propagation, small = BeliefPropagation(graph, covered), []
    if any(phase in RS_PHASES for _, phase in cavity):
        small = _small_graphs(ensemble, covered, n, seed)
    found = []
    for temperature, (energy, phase) in zip(temperatures, cavity, strict=True):
        spread = _spread(small, temperature, n) if phase in RS_PHASES else None
        bethe = propagation.energy(temperature)
        found.append(Reference(bethe, energy, spread, phase, (2 + ensemble.c) / n, random))
        advance(1)
    return found


def _passes_for_random(graph: Graph, ensemble: Ensemble, seed: int, report: Report) -> bool:
    from vcgpu.engine.graphs.typicality import unlike_its_ensemble

    if sign := unlike_its_ensemble(graph, ensemble, seed):
        report.warn(
            f"This is not a random graph of its degrees: {sign}. So it is checked against belief "
            "propagation alone, which is exact only on a tree."
        )
    return not sign


def _population_dynamics(
    ensemble: Ensemble,
    x: float,
    temperatures: Sequence[float],
    seed: int,
    where: Placement,
    report: Report,
) -> list[tuple[Estimate | None, Phase | None]]:
    """The ensemble's energy and phase at each temperature."""
    found: list[tuple[Estimate | None, Phase | None]] = [(None, None)] * len(temperatures)
    degrees = ensemble.degrees
    try:
        check_degrees(degrees)
        settings = PopulationSettings(_MEMBERS, None, seed)
        plan = settings.plan(where, report, degrees, len(temperatures)).silent()
        solver = rs_solver(plan, degrees)
        advance = report.stage("population dynamics", len(temperatures))
        for index, temperature in enumerate(temperatures):
            solution = solver.solve(Point(temperature, x=x))
            energy = solution.averages["energy"] if solution.converged else None
            found[index] = energy, diagnose(plan, degrees, solution).phase
            advance(1)
    except InputError as error:
        report.warn(f"Population dynamics was left out of the check: {error}")
    return found


def _small_graphs(ensemble: Ensemble, covered: int, n: int, seed: int) -> list[BeliefPropagation]:
    size = min(n, max(_SMALL_SIZE, 4 * ensemble.degrees.largest))
    share = min(size - 1, max(1, round(covered / n * size)))
    try:
        graphs = [ensemble.graph(size, seed, 2**62 + index) for index in range(_SMALL_GRAPHS)]
    except InputError:
        return []
    return [BeliefPropagation(graph, share) for graph in graphs]


def _spread(small: list[BeliefPropagation], temperature: float, n: int) -> float | None:
    """The spread of BP's energy over small graphs of the ensemble, scaled as 1 / sqrt(N)."""
    energies = np.array([propagation.energy(temperature) for propagation in small], float)
    energies = energies[np.isfinite(energies)]
    if energies.size < _SMALL_GRAPHS // 2:
        return None
    return mean_of(energies).error * math.sqrt(energies.size * small[0].vertices / n)
