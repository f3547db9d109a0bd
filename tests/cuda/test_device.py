"""Needs a real GPU, and fails without one: pytest -m gpu"""

import numpy as np
import pytest

import vcgpu
from vcgpu.kernels.batches.programs import WIDTHS

pytestmark = pytest.mark.gpu


def on_both(command, **options):
    on_gpu = command(**options, backend="cuda")
    assert on_gpu.backend.name == "cuda"
    return on_gpu, command(**options, backend="cpu")


def test_the_self_checks_pass():
    cuda = vcgpu.doctor().backends[1]
    assert cuda.usable, cuda.problem


@pytest.mark.parametrize(
    "job",
    [
        {"N": 30, "c": 2, "samples": 3_000_001},
        {"N": 120, "c": 5, "samples": 33},
        {"N": 60, "degree": 7, "ensemble": "regular", "samples": 1001},
        {"N": 40, "x": "all", "method": "branch-and-bound", "size_only": True},
        {"N": 70, "method": "branch-and-bound", "samples": 1001},
        {"N": 70, "by_degree": True},
        *({"N": 64 * width, "c": 1.2, "samples": 1001} for width in WIDTHS),
    ],
)
def test_exact_rows_equal_the_cpus(job):
    on_gpu, on_cpu = on_both(vcgpu.exact_batch, **job, rows=True)
    for name, column in vars(on_cpu.rows).items():
        assert np.array_equal(getattr(on_gpu.rows, name), column), name
    assert on_gpu.by_degree == on_cpu.by_degree


@pytest.mark.parametrize(
    "job", [{"N": 100_000}, {"N": 999, "c": 200}, {"N": 500, "tempering": True}]
)
def test_chains_equal_the_cpus(job):
    on_gpu, on_cpu = on_both(vcgpu.anneal, **job, sweeps=50, replicas=100, check=False)
    assert on_gpu.to_dict()["results"] == on_cpu.to_dict()["results"]


@pytest.mark.parametrize(("job", "name"), [({}, "x_c"), ({"x": 0.5, "T": 0.5}, "energy")])
def test_population_dynamics_agrees_with_the_cpu(job, name):
    first, second = (getattr(result, name) for result in on_both(vcgpu.popdyn, c=2, **job))
    assert abs(first.value - second.value) < 4 * (first.error + second.error)


def test_jax_and_cupy_share_the_device():
    result = vcgpu.anneal(20_000, T=1.0, backend="cuda")
    assert (result.temperatures[0].verdict, result.warnings) == ("agrees", ())
    assert vcgpu.exact_batch(300, 1.0, samples=100_000, backend="cuda").backend.name == "cuda"
