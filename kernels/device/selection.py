"""Turns a request for "auto", "cpu" or "cuda" into a backend that is known to work."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from vcgpu.kernels.device import driver
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.errors import BackendError, InputError

BACKENDS = ("auto", "cpu", "cuda")
Check = Callable[[int], str]  # tries the device with that index, and gives its name or raises


@dataclass(frozen=True)
class Trial:
    name: str | None = None
    problem: str | None = None


@functools.cache
def try_device(check: Check, index: int) -> Trial:
    try:
        return Trial(name=check(index))
    except ImportError as error:
        remedy = f"In the vcgpu folder, run {driver.probe().install_command}"
        return Trial(problem=f"{_first_line(error)}. {remedy}")
    except Exception as error:  # a broken installation can raise anything
        return Trial(problem=_first_line(error))


def _first_line(error: Exception) -> str:
    lines = (line.strip() for line in str(error).splitlines())
    return next((line for line in lines if line.strip("=")), type(error).__name__).rstrip(".")


def check_request(request: str) -> str:
    if request not in BACKENDS:
        raise InputError(f"unknown backend {request!r}. Choose from {', '.join(BACKENDS)}.")
    return request


def choose_backend(
    request: str, threads: int | None, check: Check, warn: Callable[[str], None]
) -> Backend:
    cpu = cpu_backend(threads)
    if request == "cpu":
        return cpu
    found = driver.probe()
    trials = [try_device(check, index) for index in range(found.devices)]
    problems = [f"GPU {i}: {trial.problem}" for i, trial in enumerate(trials) if trial.problem]
    if found.problem and (found.broken or request == "cuda"):
        problems.append(found.problem)
    if problems and request == "cuda":
        raise BackendError(
            f"CUDA cannot be used: {'; '.join(problems)}. "
            "Use --backend cpu, or run `vcgpu doctor` for details."
        )
    working = {index: trial.name for index, trial in enumerate(trials) if trial.name}
    if problems:
        instead = "the other GPUs" if working else "the CPU"
        warn(f"Using {instead}, because of a CUDA problem. {'; '.join(problems)}.")
    if not working:
        return cpu
    return Backend("cuda", cpu.threads, tuple(working.values()), tuple(working))
