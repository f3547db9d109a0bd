"""A job for several programs, and how one of them is timed."""

import logging
import os
import resource
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")


class Outcome(NamedTuple):
    seconds: float  # of CPU time, for one unit of work
    answer: Any
    remark: str = ""


@dataclass(frozen=True)
class Contest:
    """`ours` is given a peer's answer, so that it can take the same graphs or the same point."""

    job: str
    goal: float  # the least ratio of the fastest peer's time to ours
    peers: Mapping[str, Callable[[], Outcome]]
    ours: Callable[[Any], Outcome]
    agree: Callable[[Any, Any], bool]  # of a peer's answer and ours


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    started = cpu_seconds()
    value = work()
    return cpu_seconds() - started, value


def alone(entrant: Callable[[], Outcome]) -> tuple[Outcome, float]:
    """Its outcome and its peak MiB, from a new process on one core."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(_on_one_core, entrant).result()


def _on_one_core(entrant: Callable[[], Outcome]) -> tuple[Outcome, float]:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers print as they go
    logging.disable()
    outcome = entrant()
    usage = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return outcome, max(own.ru_maxrss for own in usage) / 1024
