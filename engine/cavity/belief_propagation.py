"""The RS equations on the edges of one graph, at a given mu or covered fraction."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.graphs.graph import Graph

_STEP = 0.75  # the share of each change that is taken; whole steps can oscillate
_PATIENCE = 150  # iterations in which the change must halve
_MOST_FIELD = 600.0


def _uncovered(log_odds: NDArray[np.float64]) -> NDArray[np.float64]:
    return 1 / (1 + np.exp(np.minimum(-log_odds, _MOST_FIELD)))


class Bethe(NamedTuple):
    energy: float  # uncovered edges for each vertex
    x: float
    covered: NDArray[np.float64]  # the probability of each vertex


class BeliefPropagation:
    """With `covered`, mu is tuned to it. Each solution starts from the last."""

    def __init__(self, graph: Graph, covered: int | None) -> None:
        self.vertices = graph.vertices
        self.target = None if covered is None else 1 - covered / graph.vertices
        self._sender = np.ascontiguousarray(graph.edges.T, np.intp)
        self._log_factor = np.zeros(self._sender.shape)  # ln(1 - a p), from each end to the other
        self.mu = math.log(self.target / (1 - self.target)) if self.target else 0.0
        self._step = _STEP / max(1.0, math.sqrt(self._sender.size / self.vertices) / 3)

    def solve(
        self, temperature: float, mu: float | None = None, tolerance: float = 0
    ) -> Bethe | None:
        """None if the messages do not settle. The default tolerance is far below BP's own error."""
        b = math.exp(-1 / temperature) if temperature else 0.0
        self.mu = self.mu if mu is None else mu
        tolerance = tolerance or min(1e-7, 0.02 / self.vertices)
        record, waited = math.inf, 0
        while waited < _PATIENCE:
            change, uncovered, q = self._iterate(b)
            if change < tolerance:
                p = 1 - q
                both = b * p[0] * p[1]
                energy = float((both / (q[0] + p[0] * q[1] + both)).sum() / self.vertices)
                return Bethe(energy, 1 - float(uncovered.mean()), 1 - uncovered)
            record, waited = (change, 0) if change < record / 2 else (record, waited + 1)
        return None

    def _iterate(self, b: float) -> tuple[float, NDArray[np.float64], NDArray[np.float64]]:
        """The size of the change, the chance that each vertex is uncovered, and the chance that
        each end is covered without its edge.
        """
        received, miss = self._log_factor[::-1], 0.0
        total = np.zeros(self.vertices)
        for ends, logs in zip(self._sender, received, strict=True):
            total += np.bincount(ends, logs, self.vertices)
        p = _uncovered(total + self.mu)
        if self.target is not None:
            miss = self.target - float(p.mean())
            self.mu += min(1.0, max(-1.0, miss / (float((p * (1 - p)).mean()) + 1e-300)))

        covered = _uncovered(received - (total + self.mu)[self._sender])
        change = np.log(b + (1 - b) * covered) - self._log_factor
        self._log_factor += self._step * change
        return math.sqrt(np.square(change).sum() / self.vertices) + abs(miss), p, covered
