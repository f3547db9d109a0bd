"""What theory expects: BP on the same graph, and the cavity equations for the ensemble."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.graph.beliefs import BeliefPropagation, Bethe
from vcgpu.engine.cavity.graph.passing import Iteration
from vcgpu.engine.cavity.graph.schedule import Factors
from vcgpu.engine.cavity.one_rsb.glass import RS_PHASES
from vcgpu.engine.cavity.records import Phase
from vcgpu.engine.graphs.ensembles.ensemble import LocallyTree
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.supply import Drawn
from vcgpu.engine.graphs.weight_laws import WeightLaw
from vcgpu.engine.sampling.checking.bath_beliefs import BathBeliefs
from vcgpu.engine.sampling.checking.ensemble_values import EnsembleValues
from vcgpu.engine.sampling.records import Verdict
from vcgpu.engine.sampling.settings import AnnealSettings
from vcgpu.engine.single_graph.exact_gas import GasValues
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.point import Point
from vcgpu.kernels.sampler.odds import Bath

SIGMAS, _ROUNDING = 4.0, 1e-11
_TOO_VAGUE, SHARP = 0.2, 0.05  # allowances, as shares of the quantity
_FROM_THE_BEST: tuple[Verdict, ...] = (
    "unchecked", "agrees", "within allowance", "inconclusive", "bp does not apply",
    "not equilibrated", "disagrees", "clustered", "rs does not apply",
)  # fmt: skip
_SMALL_GRAPHS, _SMALL_SIZE, _SMALL_EDGES = 24, 600, 4000
# Of the largest change of a field. The means then change far less than BP's own error.
_TIGHTEST, _LOOSEST, _TOLERANCE_FOR_A_VERTEX = 1e-6, 1e-5, 1e-10
_LARGE = 20_000  # vertices
_ON_SMALL_GRAPHS = Iteration(tolerance=1e-3)  # far below their spread
Ahead = Future[BathBeliefs] | None


@dataclass(frozen=True)
class Reference:
    """What theory expects in one bath. None stands for what could not be found."""

    cavity: Mapping[str, Estimate] = field(default_factory=dict)
    phase: Phase | None = None
    allowance: float = 0.0  # both theories are off by terms of order 1 / N
    bethe: Bethe | None = None
    graph_spread: float | None = None  # between graphs of this size; zero for a mean over graphs
    random: bool = True  # otherwise nothing says that the allowance covers BP's error
    bp_applies: bool = True  # to a random graph or a forest; elsewhere a miss says nothing
    drawn: bool = True  # a user's graph need not be typical, whatever it passes for
    weight_spread: float | None = None
    weight_size: float = 0.0  # the mean size of a weight
    exact: GasValues | None = None  # on this very graph, which then decides alone

    @property
    def rs_holds(self) -> bool | None:
        return None if self.phase is None else self.phase in RS_PHASES

    def allowance_for(self, name: str, found: Estimate) -> float:
        """In the gas, it is a share of the density of uncovered vertices."""
        return self.allowance * {"x": 1 - found.value, "weight": self.weight_size}.get(name, 1)

    def vagueness(self, name: str, found: Estimate) -> float:
        """The allowance as a share of the quantity, which for x is its distance from an end."""
        size = min(found.value, 1 - found.value) if name == "x" else abs(found.value)
        if name == "energy":  # a small graph may have none at all
            size = max(size, self.cavity["energy"].value if "energy" in self.cavity else 0)
        return self.allowance_for(name, found) / max(size, found.error, 1e-300)

    def verdict(self, name: str, value: Estimate, drift: float, equilibrated: bool) -> Verdict:
        """On the energy, on x or on the weight."""
        if self.exact:
            miss = abs(value.value - getattr(self.exact, name)) - SIGMAS * value.error
            return _against_the_truth(miss - _ROUNDING * abs(value.value), drift, equilibrated)
        if self.rs_holds is False:
            return "rs does not apply"
        found = self._comparison(name, value, abs(drift)) if equilibrated else "not equilibrated"
        stuck = self.phase == "clustered" and found not in ("agrees", "inconclusive")
        return "clustered" if stuck else found

    def _comparison(self, name: str, found: Estimate, drift: float) -> Verdict:
        misses, allowance = [], self.allowance_for(name, found)
        if self.bethe is not None:
            misses.append(abs(found.value - getattr(self.bethe, name)) - SIGMAS * found.error)
        spread = self.weight_spread if name == "weight" else self.graph_spread
        if (cavity := self.cavity.get(name)) and spread is not None:
            error = math.hypot(found.error, cavity.error, spread)
            miss = abs(found.value - cavity.value) - SIGMAS * error
            if self.drawn or (miss <= allowance and not misses):
                misses.append(miss)
        if not misses or math.isnan(found.error):
            return "unchecked"
        if max(misses) <= 0:
            return "agrees"
        if self.vagueness(name, found) > _TOO_VAGUE and (self.random or max(misses) <= allowance):
            return "inconclusive"
        if max(misses) <= allowance:
            return "agrees" if self.random else "within allowance"
        if not self.bp_applies:
            return "bp does not apply"
        # A miss that is within reach of what the chain was still drifting proves nothing.
        return "disagrees" if max(misses) > allowance + 2 * drift else "not equilibrated"


def _against_the_truth(miss: float, drift: float, equilibrated: bool) -> Verdict:
    if not equilibrated or 0 < miss <= 2 * abs(drift):
        return "not equilibrated"
    return "unchecked" if math.isnan(miss) else "agrees" if miss <= 0 else "disagrees"


def worse(first: Verdict, second: Verdict) -> Verdict:
    return max(first, second, key=_FROM_THE_BEST.index)


def _finite_size_term(c: float, x: float | None) -> float:
    """Above N times the miss of both theories, as measured from c = 0.25 to 50.

    Where few vertices are uncovered, the energy is small, and so is its miss.
    """
    return 2 + c if x is None else min(2 + c, c * (1 - x) * (2 + 10 * (2 + c) * (1 - x)))


def judged_quantity(bath: Bath) -> str:
    return "energy" if bath.mu is None else "x"


@dataclass(frozen=True)
class CavityCheck:
    ensemble: LocallyTree  # of the graphs, or with their degrees
    vertices: int
    settings: AnnealSettings
    seed: int
    where: Placement
    report: Report
    law: WeightLaw | None = None  # of the weights, if they are independent of the graph

    @property
    def _covered(self) -> int | None:
        return self.settings.covered(self.vertices)

    def _point(self, bath: Bath, vertices: int) -> Point:
        """For graphs of that size."""
        if self._covered is None:
            return bath
        covered = min(vertices - 1, max(1, round(self._covered / self.vertices * vertices)))
        return replace(bath, x=covered / vertices)

    def _unchecked(self) -> list[Reference] | None:
        possible = self._covered not in (0, self.vertices) and self.settings.extras.check
        return None if possible else [Reference()] * len(self.settings.baths)

    def of_batch(self, drawn: bool) -> list[Reference]:
        """A mean over graphs needs no BP, so the check costs the same for any number of them."""
        if unchecked := self._unchecked():
            return unchecked
        size = self.law.typical_units * 10.0 ** (self.law.exponent or 0) if self.law else 0.0
        return [
            replace(own, graph_spread=0.0, weight_spread=0.0, weight_size=size, bp_applies=drawn)
            for own in self._of_ensemble(True)
        ]

    def _beliefs(
        self, graph: Graph, drawn: Drawn | None, tick: Callable[[float], None]
    ) -> BathBeliefs:
        factors = self.ensemble.factors(graph, drawn.seed, drawn.index) if drawn else graph.edges
        weights = None if graph.weights is None else graph.weights.astype(float)
        tolerance = min(_LOOSEST, max(_TIGHTEST, _TOLERANCE_FOR_A_VERTEX * graph.vertices))
        how = Iteration(tolerance=tolerance, tick=tick)
        propagation = BeliefPropagation(Factors.of([graph.vertices], factors), weights, how)
        return BathBeliefs(
            propagation, [self._point(own, graph.vertices) for own in self.settings.baths]
        )

    @contextlib.contextmanager
    def alongside(self, graph: Graph, drawn: Drawn | None) -> Iterator[Ahead]:
        """BP on a large graph takes a while and only one thread, so it runs beside the sweeps."""
        if self._unchecked() or graph.vertices < _LARGE or self.where.cpu().threads == 1:
            yield None
            return
        ended = threading.Event()

        def tick(change: float) -> None:
            if ended.is_set():
                raise CancelledError

        with ThreadPoolExecutor(1) as pool:
            try:
                yield pool.submit(lambda: self._beliefs(graph, drawn, tick).until_failure())
            finally:
                ended.set()

    def of_graph(
        self, graph: Graph, drawn: Drawn | None, solved_exactly: bool, ahead: Ahead
    ) -> list[Reference]:
        """`drawn` is None for a user's graph."""
        if unchecked := self._unchecked():
            return unchecked
        random = drawn is not None or self._passes_for_random(graph, warns=not solved_exactly)
        bp_applies = drawn is not None or self._suits_bp(graph, random)
        expected, baths = self._of_ensemble(random), self.settings.baths
        advance = self.report.stage("belief propagation", len(baths))
        weights = None if graph.weights is None else graph.weights.astype(float)
        size = 0.0 if weights is None else float(np.abs(weights).mean())
        # Then BP gives all graphs one value.
        regular = self.ensemble.degrees.is_regular and (weights is None or np.ptp(weights) == 0)
        with ThreadPoolExecutor(1) as pool:  # the small graphs fit beside the large one
            by_bath = pool.submit(self._graph_spreads, expected, regular, graph.vertices)
            if self.where.cpu().threads == 1:
                by_bath.result()
            beliefs = ahead.result() if ahead else self._beliefs(graph, drawn, lambda _: None)
            solved = beliefs.finished([own.phase for own in expected], advance)
        return [
            replace(
                reference,
                bethe=bethe,
                graph_spread=spreads.get(judged_quantity(bath)),
                weight_spread=spreads.get("weight"),
                weight_size=size,
                random=random,
                bp_applies=bp_applies,
                drawn=drawn is not None,
            )
            for bath, reference, bethe, spreads in zip(
                baths, expected, solved, by_bath.result(), strict=True
            )
        ]

    def _graph_spreads(
        self, expected: Sequence[Reference], regular: bool, vertices: int
    ) -> list[dict[str, float]]:
        small = self._small_graphs() if not regular and any(r.rs_holds for r in expected) else None

        def spreads(bath: Bath) -> dict[str, float]:
            names = judged_quantity(bath), *["weight"] * self.settings.weighted
            if not small:
                return dict.fromkeys(names if regular else (), 0.0)
            # The spread of BP's values over small graphs, scaled as 1 / sqrt(N).
            beliefs = small.solve(self._point(bath, size := int(small.factors.sizes[0])))
            if (solved := beliefs.settled.converged).sum() < _SMALL_GRAPHS // 2:
                return {}
            scale = math.sqrt(size / vertices)
            return {n: scale * float(beliefs.averages[n][solved].std(ddof=1)) for n in names}

        both = zip(self.settings.baths, expected, strict=True)
        return [spreads(bath) if reference.rs_holds else {} for bath, reference in both]

    def _passes_for_random(self, graph: Graph, warns: bool) -> bool:
        from vcgpu.engine.graphs.typicality import unlike_its_ensemble

        if (sign := unlike_its_ensemble(graph, self.ensemble, self.seed)) and warns:
            self.report.warn(
                f"This is not a random graph of its degrees: {sign}. So it is checked against "
                "belief propagation alone, which is exact only on a tree."
            )
        return not sign

    def _suits_bp(self, graph: Graph, random: bool) -> bool:
        from vcgpu.engine.graphs.typicality import is_a_forest, is_tree_like

        return (random and is_tree_like(graph, self.ensemble.degrees.branching)) or is_a_forest(
            graph
        )

    def _of_ensemble(self, solved: bool) -> list[Reference]:
        n, degrees, baths = self.vertices, self.ensemble.degrees, self.settings.baths
        x = None if self._covered is None else self._covered / n
        found = [Reference(allowance=_finite_size_term(self.ensemble.c, x) / n)] * len(baths)
        if not solved or (self.settings.weighted and not self.law):
            return found
        try:
            values = EnsembleValues(degrees, self.seed, self.where, self.report, self.law)
            advance = self.report.stage("population dynamics", len(baths))
            for index, bath in enumerate(baths):
                cavity, phase = values.at(self._point(bath, n))
                found[index] = replace(found[index], cavity=cavity, phase=phase)
                advance(1)
        except InputError as error:
            self.report.warn(f"Population dynamics was left out of the check: {error}")
        return found

    def _small_graphs(self) -> BeliefPropagation | None:
        ensemble, indices = self.ensemble, range(2**62, 2**62 + _SMALL_GRAPHS)
        cheap = min(_SMALL_SIZE, round(_SMALL_EDGES / max(ensemble.c, 1)))
        size = min(self.vertices, 2 * max(cheap // 2, ensemble.degrees.most_neighbours))
        try:
            rows = [
                ensemble.factors(ensemble.graph(size, self.seed, index), self.seed, index)
                + size * k
                for k, index in enumerate(indices)
            ]
        except InputError:
            return None
        factors = Factors.of([size] * _SMALL_GRAPHS, np.vstack(rows))
        weights = self.law.draw(self.seed, indices[0], factors.starts) if self.law else None
        return BeliefPropagation(
            factors, weights if weights is None else weights.astype(float), _ON_SMALL_GRAPHS
        )
