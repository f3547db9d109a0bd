"""Compares JAX on a GPU with JAX on the CPU, from the same random numbers."""

import numpy as np

from vcgpu.engine.cavity import runtime
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.populations import Floats
from vcgpu.engine.cavity.replica_symmetric import ReplicaSymmetric
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.errors import BackendError


def _statistics(backend: Backend) -> Floats:
    solver = ReplicaSymmetric(Plan(1024, 2, 0, backend, populations=2), Degrees.poisson(3.0))
    solver.move_to(Point(T=0.5, mu=2.0))
    return np.array(solver.populations.run(2).statistics)


def check_device(index: int) -> str:
    """Gives the device's name. Sums are ordered differently there, so only rounding may differ."""
    gpu = Backend("cuda", 1, (), (index,))
    try:
        name = str(runtime.devices(gpu)[0].device_kind)
    except (RuntimeError, IndexError) as error:
        raise ImportError("JAX has no working CUDA plugin") from error
    if not np.allclose(_statistics(gpu), _statistics(cpu_backend(1)), rtol=1e-9, atol=1e-12):
        raise BackendError("the self-check failed: JAX's averages differ from the CPU's")
    return name
