"""A component with weights, and the searches that close in on its heaviest independent set."""

from functools import cached_property

from vcgpu.engine.single_graph.component import LARGE, Component
from vcgpu.engine.single_graph.elite import Elite, cool_once
from vcgpu.engine.single_graph.finding import Finding, Marks, Search
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import Longs, as_integers
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.single_graph.circuit import Words

MOST_SPLIT = 5000  # vertices
FIRST_WINDOW, LARGEST_WINDOW = 80, 512  # vertices
_WIDE_GAP = 60  # in members of the set. No search closes it


class WeightedPart(Component):
    colouring_search = _native.WeightedColouringSearch
    reducing_search, most_reducing = _native.WeightedReducingSearch, 512
    lists: _native.WeightedGraph

    def __init__(
        self, names: Words, edges: Words, lists: _native.WeightedGraph, room: Longs, seed: int
    ) -> None:
        filled = room[room.any(axis=1)]
        super().__init__(names, edges, lists, sum(as_integers(filled).tolist()), seed)

    def prepare(self, clock: Clock) -> None:
        self.bound = min(self.bound, self.lists.clique_prices(*clock.limit()))

    def searches(self, threads: int) -> list[tuple[Search, float]]:
        n, settled = self.names.size, self._has_settled()
        exact = self._elimination()
        if self._prover:
            exact.append((self._prove, 0.05 if self._hopeless else 2.0 if settled else 0.6))
        if n <= MOST_SPLIT and not isinstance(self._prover, self.colouring_search):
            exact.append((self._split, 0.3))
        if (self.bound - self.size) * int(self.in_set.sum()) > _WIDE_GAP * self.size:
            exact = [(search, share / 8) for search, share in exact]
        if n > LARGE:
            return [*exact, *[(self._cool, 0.9 / threads)] * threads]
        windows = [(self._polish, 0.5 if self._is_local else 0.05)] * (n > 2 * FIRST_WINDOW)
        return [*exact, (self._breed, 0.9), *windows]

    @cached_property
    def _is_local(self) -> bool:
        """Sparse and full of short loops, like a map. A window's middle then feels little else."""
        n, degree = self.names.size, self.edges.size / self.names.size
        return 2 * degree**2 < n and _native.short_loop_share(self.lists) > 0.3

    @cached_property
    def _elite(self) -> Elite:
        return Elite(self.lists, self.seed)

    def _breed(self, clock: Clock, _: int) -> Finding:
        return self._elite.breed(self.in_set, self.bound, clock)

    def _cool(self, clock: Clock, number: int) -> Finding:
        cooling = clock.within(clock.left() * (0.1 if self._is_local else 0.97))
        found = cool_once(self.lists, self.in_set, self.seed, number, cooling)
        self.lists.take_better_pieces(found, self.in_set)
        return self._solve_windows(found, clock, number)

    def _polish(self, clock: Clock, number: int) -> Finding:
        return self._solve_windows(self.in_set.copy(), clock, number)

    def _solve_windows(self, in_set: Marks, clock: Clock, number: int) -> Finding:
        """Pass after pass, with ever larger windows."""
        size: float = FIRST_WINDOW
        while not clock.passed():
            self.lists.solve_windows(in_set, self.seed, number, int(size), *clock.limit())
            size, number = min(1.5 * size, LARGEST_WINDOW, self.names.size // 2), number + (1 << 32)
        return Finding(in_set)
