"""Which device solves which graphs. Every device gives the same bits, so the first to end wins.

A device that finds the queue empty takes the end of another's chunk. If all graphs are begun, it
solves some of them again. So no device ever waits for one that is slow or stuck.
"""

import math
import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field

from vcgpu.kernels.batches.worker import Chunk, Tally
from vcgpu.kernels.device.backend import CPU, Device

_MOST_UNREAD = 4  # chunks, past which the GPUs wait for the host
_FAIR_TRIAL = 100  # for a GPU, in a core's times for a graph: it begins thousands, and ends none
LEAST_TRIAL_SECONDS = 1.0


@dataclass
class _Pace:
    graphs: int = 0
    seconds: float = 0.0

    def rate(self, silent_seconds: float = 0.0) -> float:
        return (self.graphs + 1) / (self.seconds + silent_seconds + 1e-9)


@dataclass
class _Holding:
    graphs: range
    is_repeat: bool
    tally: Tally = field(default_factory=Tally)
    reported: float = field(default_factory=lambda: time.perf_counter())

    @property
    def not_begun(self) -> range:
        return self.graphs[self.tally.claimed :]


class GraphQueue:
    """With `overlaps`, finished chunks are passed on whole, even where another came first."""

    def __init__(self, indices: range, overlaps: bool = False) -> None:
        self._total, self._overlaps, self.closed = len(indices), overlaps, False
        self._unfinished = [indices] if indices else []  # in order
        self._waiting = deque(self._unfinished)
        self._held: dict[Device, _Holding] = {}
        self._paces: dict[Device, _Pace] = defaultdict(_Pace)
        self._unread: list[tuple[Device, Chunk]] = []
        self._changed = threading.Condition()

    @property
    def is_done(self) -> bool:
        return not self._unfinished

    def _unfinished_of(self, graphs: range) -> list[range]:
        both = (
            range(max(r.start, graphs.start), min(r.stop, graphs.stop)) for r in self._unfinished
        )
        return [part for part in both if part]

    def take(self, device: Device, least: int, most: int) -> range:
        """At most so many graphs. It takes `least` to keep the device busy."""
        with self._changed:
            if self.closed or self.is_done:
                return range(0)
            fresh = self._take_waiting(most) or self._take_from_another(device, least, most)
            self._held[device] = _Holding(fresh or self._unfinished[-1][-most:], not fresh)
            return self._held[device].graphs

    def _take_waiting(self, most: int) -> range | None:
        while self._waiting:
            if parts := self._unfinished_of(self._waiting.popleft()):
                self._waiting.extendleft(reversed([parts[0][most:], *parts[1:]]))
                return parts[0][:most]
        return None

    def _take_from_another(self, device: Device, least: int, most: int) -> range | None:
        """So much that both should end together."""
        if not self._held:
            return None
        other, held = max(self._held.items(), key=lambda item: len(item[1].not_begun))
        share, own = 0.5, self._paces[device]
        if own.seconds:
            others = self._paces[other].rate(time.perf_counter() - held.reported)
            share = own.rate() / (own.rate() + others)
        count = min(len(held.not_begun), most, max(least, math.ceil(share * len(held.not_begun))))
        kept = len(held.graphs) - count
        held.graphs, taken = held.graphs[:kept], held.graphs[kept:]
        return taken

    def report(self, device: Device, tally: Tally, chunk: int, seconds: float | None) -> int:
        """After a launch on a chunk of that size. Gives how many of its graphs are still wanted."""
        with self._changed:
            held, pace = self._held[device], self._paces[device]
            if seconds is not None:
                pace.graphs += tally.solved - held.tally.solved
                pace.seconds += seconds
            start, size = held.graphs.start, max(len(held.graphs), min(chunk, tally.claimed))
            wanted = self._unfinished_of(range(start, start + size))
            held.graphs = range(start, wanted[-1].stop if wanted else start)
            held.tally, held.reported = tally, time.perf_counter()
            return len(held.graphs)

    def finish(self, device: Device, graphs: range, chunk: Chunk) -> None:
        with self._changed:
            for part in [graphs] if self._overlaps else self._unfinished_of(graphs):
                rows = slice(part.start - graphs.start, part.stop - graphs.start)
                arrays = [None if array is None else array[rows] for array in chunk[1]]
                self._unread.append((device, (part.start, arrays)))
            before = (range(r.start, min(r.stop, graphs.start)) for r in self._unfinished)
            after = (range(max(r.start, graphs.stop), r.stop) for r in self._unfinished)
            self._unfinished = [part for part in (*before, *after) if part]
            self.give_back(device)

    def give_back(self, device: Device) -> None:
        """Whatever it holds and has not finished."""
        with self._changed:
            if held := self._held.pop(device, None):
                self._waiting.extend([] if held.is_repeat else self._unfinished_of(held.graphs))
            self._changed.notify_all()

    def read(self) -> list[tuple[Device, Chunk]]:
        with self._changed:
            unread, self._unread = self._unread, []
            self._changed.notify_all()
            return unread

    def solved(self) -> int:
        with self._changed:
            under_way = sum(held.tally.solved for held in self._held.values() if not held.is_repeat)
            return min(self._total, self._total - sum(map(len, self._unfinished)) + under_way)

    def is_outrun(self, gpu: int, threads: int) -> bool:
        """Whether it does less than the one core that waiting for it may cost."""
        with self._changed:
            own, core = self._paces[gpu], self._paces[CPU].rate() / threads
            tried = own.seconds > max(LEAST_TRIAL_SECONDS, _FAIR_TRIAL / core)
            return tried and self._paces[CPU].seconds > 0 and own.rate() < core

    def wait_for_news(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._unread, seconds)

    def wait_for_room(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.closed or len(self._unread) < _MOST_UNREAD)

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()
