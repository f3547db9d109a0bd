"""Compares JAX on a GPU with JAX on the CPU, from the same random numbers."""

import contextlib
import logging
from collections.abc import Iterator

import numpy as np

from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.population import runtime
from vcgpu.engine.cavity.population.plan import Plan
from vcgpu.engine.cavity.rs.replica_symmetric import ReplicaSymmetric
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.errors import BackendError


def _statistics(backend: Backend) -> Floats:
    solver = ReplicaSymmetric(Plan(1024, 2, 0, backend, populations=2), Degrees.poisson(3.0))
    solver.move_to(Point(T=0.5, mu=2.0))
    return np.array(solver.populations.run(2).statistics)


@contextlib.contextmanager
def _plugin_errors() -> Iterator[list[object]]:
    """JAX only logs why a plugin failed to load, and then says that the backend is unknown."""
    errors: list[object] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.exc_info:
            errors.append(record.exc_info[1])
        return not record.exc_info

    logger = logging.getLogger("jax._src.xla_bridge")
    logger.addFilter(keep)
    try:
        yield errors
    finally:
        logger.removeFilter(keep)


def open_device(index: int) -> str:
    """Gives the device's name."""
    try:
        with _plugin_errors() as logged:
            return str(runtime.devices(Backend("cuda", 1, (), (index,)))[0].device_kind)
    except (RuntimeError, IndexError, AssertionError) as error:
        reason = " ".join(str(logged[0] if logged else error).split())
        raise ImportError(f"JAX has no working CUDA plugin ({reason})") from error


def verify_device(index: int) -> None:
    """Sums are ordered differently there, so only rounding may differ."""
    on_gpu, on_cpu = _statistics(Backend("cuda", 1, (), (index,))), _statistics(cpu_backend(1))
    if not np.allclose(on_gpu, on_cpu, rtol=1e-9, atol=1e-12):
        raise BackendError("the self-check failed: JAX's averages differ from the CPU's")
