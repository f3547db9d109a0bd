"""What this machine has, and how to install what it lacks without replacing its CUDA."""

import platform
import runpy
import subprocess
import tomllib
from importlib import metadata
from pathlib import Path
from typing import Any

from gpu_check.stage import CHECKOUT, PYTHON, Machine

_FOR_THE_TESTS = "pytest", "hypothesis"  # with their plugins
_PROBE = """
import runpy, sys
found = runpy.run_path(sys.argv[1])["probe"]()
print(found.devices, found.cuda_major, int(found.broken), found.problem or "")
"""
_PROBE_SECONDS = 60


def source_module(path: str) -> dict[str, Any]:
    """One that imports nothing of vcgpu, and so works before the build."""
    return runpy.run_path(str(CHECKOUT / path))


def examine() -> tuple[Machine, int]:
    """Also gives the major version of the CUDA packages to use. A driver can hang or crash."""
    cores = source_module("kernels/device/limits.py")["available_cores"]()
    command = PYTHON, "-B", "-c", _PROBE, str(CHECKOUT / "kernels/device/driver.py")
    try:
        answer = subprocess.check_output(command, text=True, timeout=_PROBE_SECONDS)
    except subprocess.SubprocessError:
        return Machine(cores, 0, "the NVIDIA driver hung or crashed", is_broken=True), 0
    gpus, major, broken, problem = answer.split(" ", 3)
    return Machine(cores, int(gpus), problem.strip() or None, broken == "1"), int(major)


def hardware(machine: Machine) -> list[str]:
    info = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in info if line.startswith("model name"))
    gpu = f"none, since {machine.no_gpu}. **Nothing in this report ran on a GPU.**"
    return [
        f"- GPU: {_cards(machine.gpus) if machine.gpus else gpu}",
        f"- CPU: {machine.cores} cores of {next(names, platform.machine())}",
        f"- System: {platform.platform()}, Python {platform.python_version()}",
    ]


def _cards(count: int) -> str:
    query = "--query-gpu=name,memory.total,driver_version", "--format=csv,noheader"
    try:
        cards = subprocess.check_output(["nvidia-smi", *query], text=True, timeout=_PROBE_SECONDS)
    except (OSError, subprocess.SubprocessError):
        return f"{count}, which nvidia-smi does not list"
    return f"{count} visible, of {'; '.join(cards.splitlines())}"


def requirements(cuda_major: int | None) -> list[str]:
    """To build, run and test. CuPy and JAX's plugin are left alone if both are recent enough."""
    config = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))
    extras = config["project"]["optional-dependencies"]
    needed = [*config["build-system"]["requires"], *config["project"]["dependencies"]]
    needed += [name for name in extras["test"] if name.startswith(_FOR_THE_TESTS)]
    if cuda_major:
        cuda = extras[f"cuda{cuda_major}"]
        least = {name.partition("[")[0]: name.partition(">=")[2] for name in cuda}
        cupy, plugin = f"cupy-cuda{cuda_major}x", f"jax-cuda{cuda_major}-plugin"
        if not (_is_at_least(cupy, least[cupy]) and _is_at_least(plugin, least["jax"])):
            needed += cuda
    return needed


def _is_at_least(package: str, least: str) -> bool:
    def release(version: str) -> list[int]:
        return [int(part) for part in version.split(".")[:2]]

    installed = metadata.distributions(name=package)
    return any(release(own.version) >= release(least) for own in installed)
