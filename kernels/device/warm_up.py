"""Opens each GPU in the background, and makes sure that it gives the CPU's answers."""

import functools
import os
import re
import time
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from vcgpu.kernels.device import cache, driver
from vcgpu.kernels.device.gpu_threads import thread_of
from vcgpu.kernels.errors import BackendError

GRACE_SECONDS = 0.1  # a job that is over by then does not even wake the driver
_LIBRARIES = re.compile(r"cupy|cuda|nvidia|jax", re.I)


class DeviceCheck(Hashable, Protocol):
    """Of the program that a job is about to run. Both methods raise on a fault."""

    @property
    def identity(self) -> str:
        """Changes with the code that it checks."""

    def open(self, index: int) -> str:
        """Gives the device's name."""

    def verify(self, index: int) -> None: ...


@dataclass(frozen=True)
class Trial:
    name: str | None = None
    problem: str | None = None


def try_device(check: DeviceCheck, index: int, afresh: bool = False) -> Trial:
    """A check that this device has passed before is not run again, unless `afresh`."""
    try:
        name = check.open(index)
        key = check.identity, name, driver.probe().card(index).uuid or index, _software()
        if afresh or cache.recall("self-checks", key) is not True:
            cache.remember("self-checks", key, False)
            check.verify(index)
            cache.remember("self-checks", key, True)
    except ImportError as error:
        return Trial(problem=f"{first_line(error)}. {_remedy()}")
    except Exception as error:  # a broken installation can raise anything
        if driver.package_clash():
            return Trial(problem=f"{first_line(error)}. {_remedy()}")
        if driver.probe().needs_cuda_12(index) and not isinstance(error, BackendError):
            return Trial(problem=f"{first_line(error)}. This GPU needs CUDA 12. {_remedy()}")
        return Trial(problem=first_line(error))
    return Trial(name=name)


@functools.cache
def _software() -> tuple[object, ...]:
    from importlib import metadata

    names = ((own.name or "", own) for own in metadata.distributions())
    versions = sorted(f"{name} {own.version}" for name, own in names if _LIBRARIES.search(name))
    module = Path("/proc/driver/nvidia/version")
    return *versions, driver.probe().version, module.exists() and module.read_text()


def _remedy() -> str:
    clash = driver.package_clash()
    where = f"Since {clash}, in" if clash else "In"
    return f"{where} the vcgpu folder, run {driver.probe().install_command}"


def first_line(error: BaseException) -> str:
    lines = (line.strip() for line in str(error).splitlines())
    return next((line for line in lines if line.strip("=")), type(error).__name__).rstrip(".")


@functools.cache
def _first_asked() -> float:
    """In this process, so that the short chunks of a campaign add up."""
    return time.perf_counter()


@functools.cache
def _probe() -> Future[driver.Driver]:
    """The first one starts the driver, which can take seconds."""
    return thread_of(None).submit(driver.probe)


@functools.cache
def _trial(check: DeviceCheck, index: int) -> Future[Trial]:
    return thread_of(index).submit(functools.partial(try_device, check, index))


def probed(wait: bool) -> driver.Driver | None:
    """None while that is still to come."""
    early = not wait and time.perf_counter() < _first_asked() + GRACE_SECONDS
    return None if early or not (wait or _probe().done()) else driver.probe()


def warmed_up(check: DeviceCheck, wait: bool) -> tuple[driver.Driver, dict[int, Trial]]:
    """What is known so far. Each call takes the warm-up a step further."""
    if (found := probed(wait)) is None:
        return driver.Driver(), {}
    trials = [_trial(check, index) for index in range(found.devices)]
    return found, {i: trial.result() for i, trial in enumerate(trials) if wait or trial.done()}


def forget_trials() -> None:
    for remembered in (_first_asked, _probe, _trial, _software):
        remembered.cache_clear()


os.register_at_fork(after_in_child=forget_trials)
