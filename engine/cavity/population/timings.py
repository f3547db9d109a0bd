"""How fast population dynamics has run on this machine, by which "auto" chooses ahead."""

import math
import os

from vcgpu.kernels.device import cache
from vcgpu.kernels.device.backend import Backend

Timings = dict[str, dict[str, float]]  # seconds for a sweep, by equation and by device


def _key(population: int) -> tuple[object, ...]:
    """Sizes within a factor of √2 count as one."""
    return round(math.log2(population)), os.environ.get("CUDA_VISIBLE_DEVICES")


def _device(backend: Backend) -> str:
    return "cuda" if backend.device_ids else f"cpu, {backend.threads} threads"


def _stored(population: int) -> Timings:
    try:
        stored = cache.recall("popdyn", _key(population)).items()
        return {k: {d: float(s) for d, s in own.items() if s > 0} for k, own in stored}
    except (AttributeError, TypeError):
        return {}


def record(population: int, equation: str, backend: Backend, sweep_seconds: float) -> None:
    stored = _stored(population)
    stored.setdefault(equation, {})[_device(backend)] = sweep_seconds / population
    cache.remember("popdyn", _key(population), stored)


def cpu_is_faster(population: int, cpu: Backend) -> bool:
    """Only equations that were timed on both count."""
    both = (own for own in _stored(population).values() if {"cuda", _device(cpu)} <= own.keys())
    return sum(math.log(own["cuda"] / own[_device(cpu)]) for own in both) > 0
