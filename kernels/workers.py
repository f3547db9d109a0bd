"""Long native calls on threads, so that the main thread stays free for Ctrl-C."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

StopFlag = NDArray[np.uint32]  # one word; a native call returns soon after it is set
Item = TypeVar("Item")
Value = TypeVar("Value")


class Clock:
    """Passes after some seconds, or when its stop flag is set."""

    def __init__(self, seconds: float, stop: StopFlag | None = None) -> None:
        self.seconds, self._end = seconds, time.perf_counter() + seconds
        self.stop = np.zeros(1, np.uint32) if stop is None else stop

    def left(self) -> float:
        return max(0.0, self._end - time.perf_counter())

    def passed(self) -> bool:
        return time.perf_counter() >= self._end or bool(self.stop[0])

    def within(self, seconds: float) -> "Clock":
        return Clock(min(seconds, self.left()), self.stop)

    def limit(self) -> tuple[float, StopFlag]:
        """The last arguments of a native call."""
        return self.left(), self.stop


def until_interrupted(
    work: Callable[[], Value], clock: Clock, tick: Callable[[], None]
) -> tuple[Value, bool]:
    """The value of `work`, and whether Ctrl-C stopped its clock."""
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(work)
            while not wait([future], 0.1).done:
                tick()
        except BaseException as error:
            clock.stop[0] = 1
            if not isinstance(error, KeyboardInterrupt):
                raise
            return future.result(), True
    return future.result(), False


def in_threads(
    work: Callable[[Item, StopFlag], Value], items: Iterable[Item], threads: int
) -> Iterator[Value]:
    """Yields the values as they come. An item is taken only when a thread is about to need it."""
    stop, waiting = np.zeros(1, np.uint32), iter(items)
    with ThreadPoolExecutor(threads) as pool:
        try:
            running = {pool.submit(work, i, stop) for i in itertools.islice(waiting, threads + 1)}
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= {
                    pool.submit(work, i, stop) for i in itertools.islice(waiting, len(done))
                }
                yield from (future.result() for future in done)
        finally:
            stop[0] = 1


def in_order(
    work: Callable[[Item, StopFlag], Value], items: Iterable[Item], threads: int
) -> list[Value]:
    found = dict(in_threads(lambda p, stop: (p[0], work(p[1], stop)), enumerate(items), threads))
    return [found[place] for place in range(len(found))]
