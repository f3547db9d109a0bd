"""The linear relaxation with cliques and odd cycles, and a set that is rounded from it."""

from functools import cached_property

import numpy as np

from vcgpu.engine.single_graph.searches.component import Component
from vcgpu.engine.single_graph.searches.protocol import Marks, Search, Turn
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock

_FIRST_ROUNDING, _ROUNDING_AN_EDGE = 0.02, 1e-6  # seconds
_MOST_OPEN = 0.7  # of the vertices. With more, rounding has decided too little to help


class Relaxation(Search):
    name, proves, patience = "linear relaxation", True, 0.1

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim)
        self._part, self._seconds = part, 0.0
        self._round_at = _FIRST_ROUNDING + _ROUNDING_AN_EDGE * part.edge_count

    @cached_property
    def _program(self) -> _native.LinearProgram:
        kind = _native.WeightedLinearProgram if self._part.is_weighted else _native.LinearProgram
        return kind(self._part.lists)

    def run(self, turn: Turn) -> None:
        self._seconds += turn.clock.left()
        turn.share(None, self._program.tighten(self._part.size, *turn.clock.limit()))
        if self._seconds > self._round_at:
            self._round_at = 2 * self._seconds
            turn.share(self.rounded(turn.whole.within(self._seconds / 4)), None)

    def rounded(self, clock: Clock) -> Marks | None:
        """Keeps the vertices that are all but wholly in the set, and solves what they leave."""
        edges, in_set = self._part.ends.reshape(-1, 2), self._program.x() > 0.9
        if not in_set.any():
            return None
        in_set[edges[in_set[edges].all(axis=1)]] = False
        is_open = ~in_set
        is_open[edges[in_set[edges].any(axis=1)]] = False
        if is_open.mean() > _MOST_OPEN or clock.passed():
            return None
        place = np.cumsum(is_open, dtype=np.uint32) - np.uint32(1)
        names = np.flatnonzero(is_open).astype(np.uint32)
        rest = self._part.lists.part(names, place[edges[is_open[edges].all(axis=1)]])
        rest.greedy_set(chosen := self._part.in_set[is_open])
        rest.prove_by_splitting(chosen, *clock.limit())
        in_set[is_open] = chosen
        return in_set
