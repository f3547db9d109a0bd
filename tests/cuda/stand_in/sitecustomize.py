"""On the PYTHONPATH, this gives a new process the double as its GPU, and runs JAX on the CPU."""

import os
import sys
from importlib.util import find_spec

if find_spec("vcgpu"):
    from tests.cuda.double import CupyDouble
    from vcgpu.engine.cavity.settings import JAX_CHECK
    from vcgpu.kernels.device import driver

    def open_on_the_cpu(index):
        import jax

        from vcgpu.engine.cavity.population import runtime

        runtime.devices = lambda backend: jax.devices("cpu")
        return "Test double"

    sys.modules["cupy"] = CupyDouble(os.environ["VCGPU_DOUBLE_FOLDER"])
    driver.probe = lambda: driver.Driver(1, 13000)
    JAX_CHECK.open = open_on_the_cpu
