"""What `solve` is asked for, beyond the graphs."""

import numbers
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from vcgpu.engine.base import checks
from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.kernels.errors import InputError

MOST_REPEATS, MOST_COVERS = 100_000, 100_000
_MOST_STEPS = 10**12


class Takes(NamedTuple):
    takes_a_start: bool
    takes_weights: bool
    most_vertices: int = 2**32
    usual_steps: int = 1000
    proves: bool = False


SEARCHES = {
    "greedy": Takes(False, True, usual_steps=1),
    "annealing": Takes(True, True),
    "surveys": Takes(False, False),
    "tabu": Takes(True, False, 2**15 - 8),
    "edge-weighting": Takes(True, False),
    "penalties": Takes(True, False, 2**15),
    "min-conflicts": Takes(True, False, 2**13),
    "replicas": Takes(False, True),
    "branch-and-reduce": Takes(True, True, 512, _MOST_STEPS, proves=True),
    "colouring": Takes(True, True, 5000, _MOST_STEPS, proves=True),
}


@dataclass(frozen=True)
class SolveUpdate:
    """A better cover or bound. With weights, the size and its bound are None."""

    name: str  # of the graph
    seconds: float  # spent on it so far, in this run
    cover_size: int | None
    lower_bound: int | None
    cover_weight: int | float | None
    weight_lower_bound: int | float | None
    repeat: int  # counted from 0


Callback = Callable[[SolveUpdate], object]


def listed_labels(name: str, given: Any) -> tuple[Hashable, ...]:
    """A text stays whole, since only the graph can tell whether its commas part labels."""
    if isinstance(given, str):
        return (given,) if given.strip() else ()
    if given is None or not isinstance(given, Iterable):
        given = () if given is None else (given,)
    labels = tuple(given.tolist() if isinstance(given, np.ndarray) else given)
    if not all(isinstance(own, Hashable) and not isinstance(own, bool) for own in labels):
        raise InputError(f"{name} must list vertices by their labels.")
    return labels


@dataclass(frozen=True, eq=False)
class VertexChoices:
    """Marks on the vertices of all graphs, in one run."""

    covered: Marks
    uncovered: Marks
    start: Marks | None  # those outside the given cover

    def of(self, span: slice | np.ndarray) -> "VertexChoices":
        start = None if self.start is None else self.start[span]
        return VertexChoices(self.covered[span], self.uncovered[span], start)


@dataclass(frozen=True, eq=False)
class SolveOptions:
    complement: bool = False
    covered: tuple[Hashable, ...] = ()
    uncovered: tuple[Hashable, ...] = ()
    start: str | None = None  # its name
    target: int | float | None = None
    repeats: int | None = None
    search_only: bool = False
    covers: int = 0
    trace: bool = False
    search: str | None = None
    steps: int | None = None
    callback: Callback | None = field(default=None, repr=False)

    def checked(self) -> "SolveOptions":
        target, repeats = self.target, self.repeats
        covers = checks.integer("covers", self.covers, 0, MOST_COVERS)
        if target is not None:
            real = checks.real("target", target, -1e300, 1e300)
            target = int(target) if isinstance(target, numbers.Integral) else real
        if repeats is not None:
            repeats = checks.integer("repeats", repeats, 1, MOST_REPEATS)
        if repeats and target is None:
            raise InputError("repeats times the search for a target. Give --target too.")
        checks.at_most_one(target=target, covers=covers or None)
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function of one argument.")
        return replace(self, target=target, repeats=repeats, covers=covers, steps=self._steps())

    def _steps(self) -> int | None:
        if self.search is None:
            if self.steps is not None:
                raise InputError("steps is the work of one search. Name it with --search.")
            return None
        if self.search not in SEARCHES:
            raise InputError(f"unknown search {self.search!r}. Choose from {', '.join(SEARCHES)}.")
        checks.at_most_one(search=self.search, covers=self.covers or None)
        if self.start and not SEARCHES[self.search].takes_a_start:
            raise InputError(f"the search {self.search} begins afresh. Leave out --start.")
        usual = SEARCHES[self.search].usual_steps
        return checks.integer("steps", usual if self.steps is None else self.steps, 1, _MOST_STEPS)

    def parameters(self) -> dict[str, Any]:
        """Those that are in use."""
        given = {name: v for name, v in vars(self).items() if v and name != "callback"}
        target = {} if self.target is None else {"target": self.target}
        return {"complement": self.complement} | given | target

    @property
    def is_timed(self) -> bool:
        """Whether anyone asks when a graph's covers were found."""
        return self.trace or self.target is not None or self.callback is not None

    @property
    def is_plain(self) -> bool:
        """Whether the batch kernel can answer."""
        chosen = self.covered or self.uncovered or self.start
        return not (self.is_timed or chosen or self.search_only or self.covers or self.search)
