"""What a user sees on a machine whose GPU works, gives wrong answers, or lacks its packages."""

import sys

import jax
import pytest

import vcgpu
from vcgpu.engine.cavity import runtime, selfcheck
from vcgpu.kernels.device import driver

pytestmark = pytest.mark.cuda_offline
ANNEAL = {"N": 200, "T": (1, 0.8), "sweeps": 40, "tempering": True, "check": False}


def miscount(source):
    return source.replace("u32 slot = blockIdx.x", "u32 slot = (++first_index, blockIdx.x)")


def results(result):
    return result.to_dict()["results"]


def test_auto_takes_a_working_gpu_and_names_it(install_double):
    install_double(devices=2)
    for command, options in (vcgpu.exact_batch, {"samples": 300}), (vcgpu.anneal, ANNEAL):
        on_gpu, on_cpu = command(**options), command(**options, backend="cpu")
        assert (on_gpu.backend.name, on_gpu.backend.devices) == ("cuda", ("Test double",) * 2)
        assert on_cpu.backend.name == "cpu"
        assert results(on_gpu) == results(on_cpu)


def test_a_wrong_gpu_is_refused(install_double):
    install_double().edit_source = miscount
    result = vcgpu.exact_batch(samples=100)
    assert result.backend.name == "cpu"
    assert "the self-check failed" in result.warnings[0]
    with pytest.raises(vcgpu.BackendError, match="self-check failed"):
        vcgpu.exact_batch(samples=100, backend="cuda")


def test_missing_packages_name_the_install_command(install_double, monkeypatch):
    install_double()
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(1, 12040))
    monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("no such platform"))
    assert 'pip install ".[cuda12]"' in vcgpu.exact_batch(samples=100).warnings[0]
    with pytest.raises(vcgpu.BackendError, match=r"JAX has no working CUDA.*cuda12"):
        vcgpu.popdyn(backend="cuda")
    cuda = vcgpu.doctor().backends[1]
    assert not cuda.usable
    assert ".[cuda12]" in cuda.remedy


@pytest.mark.parametrize("broken", [False, True])
def test_only_a_broken_driver_is_worth_a_warning(monkeypatch, broken):
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(problem="no luck", broken=broken))
    assert len(vcgpu.exact_batch(samples=100).warnings) == broken
    with pytest.raises(vcgpu.BackendError, match="no luck"):
        vcgpu.exact_batch(backend="cuda")


def test_doctor_checks_every_command(install_double, monkeypatch):
    install_double()
    monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("cpu"))
    report = vcgpu.doctor()
    assert [backend.usable for backend in report.backends] == [True, True]
    passed = [check.check for check in report.self_checks if check.passed]
    assert passed == ["known answers", "exact-batch", "anneal", "popdyn"]


def test_the_jax_self_check_rejects_a_wrong_device(monkeypatch):
    monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("cpu"))
    statistics = selfcheck._statistics
    monkeypatch.setattr(
        selfcheck, "_statistics", lambda b: statistics(b) + 1e-6 * (b.name == "cuda")
    )
    with pytest.raises(vcgpu.BackendError, match="self-check failed"):
        selfcheck.check_device(0)
