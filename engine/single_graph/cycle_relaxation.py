"""The linear relaxation with odd cycles. On maps and meshes it is all but exact."""

import math

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.single_graph.finding import Finding, Marks
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Words

# For one program. HiGHS cannot be stopped from outside, and a program that is cut short is lost.
_LEAST_SECONDS, _MOST_SECONDS = 0.3, 2.0


class CycleRelaxation:
    def __init__(self, lists: _native.NeighbourLists, vertices: int, edges: Words) -> None:
        self.lists, self.edges, self.vertices = lists, edges.reshape(-1, 2), vertices
        self._cycles: list[list[int]] = []
        self._x, self._seconds = np.full(vertices, 0.5), 0.0  # that the last program needed
        self.finished = False

    def tighten(self, clock: Clock, _: int) -> Finding:
        """Adds the cycles that the last solution breaks, and solves again."""
        from scipy import optimize, sparse

        seconds = min(max(clock.left(), _LEAST_SECONDS), _MOST_SECONDS)
        if seconds < self._seconds:
            return Finding()
        broken = _native.broken_cycles(self.lists, self._x, seconds, clock.stop)
        rows = [*self._cycles, *broken]
        sizes = np.concatenate([np.full(len(self.edges), 2), [len(row) for row in rows]]).astype(
            int
        )
        members = np.concatenate([self.edges.ravel(), *rows])
        matrix = sparse.csr_array(
            (np.ones(members.size), members, np.append(0, np.cumsum(sizes))),
            shape=(sizes.size, self.vertices),
        )
        found = optimize.linprog(
            -np.ones(self.vertices),
            matrix,
            sizes // 2,
            bounds=(0, 1),
            options={"time_limit": seconds},
        )
        self.finished = not broken or (not found.success and seconds == _MOST_SECONDS)
        if not found.success:
            self._seconds = min(3 * seconds, _MOST_SECONDS)
            return Finding()
        self._cycles, self._x = rows, np.ascontiguousarray(found.x)
        # Any prices give a bound, so the proof does not rest on the solver's tolerances.
        prices = np.maximum(-found.ineqlin.marginals, 0)
        bound = prices @ (sizes // 2) + np.maximum(1 - matrix.T @ prices, 0).sum()
        return Finding(
            self._rounded(found.x, Clock(seconds / 2, clock.stop)), math.floor(bound + 1e-6)
        )

    def _rounded(self, x: NDArray[np.float64], clock: Clock) -> Marks:
        """Keeps the vertices that are wholly in the set, and solves what they leave open."""
        in_set = x > 0.99
        in_set[self.edges[in_set[self.edges].all(axis=1)]] = False
        is_open = ~in_set
        is_open[self.edges[in_set[self.edges].any(axis=1)]] = False
        place = np.cumsum(is_open, dtype=np.uint32) - np.uint32(1)
        rest = _native.NeighbourLists(
            int(is_open.sum()), place[self.edges[is_open[self.edges].all(axis=1)]]
        )
        rest.greedy_set(chosen := np.zeros(is_open.sum(), bool))
        rest.prove_by_splitting(chosen, *clock.limit())
        in_set[is_open] = chosen
        return in_set
