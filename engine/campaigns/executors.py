"""Where chunks run: in this process, or on the workers of a Dask scheduler."""

import contextlib
import logging
import platform
import queue
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from threading import Thread
from typing import Any

from vcgpu.engine.base.report import Progress, Warn
from vcgpu.engine.base.version import __version__
from vcgpu.engine.campaigns.task import Attempt, RunSettings, Task, perform
from vcgpu.kernels.errors import BackendError, InputError, VcgpuError

TaskSource = Callable[
    [], Task | None
]  # asked only when there is room, so it can size the next task
Finished = Iterator[tuple[Task, Attempt]]
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 15


class NoWorkers(BackendError):
    pass


def run_here(source: TaskSource, partly_done: Callable[[Task, float], None]) -> Finished:
    def follow(task: Task) -> Progress:
        share = 0.0

        def progress(stage: str, done: int, total: int) -> None:
            nonlocal share
            if stage == task.point.job.main_stage:
                share = done / max(total, 1)
            partly_done(task, share)

        return progress

    while task := source():
        yield task, perform(task, follow(task))


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm import normalize_address
    except ImportError:
        remedy = 'In the vcgpu folder, run pip install ".[dask]".'
        raise BackendError(f"--scheduler needs Dask. {remedy}") from None
    # They log tracebacks for what is reported here in a line.
    levels = {
        log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        try:
            normalize_address(address)  # a Client that fails on it takes 20 s to close
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address}: {error}. Give its address, as "
                "tcp://HOST:8786, or leave out --scheduler."
            ) from None
        with contextlib.closing(client):
            yield client
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def run_on_workers(source: TaskSource, client: Any, settings: RunSettings, warn: Warn) -> Finished:
    """The scheduler gives a dead worker's chunks to another. Only this process stores them.

    The first workers may wait in a batch queue for any time, so only their loss is timed.
    """
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, Task] = {}
    room, counted, manned = 0, -1.0, time.perf_counter()
    had_workers = False

    def fetch(future: Any) -> None:
        """If its worker goes just now, this waits for another. So it has a thread of its own."""
        try:
            finished.put((future, future.result()))
        except Exception as error:
            finished.put((future, error))

    while True:
        if (now := time.perf_counter()) > counted + 1:
            with _as_our_error():
                room, counted = 2 * sum(client.nthreads().values()), now
            manned, had_workers = now if room else manned, had_workers or room > 0
            if had_workers and now > manned + settings.worker_timeout and finished.empty():
                raise NoWorkers(
                    f"all workers have gone, and none came back in {settings.worker_timeout:g} s. "
                    "The finished work is saved, and the same command goes on from there. "
                    "--worker-timeout waits longer."
                )
            if now > manned + _PATIENCE_SECONDS:
                warn("The scheduler has no workers. Waiting for some to join.")
        while len(running) < max(room, 1) and (task := source()):
            with _as_our_error():
                future = client.submit(
                    _perform_on_worker,
                    replace(task, point=task.point.for_units(task.units)),
                    pure=False,
                )
            running[future] = task
            future.add_done_callback(lambda f: Thread(target=fetch, args=[f], daemon=True).start())
        if not running:
            return
        try:
            future, answer = finished.get(timeout=1)
        except queue.Empty:
            continue
        if isinstance(answer, Exception):
            with _as_our_error():
                raise answer
        (worker, outcome), had_workers = answer, True
        if outcome.chunk and outcome.chunk.version != __version__:
            warn(
                f"Worker {worker} has vcgpu {outcome.chunk.version}, and this run "
                f"{__version__}. Its chunks are stored with their version. "
                "Install the same one everywhere."
            )
        yield running.pop(future), outcome


def _perform_on_worker(task: Task) -> tuple[str, Attempt]:
    from distributed import get_worker

    name = f"{get_worker().address} on {platform.node()}"
    try:
        return name, perform(task)
    except BackendError as error:
        raise BackendError(f"worker {name} cannot do its chunk: {error}") from error


@contextlib.contextmanager
def _as_our_error() -> Iterator[None]:
    try:
        yield
    except VcgpuError:
        raise
    except Exception as error:  # a lost scheduler, or a chunk that killed worker after worker
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
        raise BackendError(
            f"the cluster failed ({reason}). Check that the scheduler is up, and that it and its "
            "workers have vcgpu and enough memory. The same command then goes on from here."
        ) from error
