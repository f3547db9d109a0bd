"""What a user sees on a machine whose GPU works, gives wrong answers, or lacks its packages."""

import logging
import sys
import time

import jax
import pytest

import vcgpu
from tests.cuda.jobs import PROGRAMS
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.batches import trial
from vcgpu.engine.cavity import selfcheck
from vcgpu.engine.cavity.population import runtime
from vcgpu.engine.doctor import benchmark, diagnosis
from vcgpu.kernels.batches import thread_workers
from vcgpu.kernels.device import driver, selection
from vcgpu.kernels.sampler.workload import sampling_workload

pytestmark = pytest.mark.cuda_offline
ANNEAL = {"N": 200, "T": (1, 0.8), "sweeps": 40, "tempering": True, "check": False}


def miscount(source):
    return source.replace("{Model(model), vertices, seed,", "{Model(model), vertices, seed + 1,")


def results(result):
    return result.to_dict()["results"]


@pytest.fixture
def gpu_always_wins(monkeypatch):
    monkeypatch.setattr(selection, "against_gpu", lambda work, threads, check: None)
    monkeypatch.setattr(trial, "_MOST_DONE", 1.0)
    monkeypatch.setattr(thread_workers, "CPU_CHUNK", 32)  # so that a small batch is looked at


def test_auto_takes_a_working_gpu_and_names_it(install_double, gpu_always_wins):
    install_double(devices=2)
    for command, options in (vcgpu.exact_batch, {"samples": 100}), (vcgpu.anneal, ANNEAL):
        on_gpu, on_cpu = command(**options), command(**options, backend="cpu")
        assert (on_gpu.backend.name, on_gpu.backend.devices) == ("cuda", ("Test double",) * 2)
        assert "long and wide enough" in on_gpu.to_dict()["backend"]["reason"]
        assert (on_cpu.backend.name, on_cpu.backend.reason) == ("cpu", None)
        assert results(on_gpu) == results(on_cpu)


def test_auto_leaves_short_jobs_on_the_cpu_without_waking_the_driver(monkeypatch):
    monkeypatch.setattr(driver, "probe", lambda: pytest.fail("the driver was asked"))
    for result in (
        vcgpu.exact_batch(N=30, samples=10_000),
        vcgpu.anneal(**ANNEAL),
        vcgpu.popdyn(1.0, population=1024, sweeps=2),
    ):
        assert (result.backend.name, result.backend.reason) == ("cpu", selection.TOO_SHORT)


@pytest.mark.parametrize(
    ("vertices", "replicas", "sweeps", "threads", "reason"),
    [
        (1000, 64, 10**7, 1, selection.TOO_NARROW),
        (100_000, 64, 64, 1, selection.TOO_SHORT),
        (100_000, 64, 10**5, 2, None),
        (1000, 8192, 10**5, 2, None),
        (10**6, 8192, 10**5, 128, selection.TOO_NARROW),
    ],
)
def test_the_sampler_goes_by_length_and_width(
    monkeypatch, vertices, replicas, sweeps, threads, reason
):
    a100 = driver.Driver(1, 13000, cards=(driver.Card((8, 0), 108),))
    monkeypatch.setattr(driver, "probe", lambda: a100)
    work = sampling_workload(vertices, 2 * vertices, replicas, 1, sweeps)
    assert selection.against_gpu(work, threads, str) == reason


def test_a_long_batch_moves_to_the_gpu_after_its_first_slice(install_double):
    install_double()
    backends = []

    def solve(backend, advance):
        backends.append(backend.name)
        time.sleep(0.01)
        advance(1)
        return "solved"

    def chosen(graphs, later):
        where = Placement("auto", 1)
        return trial.solved_where_quickest(solve, graphs, later, 10, where, str, Report())[1].name

    assert [chosen(2, 0), chosen(10**6, 0), chosen(2, 10**6)] == ["cpu", "cuda", "cuda"]
    assert backends == ["cpu", "cpu", "cuda", "cpu", "cuda"]


def test_a_taken_gpu_is_left_out_with_a_warning(install_double):
    install_double(devices=2).taken = {0}
    result = vcgpu.exact_batch(samples=10, backend="cuda")
    assert result.backend.device_ids == (1,)
    assert "GPU 0 failed" in result.warnings[0]


@pytest.mark.parametrize(
    ("version", "capabilities", "extra"),
    [
        (13000, [(7, 0)], "cuda12"),
        (13000, [(8, 0), (6, 0)], "cuda12"),
        (12040, [(9, 0)], "cuda12"),
        (13000, [(7, 5)], "cuda13"),
        (0, [], "cuda13"),
    ],
)
def test_the_install_command_suits_the_driver_and_every_card(version, capabilities, extra):
    found = driver.Driver(len(capabilities), version, cards=tuple(map(driver.Card, capabilities)))
    assert found.install_command.endswith(f'pip install ".[{extra}]"')


def test_a_compiler_that_rejects_an_old_card_gets_the_remedy(install_double, monkeypatch):
    def reject(source):
        raise Exception("nvrtc: error: invalid value for --gpu-architecture (-arch)")

    install_double().edit_source = reject
    v100 = driver.Driver(1, 13000, cards=(driver.Card((7, 0)),))
    monkeypatch.setattr(driver, "probe", lambda: v100)
    with pytest.raises(vcgpu.BackendError, match=r"needs CUDA 12.*\.\[cuda12\]"):
        vcgpu.exact_batch(backend="cuda")


def test_jaxs_own_reason_is_shown(monkeypatch):
    def devices(backend):
        error = RuntimeError("Unable to load cuSPARSE.")
        logging.getLogger("jax._src.xla_bridge").error("configuration error", exc_info=error)
        raise RuntimeError("Unknown backend cuda")

    monkeypatch.setattr(runtime, "devices", devices)
    with pytest.raises(ImportError, match="Unable to load cuSPARSE"):
        selfcheck.check_device(0)


def test_the_benchmark_sets_the_gpu_beside_the_cpu(install_double, monkeypatch):
    install_double()
    monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("cpu"))
    monkeypatch.setattr(benchmark, "TRIALS", benchmark.trials(shrink=256))
    monkeypatch.setattr(benchmark, "LEAST_SECONDS", 0.0)
    timings = vcgpu.doctor(benchmark=True).benchmark
    assert {timing.command for timing in timings} == {"exact-batch", "anneal", "popdyn"}
    assert all(t.ratio == pytest.approx(t.gpu_rate / t.cpu_rate) and t.ratio > 0 for t in timings)


def test_without_a_gpu_the_benchmark_gives_no_ratio(monkeypatch):
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(problem="no driver"))
    monkeypatch.setattr(benchmark, "TRIALS", benchmark.trials(shrink=256)[:1])
    (timing,) = vcgpu.doctor(benchmark=True).benchmark
    assert timing.cpu_rate > 0
    assert timing.gpu_rate is timing.ratio is None


def test_a_wrong_gpu_is_refused(install_double, gpu_always_wins):
    install_double().edit_source = miscount
    result = vcgpu.exact_batch(samples=100)
    assert result.backend.name == "cpu"
    assert "the self-check failed" in result.warnings[0]
    with pytest.raises(vcgpu.BackendError, match="self-check failed"):
        vcgpu.exact_batch(samples=100, backend="cuda")


def test_missing_packages_name_the_install_command(install_double, monkeypatch, gpu_always_wins):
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
def test_only_a_broken_driver_is_worth_a_warning(monkeypatch, broken, gpu_always_wins):
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(problem="no luck", broken=broken))
    assert len(vcgpu.exact_batch(samples=100).warnings) == broken
    with pytest.raises(vcgpu.BackendError, match="no luck"):
        vcgpu.exact_batch(backend="cuda")


def test_doctor_checks_every_command(install_double, monkeypatch):
    install_double()
    monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("cpu"))
    checks = diagnosis._GPU_CHECKS
    assert len({*checks["exact-batch"], *checks["anneal"]}) == len(PROGRAMS)
    first_variants = {command: variants[:1] for command, variants in checks.items()}
    monkeypatch.setattr(diagnosis, "_GPU_CHECKS", first_variants)  # test_on_host runs them all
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
