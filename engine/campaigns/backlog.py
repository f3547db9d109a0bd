"""The work that is left, cut into chunks of about the same duration.

How a job is cut changes no result. So the cuts can follow the
measured speed, which differs a millionfold between grid points and machines.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vcgpu.engine.campaigns.grid import GridPoint
from vcgpu.engine.campaigns.store import Chunks, tiling

_FIRST_UNITS, _GROWTH = 16, 32
_SLOW_SECONDS = 1.0  # for a unit; slower ones start singly, so that each has a checkpoint


class _Timing(NamedTuple):
    units: int
    seconds: float


@dataclass
class _Entry:
    point: GridPoint
    gaps: deque[range]
    left: int  # units not yet stored, handed out or not
    unit_seconds: float
    next_size: int
    extremes: tuple[_Timing, ...] = ()  # of the smallest chunk and of the largest

    def add_timing(self, timing: _Timing) -> None:
        self.extremes = min((timing, *self.extremes)), max((timing, *self.extremes))

    @property
    def fixed_seconds(self) -> float:
        """What a chunk takes however small it is, as on a device that it does not fill."""
        small, large = self.extremes
        if large.units < 1.5 * small.units:
            return 0.0
        slope = max(0.0, large.seconds - small.seconds) / (large.units - small.units)
        return max(0.0, small.seconds - slope * small.units)


class Backlog:
    def __init__(self, points: Sequence[GridPoint], chunks: Chunks, seconds: float) -> None:
        self._seconds, self._entries = seconds, {}
        self.spent = self._expected = 0.0
        # A grid over samples shares one batch, so each size adds only what the last one lacks.
        reached: dict[str, int] = {}
        for point in sorted(points, key=lambda point: point.job.units):
            start, reached[point.key] = reached.get(point.key, 0), point.job.units
            gaps = tiling(chunks[point.key], point.job.units)[1]
            gaps = [range(max(g.start, start), g.stop) for g in gaps if g.stop > start]
            guess = point.job.unit_seconds
            first_size = _FIRST_UNITS if guess < _SLOW_SECONDS else 1
            entry = _Entry(point, deque(gaps), sum(map(len, gaps)), guess, first_size)
            self._entries[point.key, point.job.units] = entry
            self._expected += entry.left * guess
        waiting = [self._entries[point.key, point.job.units] for point in points]
        # Each point is tried once before any is finished, so that the time left is soon known.
        self._untried = deque(entry for entry in waiting if entry.gaps)
        self._waiting = self._untried.copy()

    def take(self) -> tuple[GridPoint, range] | None:
        while self._waiting and not self._waiting[0].gaps:
            self._waiting.popleft()
        if not self._waiting:
            return None
        entry = self._untried.popleft() if self._untried else self._waiting[0]
        gap = entry.gaps.popleft()
        if rest := gap[entry.next_size :]:
            entry.gaps.appendleft(rest)
        return entry.point, gap[: entry.next_size]

    def finish(self, point: GridPoint, units: range, seconds: float | None) -> None:
        """`seconds` is None if the chunk failed, which gives up its grid point."""
        entry = self._entries[point.key, point.job.units]
        self._expected -= entry.left * entry.unit_seconds
        entry.left -= len(units)
        if seconds is None:
            entry.gaps.clear()
            entry.unit_seconds = 0.0
            return
        if point.job.units > 1:
            entry.unit_seconds = max(seconds, 1e-6) / len(units)
            entry.add_timing(_Timing(len(units), seconds))
            fitting = int(max(self._seconds, 2 * entry.fixed_seconds) / entry.unit_seconds)
            entry.next_size = max(1, min(fitting, max(entry.next_size, _GROWTH * len(units))))
        self.spent += len(units) * entry.unit_seconds
        self._expected += entry.left * entry.unit_seconds

    def cost(self, point: GridPoint, units: range) -> float:
        return len(units) * self._entries[point.key, point.job.units].unit_seconds

    @property
    def total(self) -> float:
        """The seconds of work, done and to do, as far as they are known."""
        return self.spent + max(self._expected, 0.0)
