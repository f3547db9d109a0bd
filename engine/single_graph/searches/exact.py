"""The searches that end in a proof."""

import math
import threading
from collections.abc import Callable

import numpy as np

from vcgpu.engine.single_graph.searches.component import Component
from vcgpu.engine.single_graph.searches.protocol import (
    ANY_NUMBER,
    Incumbent,
    Search,
    TreeCounters,
    Turn,
)
from vcgpu.kernels import _native
from vcgpu.kernels.single_graph.circuit import STATE_BYTES, Circuit, Ways, compile_circuit
from vcgpu.kernels.single_graph.sums import Means

_STATES_A_SECOND, _MOST_STATES = 4e6, 1 << 23
_SWEEP_BYTES, _FIRST_PLAN_SECONDS, _SECOND_PLAN_SECONDS = 1 << 30, 0.07, 1.0
_HOPELESS_CLAIM, _SMALL = 0.01, 270  # vertices
_SETTLING_SECONDS, _SETTLED = 0.005, 4


class Pace:
    """The share of its work that a search has lately done in a second."""

    def __init__(self, first_seconds: float) -> None:
        self._due, self._done, self._at = first_seconds, 0.0, 0.0
        self._pace: float | None = None

    def of(self, done: float, seconds: float) -> float | None:
        if seconds > self._due:
            self._pace = (done - self._done) / (seconds - self._at)
            self._due, self._done, self._at = 1.5 * seconds, done, seconds
        return self._pace


class TreeSearch(Search):
    """All its threads work on one tree, which they split between them."""

    name, proves, patience, most_threads = "branch and reduce", True, 1.0, ANY_NUMBER

    def __init__(
        self, claim: float, incumbent: Incumbent, make: Callable[[], _native.ReducingSearch]
    ) -> None:
        super().__init__(claim)
        self._incumbent, self._make, self._lock = incumbent, make, threading.Lock()
        self._tree: _native.ReducingSearch | None = None
        self._seconds = 0.0

    @property
    def claim(self) -> float:
        """At first a good set matters more, since it prunes the tree."""
        return self._claim / (_SETTLED if self._seconds < _SETTLING_SECONDS else 1)

    def run(self, turn: Turn) -> None:
        with self._lock:
            tree = self._tree = self._tree or self._make()
            self._seconds += turn.clock.left()
        in_set = (known := self._incumbent.in_set).copy()
        proved = tree.prove(in_set, *turn.clock.limit())
        turn.share(None if (in_set == known).all() else in_set, tree.bound() if proved else None)

    def counters(self) -> TreeCounters | None:
        return TreeCounters(*self._tree.counters()[1:3]) if self._tree else None


class Colouring(TreeSearch):
    name = "colouring"

    def __init__(
        self, claim: float, incumbent: Incumbent, make: Callable[[], _native.ReducingSearch]
    ) -> None:
        super().__init__(claim, incumbent, make)
        self._pace = Pace(_SETTLING_SECONDS)

    @property
    def claim(self) -> float:
        """The first branches are the largest, so a slow pace is not yet hopeless. And a small
        graph has little other use for the time.
        """
        pace = self._pace.of(self._tree.counters()[0], self._seconds) if self._tree else None
        if pace is None:
            return self._claim / _SETTLED
        earned = self._claim * (1 if pace > 1e-3 else 0.1) if pace > 1e-6 else _HOPELESS_CLAIM
        return max(earned, self._claim * min(1, _SMALL / self._incumbent.in_set.size) ** 6)


class Sweep(Search):
    """Dynamic programming along a frontier, for lattices and other graphs in the plane."""

    name, proves, patience = "frontier sweep", True, 1.0

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim)
        self._part, self._replan_at = part, 0.5  # seconds
        self._sweep: _native.FrontierSweep | None = None

    @property
    def claim(self) -> float:
        """By the time that it looks like needing."""
        pace = self._pace.of(self._sweep.progress, self._seconds) if self._sweep else None
        if pace is None:
            return self._claim
        return _HOPELESS_CLAIM if pace < 2e-3 else self._claim * (1 if pace < 0.03 else 6)

    def _plan(self, seconds: float, turn: Turn) -> None:
        """A longer search for an order can halve the work, which pays only for a long sweep."""
        kind = _native.WeightedFrontierSweep if self._part.is_weighted else _native.FrontierSweep
        self._sweep = kind(self._part.lists, _SWEEP_BYTES, seconds, turn.clock.stop)
        self._seconds, self._pace = 0.0, Pace(0.002)

    def run(self, turn: Turn) -> None:
        part = self._part
        if self._sweep is None:
            self._plan(max(turn.clock.left(), part.is_geometric * _FIRST_PLAN_SECONDS), turn)
        elif self._seconds > self._replan_at:
            self._replan_at = math.inf
            if part.is_geometric and self._sweep.progress < 0.1:
                self._plan(min(_SECOND_PLAN_SECONDS, turn.whole.left() / 8), turn)
        assert self._sweep
        self._seconds += turn.clock.left()
        ended = self._sweep.run(in_set := np.zeros(part.vertices, bool), *turn.clock.limit())
        if ended is not None:
            self.finished, self._sweep = True, None
        if ended:
            turn.share(in_set, part.lists.worth(in_set))


class Elimination(Search):
    """Solves a component of small width, however many vertices it has."""

    name, proves, restarts = "elimination", True, True

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim)
        self._part, self._states_tried = part, 0

    def run(self, turn: Turn) -> None:
        n, lists = self._part.vertices, self._part.lists
        states = int(min(_STATES_A_SECOND * turn.clock.left(), _MOST_STATES))
        if states < 2 * max(n, self._states_tried) and states < _MOST_STATES:
            return
        self._states_tried, self.finished = states, states == _MOST_STATES
        means = Means(1, STATE_BYTES * states, turn.clock)
        circuit = compile_circuit(lists, Ways.ELIMINATION, states, means, may_abridge=True)
        if isinstance(circuit, Circuit):
            in_set = np.zeros(n, bool)
            in_set[circuit.first_set()] = True
            turn.share(in_set, lists.worth(in_set))
