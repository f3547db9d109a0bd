"""A thread for each GPU, so that a device that is slow or stuck holds up nothing else."""

import atexit
import ctypes
import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Value = TypeVar("Value")
_CLEANUP_ENTRY_BYTES = 32  # of struct _pthread_cleanup_buffer


class GpuThread:
    """Unlike those of an executor, it is not waited for when Python exits."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._last: Future[Any] | None = None
        threading.Thread(target=self._serve, name="vcgpu GPU", daemon=True).start()

    def submit(self, call: Callable[[], Value]) -> Future[Value]:
        self._last = future = Future[Value]()
        self._calls.put((call, future))
        return future

    @property
    def idle(self) -> bool:
        return self._last is None or self._last.done()

    def _serve(self) -> None:
        _sleep_instead_of_exiting()
        while True:
            _perform(*self._calls.get())


def _sleep_instead_of_exiting() -> None:
    """Before 3.14, a Python that is shutting down ends a daemon thread with `pthread_exit`.

    That unwinds the stack, which aborts the process if the thread is in a C++ call. The C library
    runs a handler that is off the stack before it unwinds anything, and this one never returns.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "_pthread_cleanup_push"):
        libc.malloc.restype = ctypes.c_void_p
        entry = ctypes.c_void_p(libc.malloc(_CLEANUP_ENTRY_BYTES))  # it must outlive Python's heap
        libc._pthread_cleanup_push(entry, libc.pause, None)


def _perform(call: Callable[[], Value], future: Future[Value]) -> None:
    try:
        future.set_result(call())
    except BaseException as error:
        future.set_exception(error)


_threads: dict[int | None, GpuThread] = {}
_making = threading.Lock()
os.register_at_fork(after_in_child=_threads.clear)


def thread_of(gpu: int | None) -> GpuThread:
    """None is for the driver itself."""
    with _making:
        if gpu not in _threads:
            _threads[gpu] = GpuThread()
        return _threads[gpu]


@atexit.register
def _leave_busy_libraries_alone() -> None:
    """Their destructors would crash under a thread that is still compiling.

    This ends the process with its proper status as soon as Python has finished.
    """
    if not all(thread.idle for thread in _threads.values()):
        libc = ctypes.CDLL(None)
        if hasattr(libc, "on_exit"):
            libc.fflush(None)
            libc.on_exit(libc._exit, None)
