"""On a GPU, all its populations advance in one call. That program is tried here on the CPU."""

import os

import jax
import numpy as np
import pytest

from tests.cuda.jobs import CPU, gpus
from vcgpu.engine.cavity import replica_symmetric, runtime, surveys, threshold
from vcgpu.engine.cavity.plan import Plan
from vcgpu.engine.cavity.populations import Populations
from vcgpu.engine.cavity.sweep import advance
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.kernels.random import Purpose

pytestmark = pytest.mark.cuda_offline
RS_PARAMETERS = replica_symmetric.Conditions(2.0, 0.1, 0.5, 1.0)
RULES = {
    "threshold": (threshold.INTEGER_FIELDS, threshold._start, 0),
    "peaks": (threshold.PEAKED_FIELDS, lambda u: (np.floor(4 * u),), 3),
    "fields": (replica_symmetric.FIELDS, lambda u: (u,), RS_PARAMETERS),
    "perturbed": (replica_symmetric.PERTURBED_FIELDS, lambda u: (u, u), RS_PARAMETERS),
    "surveys": (surveys.SURVEYS, lambda u: (u,), surveys.Reweighting(0.1, (0.1,) * 6, (0.1,) * 6)),
}


@pytest.fixture(params=RULES)
def populations_on(request, monkeypatch):
    rule, start, parameters = RULES[request.param]
    monkeypatch.setattr(runtime, "devices", lambda b: jax.devices("cpu") * len(b.devices))

    def make(backend):
        plan = Plan(1024, None, 0, backend, populations=4)
        return Populations(plan, Degrees.poisson(4), Purpose.rs_fields, rule, start, parameters)

    return make


def test_lowers_for_cuda(populations_on):
    populations = populations_on(gpus())
    with jax.enable_x64():
        arguments = populations.arguments(populations._groups[0], 2)
        program = jax.jit(advance, static_argnums=0)
        exported = jax.export.export(program, platforms=["cuda"])(populations.rule, *arguments)
    assert exported.platforms == ("cuda",)
    assert exported.out_avals[0].shape == (4, 1024)
    assert "custom_call" not in exported.mlir_module()  # nothing that only a CPU has


def test_two_devices_give_the_cpus_averages(populations_on):
    found = (jax.tree.leaves(populations_on(backend).run(3)) for backend in (gpus(2), CPU))
    np.testing.assert_allclose(*found, 1e-9, 1e-12)


def test_jax_leaves_memory_for_cupy():
    assert os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] == "false"
