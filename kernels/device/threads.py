"""Long native calls on threads, so that the main thread stays free for Ctrl-C."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

StopFlag = NDArray[np.uint32]  # one word; a native call returns soon after it is set
Item = TypeVar("Item")
Value = TypeVar("Value")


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
