"""A time limit that Ctrl-C can also end."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from vcgpu.kernels.device.threads import StopFlag, Value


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
