"""Belief propagation: the RS equations on the edges or the cliques of given graphs.

Its fixed points are those of Bethe's free energy (Yedidia, Freeman and Weiss, IEEE Trans. Inf.
Theory 51, 2282, 2005), which is exact on a forest.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.cavity import model
from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.graph.passing import Iteration, Passing, Settled
from vcgpu.engine.cavity.graph.schedule import Equation, Factors
from vcgpu.engine.cavity.logs import Log, library_of
from vcgpu.kernels.point import Point

_GROWTH_STEPS = 16  # after as many to settle
_MODERATE = 100.0
_HIGHEST_FIELD, _LEAST_LOG_B = 600.0, -500.0  # b times the odds is then still far above 1
_HIGHEST_SINGLE_FIELD, _LEAST_SINGLE_LOG_B, _ROUGH_TOLERANCE = 60.0, -8.0, 1e-5


def _equation(hard: bool) -> Equation:
    def lowering(others: list[Any], log_b: Any) -> Any:
        return -model.message([*map(Log, others)], 0 if hard else Log(log_b)).ln

    return Equation(lowering, lambda h: 1 / (1 + abs(h)))


def _without_logs(others: list[Any], log_b: Any) -> Any:
    """For an edge that is not too cold, in a third of the time."""
    xp = library_of(others[0])
    return -xp.log(model.message([xp.exp(xp.minimum(others[0], _HIGHEST_FIELD))], xp.exp(log_b)))


def _in_single_precision(others: list[Any], log_b: Any) -> Any:
    """The same to 1e-7, and there NumPy has vector forms of exp and log."""
    xp = library_of(others[0])
    odds = xp.exp(xp.minimum(others[0].astype(xp.float32), _HIGHEST_SINGLE_FIELD))
    return -xp.log(model.message([odds], xp.exp(log_b).astype(xp.float32))).astype(float)


_AT_ZERO, _ABOVE_ZERO = _equation(True), _equation(False)
_WARM = _ABOVE_ZERO._replace(lowering=_without_logs)
_ROUGH = _ABOVE_ZERO._replace(lowering=_in_single_precision)


class Bethe(NamedTuple):
    """Of one graph, for each vertex."""

    energy: float
    entropy: float
    x: float
    covered: Floats  # the probability of each vertex
    weight: float | None = None  # covered


@dataclass(frozen=True)
class Beliefs:
    """They mean something only for the graphs that have converged."""

    factors: Factors
    point: Point
    settled: Settled
    averages: dict[str, Floats]  # by graph
    covered: Floats

    def of_graph(self, place: int = 0) -> Bethe | None:
        if not self.settled.converged[place]:
            return None
        own = {name: float(values[place]) for name, values in self.averages.items()}
        covered = self.covered[slice(*self.factors.starts[place : place + 2])]
        return Bethe(own["energy"], own["entropy"], own["x"], covered, own.get("weight"))

    def growth(self) -> Floats:
        """Of a small random change of the fields, squared, in one update."""
        factors, odds = self.factors, [*map(Log, self.settled.fields)]
        size, graph_of = len(odds), factors.graph_of[factors.members[0]]
        others = [[j for j in range(size) if j != k] for k in range(size)]
        b = Log(self.point.log_b)
        passing = [np.square(model.slopes([odds[j] for j in own], b)) for own in others]
        changes, growth = np.ones(factors.members.shape), np.ones(factors.sizes.size)
        for step in range(2 * _GROWTH_STEPS):
            pairs = zip(passing, others, strict=True)
            arriving = np.array([(shares * changes[own]).sum(axis=0) for shares, own in pairs])
            changes = np.maximum(factors.at_vertices(arriving)[factors.members] - arriving, 0)
            total = factors.factor_sums(changes.sum(axis=0))
            changes /= np.maximum(total, 1e-300)[graph_of]
            growth *= total ** (1 / _GROWTH_STEPS) if step >= _GROWTH_STEPS else 1
        return growth


class BeliefPropagation:
    """Each solution starts from the last that converged. `weights` multiply a given mu."""

    def __init__(
        self, factors: Factors, weights: Floats | None = None, how: Iteration | None = None
    ) -> None:
        self.factors, self._weights = factors, weights
        self._passing = Passing(factors, how or Iteration())
        self._fields, self._mu = np.zeros(factors.members.shape), np.zeros(factors.sizes.size)

    @classmethod
    def on_graph(
        cls, vertices: int, rows: NDArray[Any], weights: Floats | None = None
    ) -> "BeliefPropagation":
        """`rows` has the vertices of each edge or clique."""
        return cls(Factors.of([vertices], rows), weights)

    def solve(self, point: Point) -> Beliefs:
        factors, weights, graphs = self.factors, self._weights, self.factors.sizes.size
        equation, x = _ABOVE_ZERO if point.T else _AT_ZERO, point.x
        if len(factors.members) == 2 and point.log_b > _LEAST_LOG_B:
            equation = _WARM
        mu = self._mu if point.mu is None else np.full(graphs, point.mu)
        goal = None if x is None else np.full(graphs, x)
        rough = (
            self._passing.how.tolerance >= _ROUGH_TOLERANCE and point.log_b > _LEAST_SINGLE_LOG_B
        )
        passed = _ROUGH if rough and equation is _WARM else equation
        settled = self._passing.settle(passed, point.log_b, self._fields, mu, weights, goal)
        self._fields = settled.fields * settled.converged[factors.graph_of[factors.members[0]]]
        self._mu = settled.mu * settled.converged

        fields = [*settled.fields]
        u = [
            equation.lowering(fields[:k] + fields[k + 1 :], point.log_b) for k in range(len(fields))
        ]
        activities = settled.mu[factors.graph_of] * (1 if weights is None else weights)
        odds = Log(activities - factors.at_vertices(np.array(u)))
        moderate = max(abs(settled.fields).max(initial=0), -point.log_b) < _MODERATE
        number = np.exp if moderate and len(fields) == 2 else Log  # floats are quicker
        site, factor = model.site(odds), model.factor([*map(number, fields)], number(point.log_b))
        sites = model.Site(*map(factors.vertex_means, site))
        sums = model.Factor(*map(factors.factor_sums, factor))
        gain, covered = factors.vertex_means(activities * site.uncovered), model.chance(1 / odds)
        averages = model.thermodynamics(sites, sums, point.T, gain) | {"mu": settled.mu}
        if weights is not None:
            averages["weight"] = factors.vertex_means(weights * covered)
        return Beliefs(factors, point, settled, averages, covered)
