"""The best size and bound of a whole graph, from those of its parts."""

import threading
from collections.abc import Sequence

from vcgpu.engine.single_graph.searches.effort import Effort
from vcgpu.engine.single_graph.searches.protocol import Incumbent, Marks


class Scoreboard:
    """What the reductions have `settled` adds to the `parts`. `wholes` each see all the graph."""

    def __init__(
        self, parts: Sequence[Incumbent], settled: int, bound: int | None, effort: Effort
    ) -> None:
        self.parts, self.wholes, self._effort = parts, list[Incumbent](), effort
        self._size = settled + sum(part.size for part in parts)
        self._bound = settled + sum(part.bound for part in parts)
        self._known = self._bound if bound is None else bound
        self._lock = threading.Lock()
        self._tell()

    @property
    def size(self) -> int:
        return max([self._size, *(whole.size for whole in self.wholes)])

    @property
    def bound(self) -> int:
        return min([self._bound, self._known, *(whole.bound for whole in self.wholes)])

    @property
    def done(self) -> bool:
        return self.size >= self.bound or self._effort.is_enough(self.size)

    def enough_for(self, incumbent: Incumbent) -> int:
        """The worth of its set at which it closes, or all is done."""
        wanted = self._effort.enough
        wanted = self.bound if wanted is None else min(self.bound, wanted)
        with self._lock:
            others = 0 if incumbent in self.wholes else self._size - incumbent.size
        return max(0, min(incumbent.bound, wanted - others))

    def accept(self, incumbent: Incumbent, in_set: Marks | None, bound: int | None) -> bool:
        """Says whether that was an improvement."""
        risen, fallen = incumbent.accept(in_set, bound)
        if not (risen or fallen):
            return False
        with self._lock:
            if incumbent not in self.wholes:
                self._size, self._bound = self._size + risen, self._bound - fallen
            self._tell()
        return True

    def _tell(self) -> None:
        self._effort.watch.tell(self.size, self.bound)
