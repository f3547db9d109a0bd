"""Holds back Ctrl-C until the work is in a state that can be saved."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


@contextlib.contextmanager
def held_interrupts() -> Iterator[Callable[[], None]]:
    """Gives a function that runs the handlers of the signals that have come meanwhile.

    A second Ctrl-C is not held. Signals that Python does not handle are left alone.
    """
    main = threading.current_thread() is threading.main_thread()
    handlers = {s: own for s in SIGNALS if main and callable(own := signal.getsignal(s))}
    waiting: list[signal.Signals] = []

    def release() -> None:
        while waiting:
            handlers[number := waiting.pop()](number, None)

    def hold(number: int, frame: Any) -> None:
        if number not in waiting:
            waiting.append(signal.Signals(number))
        elif number == signal.SIGINT:
            release()

    for number in handlers:
        signal.signal(number, hold)
    try:
        yield release
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    release()
