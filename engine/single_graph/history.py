"""When one graph's cover and bound improved, in each run."""

import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.units import Units
from vcgpu.engine.single_graph.searches.protocol import Marks
from vcgpu.engine.single_graph.solve_options import SolveUpdate

Point = tuple[float, int, int]  # seconds; and the worth of the independent set, and its bound


class CoverScale:
    """Between the worth of an independent set, in units, and the size or weight of its cover."""

    def __init__(self, given: Labelled) -> None:
        self._vertices, self._weights = given.vertices, given.weights

    @cached_property
    def _units(self) -> Units | None:
        return None if self._weights is None else Units.of(self._weights)

    @cached_property
    def _total(self) -> int:
        return self._vertices if self._units is None else int(self._units.sums()[0])

    def worth_for(self, target: float) -> int:
        """The least whose cover is no larger, or as a result gives its weight, no heavier."""
        if self._units is None or self._units.whole:
            return self._total - math.floor(Fraction(str(target)))
        # Every weight up to half the way to the next float is rounded to this one.
        halfway = (Fraction(float(target)) + Fraction(math.nextafter(target, math.inf))) / 2
        units = math.floor(halfway / Fraction(10) ** int(self._units.exponents[0]))
        rounds_up = float(units * Fraction(10) ** int(self._units.exponents[0])) > float(target)
        return self._total - units + rounds_up

    def cover(self, worth: int) -> Any:
        if self._units is None:
            return self._total - worth
        return self._units.as_weights(np.array([self._total - worth], object)).tolist()[0]

    def weights_of(self, sets: Sequence[Marks]) -> list[Any]:
        """Of their covers."""
        assert self._units
        return [self.cover(int(self._units.sums(in_set)[0])) for in_set in sets]

    def bound(self, worth: int, bound: int) -> Any:
        """Rounding to a float must not raise it, nor close the gap."""
        least = self.cover(bound)
        rounded = isinstance(least, float) and least and worth < bound
        return math.nextafter(least, -math.inf) if rounded else least

    def update(self, name: str, point: Point, repeat: int) -> SolveUpdate:
        seconds, worth, bound = point
        pair = self.cover(worth), self.bound(worth, bound)
        if self._units is None:
            return SolveUpdate(name, seconds, *pair, None, None, repeat)
        return SolveUpdate(name, seconds, None, None, *pair, repeat)


class History:
    """Only the time spent on this graph counts. `heard` gets each new point, and its run."""

    def __init__(
        self, scale: CoverScale, target: float | None, heard: Callable[[Point, int], None]
    ) -> None:
        self.scale, self._heard = scale, heard
        self.enough = None if target is None else scale.worth_for(target)
        self.runs: list[list[Point]] = [[]]
        self.seconds = [0.0]  # of each run
        self._started = 0.0

    def begin_attempt(self, repeat: int) -> None:
        self.runs += ([] for _ in range(len(self.runs), repeat + 1))
        self.seconds += [0.0] * (repeat + 1 - len(self.seconds))
        self._started = time.perf_counter() - self.seconds[-1]

    def end_attempt(self) -> None:
        self.seconds[-1] = time.perf_counter() - self._started

    def tell(self, worth: int, bound: int) -> None:
        points = self.runs[-1]
        if points:
            worth, bound = max(worth, points[-1][1]), min(bound, points[-1][2])
        if not points or (worth, bound) != points[-1][1:]:
            points.append((time.perf_counter() - self._started, worth, bound))
            self._heard(points[-1], len(self.runs) - 1)

    def target_times(self) -> list[float | None]:
        """Of each run."""
        enough = math.inf if self.enough is None else self.enough
        return [next((at for at, worth, _ in run if worth >= enough), None) for run in self.runs]
