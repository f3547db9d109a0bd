"""Finds where one of several noisy values meets a goal, and what the others are there."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from vcgpu.engine.base.estimate import mean_of
from vcgpu.engine.cavity.findings import Floats

Values = dict[str, Floats]  # by name, with a first axis over the populations
_FIRST_STEP, _GROWTH = 0.1, 1.7  # in the logarithm of the place
RESOLUTION = 1e-9  # of a value that has no noise
_ERRORS = 3.0  # a miss of fewer has no sign
_NOISY_WIDTH, _LINEAR_WIDTH = 0.3, 0.6  # of a bracket: narrow enough, and still nearly linear
_EXACT_WIDTH = 1e-4  # the step along the slope leaves its square
_MOST_BLIND_STEPS, _MOST_VISITS = 3, 60


@dataclass(frozen=True)
class Root:
    """Either `slopes` says how each value changes with the one named, so that a measurement nearby
    can be moved to the root. Or the noise leaves a wide range for the root, and `spreads` has the
    error that this gives each value.
    """

    place: float
    name: str
    goal: float
    near: Values
    slopes: Mapping[str, float] = field(default_factory=dict)
    spreads: Mapping[str, float] = field(default_factory=dict)

    def moved(self, values: Values) -> Values:
        miss = values[self.name] - self.goal
        found = {name: own - self.slopes.get(name, 0) * miss for name, own in values.items()}
        return found | {self.name: np.full_like(miss, self.goal), f"{self.name} miss": miss}


class RootSearch:
    """The value falls as the place rises. A visit gives None where the place is far too low."""

    def __init__(
        self, visit: Callable[[float], Values | None], name: str, goal: float,
        levels_off: bool = False,
    ) -> None:  # fmt: skip
        """If the value `levels_off`, a walk upwards through its noise is soon given up."""
        self._levels_off = levels_off
        self._visit, self._name, self._goal = visit, name, goal
        self._seen: dict[float, Values | None] = {}

    def _miss(self, at: float) -> float:
        if at not in self._seen:
            self._seen[at] = self._visit(math.exp(at))
        own = self._seen[at]
        return math.inf if own is None else float(own[self._name].mean() - self._goal)

    def _sign(self, at: float) -> int:
        miss, own = self._miss(at), self._seen[at]
        noisy = own is not None and own[self._name].size > 1
        error = mean_of(own[self._name]).error if own and noisy else RESOLUTION
        return 0 if abs(miss) < _ERRORS * error else 1 if miss > 0 else -1

    def _walk(self, at: float, bound: float, wanted: int) -> float | None:
        """To the wanted sign, or to the end of its patience within the noise."""
        step, blind = -wanted * _FIRST_STEP, 0
        patience = _MOST_BLIND_STEPS + (1 if step < 0 else 0 if self._levels_off else math.inf)
        while self._sign(at) != wanted:
            blind += self._sign(at) == 0
            if at == bound or blind > patience:
                return at if self._sign(at) == 0 else None
            at, step = (max if step < 0 else min)(bound, at + step), step * _GROWTH
            step *= _GROWTH if blind and step < 0 else 1  # the root may be anywhere down to zero
        return at

    def find(self, start: float, least: float, most: float, exact: bool) -> Root | None:
        origin = math.log(min(most, max(least, start)))
        if (high := self._walk(origin, math.log(most), -1)) is None:
            return None
        if (low := self._walk(origin, math.log(least), 1)) is None:
            return None
        low = max([low, *(at for at in self._seen if at < high and self._sign(at) > 0)])
        high = min([high, *(at for at in self._seen if at > low and self._sign(at) < 0)])
        low, high = self._narrowed(low, high, _EXACT_WIDTH if exact else _NOISY_WIDTH)
        inside = {at: own for at, own in self._seen.items() if own and low <= at <= high}
        below, above = self._seen[low], self._seen[high]
        if below and above and high - low <= _LINEAR_WIDTH and self._sign(low) > self._sign(high):
            rise = self._miss(high) - self._miss(low)
            slopes = {name: float(np.mean(above[name] - below[name])) / rise for name in above}
            nearest = min(inside, key=lambda at: abs(self._miss(at)))
            place = math.exp(nearest - self._miss(nearest) / rise * (high - low))
            return Root(place, self._name, self._goal, inside[nearest], slopes)
        vague, centre = [at for at in inside if not self._sign(at)], np.exp([low, high]).mean()
        if not vague:
            return None
        near = inside[middle := min(vague, key=lambda at: abs(math.exp(at) - centre))]
        spreads = {
            name: max(abs(float(np.mean(own[name] - near[name]))) for own in inside.values()) / 2
            for name in near
        }
        return Root(math.exp(middle), self._name, self._goal, near, spreads=spreads)

    def _narrowed(self, low: float, high: float, width: float) -> tuple[float, float]:
        while len(self._seen) < _MOST_VISITS and not any(low < at < high for at in self._seen):
            gone = math.isinf(self._miss(low))
            if high - low < (width / 8 if gone else width) or self._miss(low) <= self._miss(high):
                break
            share = 0.5 if gone else self._miss(low) / (self._miss(low) - self._miss(high))
            # A step a little past the estimate closes the bracket from its far side too.
            share += math.copysign(0.02 if width == _EXACT_WIDTH else 0.15, 0.5 - share) * (
                not gone
            )
            middle = low + min(0.98, max(0.02, share)) * (high - low)
            if sign := self._sign(middle):
                low, high = (middle, high) if sign > 0 else (low, middle)
        return low, high
