"""Turns a request for "auto", "cpu" or "cuda" into a backend that is known to work."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

from vcgpu.kernels.device import driver
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.errors import BackendError, InputError

BACKENDS = ("auto", "cpu", "cuda")
DeviceCheck = Callable[[int], str]  # tries the device with that index, and gives its name or raises
START_UP_SECONDS = 10.0  # allowed for importing, opening a device, compiling and the self-check
_MARGIN = 1.5  # by which a GPU must be expected to win, since both times are rough
TOO_SHORT = "the job is too short to repay starting a GPU"
TOO_NARROW = "the job would not keep a GPU busy enough to beat the CPU"
_checked: set[DeviceCheck] = set()  # their start-up has been paid


@dataclass(frozen=True)
class Workload:
    """A rough size of a job. What it says of GPUs are cautious assumptions, not measurements."""

    core_seconds: float
    parts: int  # that can run at once on a CPU
    serial_seconds: float  # on a GPU, however large
    processors_for_a_core: float = 8.0  # the multiprocessors that are taken to match one core

    def on_cpu(self, threads: int) -> float:
        return self.core_seconds / min(threads, self.parts)

    def on_gpu(self, processors: float) -> float:
        return self.serial_seconds + self.core_seconds * self.processors_for_a_core / processors


@dataclass(frozen=True)
class Trial:
    name: str | None = None
    problem: str | None = None


@functools.cache
def try_device(check: DeviceCheck, index: int) -> Trial:
    try:
        name = check(index)
    except ImportError as error:
        return Trial(problem=f"{_first_line(error)}. {_remedy()}")
    except Exception as error:  # a broken installation can raise anything
        if driver.probe().needs_cuda_12(index) and not isinstance(error, BackendError):
            return Trial(problem=f"{_first_line(error)}. This GPU needs CUDA 12. {_remedy()}")
        return Trial(problem=_first_line(error))
    _checked.add(check)
    return Trial(name=name)


def forget_trials() -> None:
    try_device.cache_clear()
    _checked.clear()


def _remedy() -> str:
    return f"In the vcgpu folder, run {driver.probe().install_command}"


def _first_line(error: Exception) -> str:
    lines = (line.strip() for line in str(error).splitlines())
    return next((line for line in lines if line.strip("=")), type(error).__name__).rstrip(".")


def check_request(request: str) -> str:
    if request not in BACKENDS:
        raise InputError(f"unknown backend {request!r}. Choose from {', '.join(BACKENDS)}.")
    return request


def against_gpu(work: Workload, threads: int, check: DeviceCheck) -> str | None:
    """Why a GPU would not be quicker, if so. Most jobs are settled without waking the driver."""
    allowed = work.on_cpu(threads) / _MARGIN - START_UP_SECONDS / (100 if check in _checked else 1)
    if allowed <= 0:
        return TOO_SHORT
    if allowed <= work.serial_seconds:
        return TOO_NARROW
    found = driver.probe()
    processors = sum(found.card(index).processors for index in range(found.devices))
    return TOO_NARROW if processors and allowed <= work.on_gpu(processors) else None


def choose_backend(
    request: str,
    threads: int | None,
    check: DeviceCheck,
    work: Workload,
    warn: Callable[[str], None],
) -> Backend:
    cpu = cpu_backend(threads)
    if request == "cpu":
        return cpu
    if request == "auto" and (reason := against_gpu(work, cpu.threads, check)):
        return replace(cpu, reason=reason)
    found = driver.probe()
    trials = [try_device(check, index) for index in range(found.devices)]
    problems = [f"GPU {i}: {trial.problem}" for i, trial in enumerate(trials) if trial.problem]
    if found.problem and (found.broken or request == "cuda"):
        problems.append(found.problem)
    working = {index: trial.name for index, trial in enumerate(trials) if trial.name}
    if not working and request == "cuda":
        raise BackendError(
            f"CUDA cannot be used: {'; '.join(problems)}. "
            "Use --backend cpu, or run `vcgpu doctor` for details."
        )
    if problems:
        instead = "the other GPUs" if working else "the CPU"
        warn(f"Using {instead}, because of a CUDA problem. {'; '.join(problems)}.")
    if not working:
        return replace(cpu, reason="no GPU works" if problems else "there is no GPU")
    reason = "the job is long and wide enough for a GPU" if request == "auto" else None
    return Backend("cuda", cpu.threads, tuple(working.values()), tuple(working), reason)
