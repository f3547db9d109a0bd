"""What a search gets, and what it shares with the others."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels.device.clock import Clock

Marks = NDArray[np.bool]
ANY_NUMBER = 1 << 20  # of threads


class Incumbent(ABC):
    """The best set that any search of one graph has found, and the best bound.

    `size` is what `in_set` is worth: the number of its vertices, or their weight. No set is worth
    more than `bound`. `in_set` is replaced and never changed, so any thread may read it.
    """

    def __init__(self, in_set: Marks, size: int, bound: int, edges: int) -> None:
        self.in_set, self.size, self.bound, self.edge_count = in_set, size, bound, edges
        self._lock = threading.Lock()

    @abstractmethod
    def searches(self) -> Sequence["Search"]:
        """Those that suit its graph."""

    @abstractmethod
    def _merged(self, other: Marks) -> tuple[Marks, int]:
        """A set that is no worse than `in_set` or the other, and its worth."""

    @property
    def closed(self) -> bool:
        return self.size >= self.bound

    def accept(self, in_set: Marks | None, bound: int | None) -> tuple[int, int]:
        """Gives by how much the size rose and the bound fell."""
        with self._lock:
            size, before = self.size, self.bound
            if in_set is not None:
                self.in_set, self.size = self._merged(in_set)
            if bound is not None:
                self.bound = min(self.bound, bound)
            return self.size - size, before - self.bound


@dataclass(frozen=True)
class Turn:
    """A search's budget. Time is cut into rounds of growing length, for those that cool."""

    clock: Clock
    whole: Clock  # of all the search, for a step that cannot be cut into turns
    number: int  # which no other turn has
    enough: int  # the worth at which to stop
    cooled: tuple[float, float]  # the shares of the round that are gone at its start and its end
    share: Callable[[Marks | None, int | None], None]  # passes on a set, a bound, or both


class TreeCounters(NamedTuple):
    idle_seconds: float = 0.0  # that its threads waited for a branch
    splits: int = 0


class Search(ABC):
    name: ClassVar[str]
    proves: ClassVar[bool] = False  # whether it is for the bound, more than for the set
    restarts: ClassVar[bool] = False  # whether it needs long turns, as each begins afresh
    patience: ClassVar[float] = 0.25  # the share of its claim that it keeps without any progress

    most_threads = 1  # that may run it at once
    finished = False

    def __init__(self, claim: float) -> None:
        self._claim = claim

    @property
    def claim(self) -> float:
        """On the time, beside the other searches of its graph."""
        return self._claim

    @abstractmethod
    def run(self, turn: Turn) -> None: ...

    def counters(self) -> TreeCounters | None:
        return None
