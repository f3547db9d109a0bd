"""The RS equations on the edges or the cliques of one graph, at a given mu or covered fraction."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.cavity.rs.clique_factor import Odds, energy_and_information, message, without

_STEP = 0.75  # the share of each change that is taken; whole steps can oscillate
_PATIENCE = 150  # iterations in which the change must halve
_MOST_FIELD = 600.0


def _odds(logs: NDArray[np.float64]) -> NDArray[np.float64]:
    """In their place, since fresh arrays would cost more than the exponentials."""
    return np.exp(logs.clip(-_MOST_FIELD, _MOST_FIELD, out=logs), out=logs)


class Bethe(NamedTuple):
    energy: float  # uncovered edges for each vertex
    entropy: float
    x: float
    covered: NDArray[np.float64]  # the probability of each vertex
    weight: float | None = None  # covered, per vertex


class BeliefPropagation:
    """`factors` has a row of vertices for each edge or clique. With `covered`, mu is tuned to it.

    Each solution starts from the last. `weights` multiply a given mu.
    """

    def __init__(
        self,
        vertices: int,
        factors: NDArray[np.uint32],
        covered: int | None,
        weights: NDArray[np.float64] | None = None,
    ) -> None:
        self.weights = weights
        self.vertices, self.target = vertices, None if covered is None else 1 - covered / vertices
        self._members = np.ascontiguousarray(factors.T, np.intp)
        self._log_factor = np.zeros(self._members.shape)  # from each factor to each of its members
        self.mu = math.log(self.target / (1 - self.target)) if self.target else 0.0
        degree = self._members.size * (len(self._members) - 1) / vertices
        self._step = _STEP / max(1.0, math.sqrt(degree) / 3)

    def solve(self, T: float, mu: float | None = None, tolerance: float = 0) -> Bethe | None:
        """None if the messages do not settle. The default tolerance is far below BP's own error."""
        b = math.exp(-1 / T) if T else 0.0
        self.mu = self.mu if mu is None else mu
        if self.weights is not None:
            heavy = (self.mu * self.weights)[self._members] > _MOST_FIELD / 2
            if (heavy.sum(axis=0) > 1).any():  # clipped odds could not tell which of them wins
                return None
        tolerance = tolerance or min(1e-7, 0.02 / self.vertices)
        record, waited = math.inf, 0
        while waited < _PATIENCE:
            change, sites, cavities = self._iterate(b)
            if change < tolerance:
                return self._averages(sites, cavities, b)
            record, waited = (change, 0) if change < record / 2 else (record, waited + 1)
        return None

    @property
    def _shared_field(self) -> float:
        return self.mu if self.weights is None else 0.0

    def _iterate(self, b: float) -> tuple[float, NDArray[np.float64], list[NDArray[np.float64]]]:
        """The size of the change, and the odds of being uncovered: of each vertex, and of each
        member without its factor.
        """
        total, miss = np.zeros(self.vertices), 0.0
        for members, logs in zip(self._members, self._log_factor, strict=True):
            total += np.bincount(members, logs, self.vertices)
        if self.weights is not None:
            total += self.mu * self.weights
        sites = _odds(total + self._shared_field)
        if self.target is not None:
            p = sites / (1 + sites)
            miss = self.target - float(p.mean())
            self.mu += min(1.0, max(-1.0, miss / (float((p * (1 - p)).mean()) + 1e-300)))

        fields = (total + self._shared_field).take(self._members, mode="clip")
        cavities, squares = list(_odds(np.subtract(fields, self._log_factor, out=fields))), 0.0
        for place, logs in enumerate(self._log_factor):
            change = np.log(message(without(cavities, place), b)) - logs
            logs += self._step * change
            squares += float(np.einsum("i,i", change, change))
        return math.sqrt(squares / self.vertices) + abs(miss), sites, cavities

    def _averages(self, sites: NDArray[np.float64], cavities: Odds, b: float) -> Bethe:
        energy, information = energy_and_information(cavities, b, np.log)
        covered = 1 / (1 + sites)
        entropy = (np.log1p(sites) - sites * covered * np.log(sites)).sum() - information.sum()
        n = self.vertices
        weight = None if self.weights is None else float((covered * self.weights).mean())
        averages = float(energy.sum() / n), float(entropy / n), float(covered.mean())
        return Bethe(*averages, covered, weight)
