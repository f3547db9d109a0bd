"""A time limit that Ctrl-C can also end."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from vcgpu.kernels.device.threads import StopFlag, Value


class Clock:
    """Passes after some seconds, or when its stop flag is set."""

    def __init__(self, seconds: float, stop: StopFlag | None = None) -> None:
        self.seconds, self._end = seconds, time.perf_counter() + seconds
        self.stop = np.zeros(1, np.uint32) if stop is None else stop
        self._forks: set[Clock] = set()

    def left(self) -> float:
        return max(0.0, self._end - time.perf_counter())

    def passed(self) -> bool:
        return time.perf_counter() >= self._end or bool(self.stop[0])

    def within(self, seconds: float) -> "Clock":
        shorter = Clock(min(seconds, self.left()), self.stop)
        shorter._forks = self._forks
        return shorter

    @contextlib.contextmanager
    def forked(self, seconds: float) -> Iterator["Clock"]:
        """As `within`, but the work may set its stop flag without ending the others'."""
        self._forks.add(fork := Clock(min(seconds, self.left())))
        fork.stop |= self.stop
        try:
            yield fork
        finally:
            self._forks.remove(fork)

    def interrupt(self) -> None:
        self.stop[0] = 1
        for fork in self._forks.copy():
            fork.interrupt()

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
            clock.interrupt()
            if not isinstance(error, KeyboardInterrupt):
                raise
            return future.result(), True
    return future.result(), False
