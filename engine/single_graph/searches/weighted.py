"""The local searches of a component with weights."""

from vcgpu.engine.single_graph.searches.component import Component
from vcgpu.engine.single_graph.searches.elite import Elite, cool_once
from vcgpu.engine.single_graph.searches.local import LocalSearch
from vcgpu.engine.single_graph.searches.protocol import Marks, Turn
from vcgpu.kernels import _native

FIRST_WINDOW, LARGEST_WINDOW = 80, 512  # vertices


class _Weighted(LocalSearch):
    restarts = True

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim, part)
        assert isinstance(part.lists, _native.WeightedGraph)
        self._graph = part.lists


class Breeding(_Weighted):
    """All its threads add to one elite."""

    name, patience = "annealing and crossing", 0.5

    def __init__(self, claim: float, part: Component) -> None:
        super().__init__(claim, part)
        self._elite = Elite(self._graph, part.seed)

    def run(self, turn: Turn) -> None:
        self._elite.keep(self._part.in_set)
        while not turn.clock.passed():
            child = self._elite.breed(turn.clock)
            if self._graph.worth(child) > self._part.size:
                turn.share(child, None)


class Windows(_Weighted):
    name = "windows"

    def run(self, turn: Turn) -> None:
        self._solve_windows(self._part.in_set.copy(), turn)

    def _solve_windows(self, in_set: Marks, turn: Turn) -> None:
        """Pass after pass, with ever larger windows."""
        part, clock, number, size = self._part, turn.clock, turn.number, float(FIRST_WINDOW)
        while not clock.passed():
            self._graph.solve_windows(in_set, part.seed, number, int(size), *clock.limit())
            turn.share(in_set, None)
            size, number = min(1.5 * size, LARGEST_WINDOW, part.vertices // 2), number + (1 << 32)


class Cooling(Windows):
    """One long cooling, as suits a large graph, and then windows."""

    name = "annealing and windows"

    def run(self, turn: Turn) -> None:
        part = self._part
        cooling = turn.clock.within(turn.clock.left() * (0.1 if part.is_geometric else 0.97))
        found = cool_once(self._graph, part.in_set, part.seed, turn.number, cooling)
        self._graph.take_better_pieces(found, part.in_set)
        turn.share(found, None)
        self._solve_windows(found, turn)
