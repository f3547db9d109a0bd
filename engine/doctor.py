"""`doctor`: which backends work, and what would mend the others."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from vcgpu.engine.cavity.plan import check_jax
from vcgpu.engine.codec import FrozenDict
from vcgpu.engine.result import Progress, Report, Result, scalar_cells
from vcgpu.kernels import driver, selfcheck
from vcgpu.kernels.backend import cpu_backend
from vcgpu.kernels.programs import BACKTRACKING_WIDTHS, PLANES, WIDTHS
from vcgpu.kernels.selection import (
    Check,
    backtracking_check,
    sampler_check,
    solver_check,
    try_device,
)

_PACKAGES = ("numpy", "scipy", "jax", "jaxlib", "distributed")
_CUDA_PACKAGES = ("cupy", "cupy-cuda12x", "cupy-cuda13x", "jax-cuda12-plugin", "jax-cuda13-plugin")
_GPU_CHECKS: dict[str, list[Check]] = {
    "exact-batch": [*map(solver_check, WIDTHS), *map(backtracking_check, BACKTRACKING_WIDTHS)],
    "anneal": [*map(sampler_check, PLANES)],
    "popdyn": [check_jax],
}


@dataclass(frozen=True)
class SelfCheck:
    device: str
    check: str
    passed: bool
    problem: str | None


@dataclass(frozen=True)
class BackendStatus:
    name: str
    usable: bool
    devices: tuple[str, ...]
    problem: str | None = None
    remedy: str | None = None


@dataclass(frozen=True, kw_only=True)
class DoctorResult(Result):
    command = "doctor"

    versions: Mapping[str, Any]
    backends: tuple[BackendStatus, ...]
    self_checks: tuple[SelfCheck, ...]

    def _summary(self) -> list[dict[str, Any]]:
        return [scalar_cells(vars(backend)) for backend in self.backends]


def doctor(*, progress: Progress | None = None) -> DoctorResult:
    """Checks the CPU against known answers, and every kernel on every GPU against the CPU."""
    report, cpu, found = Report(progress), cpu_backend(), driver.probe()
    problem = selfcheck.cpu_problem()
    checks = [SelfCheck("cpu", "known answers", problem is None, problem)]
    statuses = [BackendStatus("cpu", problem is None, cpu.devices, problem)]

    advance, names = report.stage("GPU self-check", found.devices * len(_GPU_CHECKS)), {}
    for index in range(found.devices):
        for command, variants in _GPU_CHECKS.items():
            for check in variants:
                if (trial := try_device(check, index)).problem:
                    break
                names[index] = trial.name
            checks.append(SelfCheck(f"GPU {index}", command, not trial.problem, trial.problem))
            advance(1)
    problem = found.problem or next((c.problem for c in checks[1:] if c.problem), None)
    remedy = f"In the vcgpu folder, run {found.install_command}" if problem else None
    if found.problem:
        remedy = f"Set up an NVIDIA GPU and its driver. {remedy}"
    devices = tuple(names.get(index) or f"GPU {index}" for index in range(found.devices))
    statuses.append(BackendStatus("cuda", problem is None, devices, problem, remedy))
    return DoctorResult(
        versions=FrozenDict(_versions(found)),
        backends=tuple(statuses),
        self_checks=tuple(checks),
        **report.common({}, cpu),
    )


def _versions(found: driver.Driver) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in (*_PACKAGES, *_CUDA_PACKAGES):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    if found.version:
        versions["CUDA driver"] = f"{found.version // 1000}.{found.version % 1000 // 10}"
    return versions
