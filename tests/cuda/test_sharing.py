"""Under "auto", whatever a GPU does, the job ends with the CPU's bits."""

import itertools
import threading
import time

import networkx as nx
import pytest

import vcgpu
from tests.cuda.double import CUDARuntimeError
from tests.cuda.jobs import CHAINS, SHARED_JOBS, wait_for_gpus
from vcgpu.kernels.batches import graph_queue, thread_workers
from vcgpu.kernels.batches.warp_worker import WarpWorker
from vcgpu.kernels.device import devices, warm_up
from vcgpu.kernels.sampler import gpu_trial, moving_chains
from vcgpu.kernels.sampler.moving_chains import MovingChains
from vcgpu.kernels.sampler.split_chains import SplitChains

pytestmark = pytest.mark.cuda_offline


@pytest.fixture(params=SHARED_JOBS)
def job(request, install_double, slow_cpu, monkeypatch):
    """Runs it beside warm GPUs that `spoil` has changed, and compares it with the CPU alone."""
    function, options = SHARED_JOBS[request.param]
    expected = function(**options, backend="cpu").to_dict()["results"]
    monkeypatch.setattr(moving_chains, "LEAST_PATIENCE_SECONDS", 600)  # for a busy test machine

    def run(spoil=lambda double: None, gpus=1, backend="auto"):
        double = install_double(gpus)

        def spoilt_once_warm(check, wait):
            found = warm_up.warmed_up(check, True)
            if next(calls) == 0:
                spoil(double)
                slow_cpu()
            return found

        calls = itertools.count()
        monkeypatch.setattr(devices, "warmed_up", spoilt_once_warm)
        result = function(**options, backend=backend, threads=2)
        assert result.to_dict()["results"] == expected
        assert sum(result.backend.shares.values()) == pytest.approx(1)
        return result

    run.is_sampler = function is vcgpu.anneal
    return run


def gpu_warnings(result):
    return [warning for warning in result.warnings if "GPU" in warning]


def test_two_gpus_both_work(job):
    busy, both = set(), threading.Event()

    def meet(device):
        """Or one could end a small batch alone. The sampler has one thread for both."""
        busy.add(device)
        if len(busy) == 2:
            both.set()
        assert job.is_sampler or both.wait(60)

    assert job(lambda double: setattr(double, "before_launch", meet), gpus=2).backend.device_ids
    assert busy == {0, 1}


def after(launches, misfortune, device=0):
    def spoil(double):
        count = itertools.count()
        double.before_launch = lambda own: (
            own == device and next(count) >= launches and misfortune()
        )

    return spoil


def die():
    raise CUDARuntimeError("cudaErrorLaunchFailure: unspecified launch failure")


@pytest.mark.parametrize("late", [False, True])
def test_a_gpu_that_dies(job, late):
    result = job(after(late * (6 if job.is_sampler else 1), die))
    (warning,) = gpu_warnings(result)
    assert "took over from GPU 0" in warning
    assert "launch failure" in warning
    assert result.backend.shares["cpu"] > 0


@pytest.mark.parametrize("late", [False, True])
def test_a_gpu_that_hangs(job, late, monkeypatch):
    monkeypatch.setattr(moving_chains, "LEAST_PATIENCE_SECONDS", 0.2)
    freed = threading.Event()
    try:
        result = job(after(late * (6 if job.is_sampler else 1), freed.wait))
    finally:
        freed.set()
    assert result.backend.shares["cpu"] > 0
    assert gpu_warnings(result) == []


def test_a_gpu_without_memory(job):
    result = job(lambda double: setattr(double, "memory", 300))
    assert (result.backend.name, result.backend.reason) == ("cpu", devices.BROKEN)
    assert "out of memory" in gpu_warnings(result)[0]


@pytest.mark.parametrize("job", ["cooling", "tempering"], indirect=True)
def test_chains_stay_with_a_faster_cpu(job):
    result = job(after(0, lambda: time.sleep(0.04)))
    assert (result.backend.shares, result.backend.reason) == ({"cpu": 1.0}, devices.OUTRUN)


@pytest.mark.parametrize("job", ["cooling", "tempering"], indirect=True)
@pytest.mark.parametrize("unsaved_seconds", [0.0, 600.0])
def test_the_cpu_replays_what_a_dead_gpu_had_not_handed_back(job, monkeypatch, unsaved_seconds):
    monkeypatch.setattr(moving_chains, "_MOST_UNSAVED_SECONDS", unsaved_seconds)
    monkeypatch.setattr(moving_chains, "_RISK", 1e6)
    launches = []
    job(lambda double: setattr(double, "before_launch", launches.append))
    result = job(after(len(launches) - 3, die))
    assert gpu_warnings(result)
    assert result.backend.shares["cuda:0"] > 0.1


@pytest.mark.parametrize("options", [{"T": (1, 0.5)}, {"mu": (1, 1.5), "tempering": True}])
@pytest.mark.parametrize("dies", [False, True])
def test_the_cpu_and_a_gpu_sweep_different_graphs_at_once(
    install_double, slow_cpu, monkeypatch, options, dies
):
    options = CHAINS | options | {"samples": 6, "threads": 2}
    expected = vcgpu.anneal(**options, backend="cpu").to_dict()["results"]
    double, parts = install_double(), []
    timed, sweep = gpu_trial._timed, SplitChains.sweep

    def watched(chains, *arguments):
        parts.append((chains._first.graphs, chains._rest.graphs))
        if dies and len(parts) == 2:
            double.before_launch = lambda device: die()
        return sweep(chains, *arguments)

    monkeypatch.setattr(devices, "warmed_up", lambda check, wait: warm_up.warmed_up(check, True))
    monkeypatch.setattr(moving_chains, "LEAST_PATIENCE_SECONDS", 600)
    monkeypatch.setattr(MovingChains, "_cpu_pace", 0.01)
    monkeypatch.setattr(gpu_trial, "_timed", lambda *given: timed(*given)._replace(pace=0.006))
    monkeypatch.setattr(SplitChains, "sweep", watched)
    slow_cpu()
    result = vcgpu.anneal(**options)
    assert result.to_dict()["results"] == expected
    assert set(parts) == {(4, 2)}
    assert bool(gpu_warnings(result)) == dies


@pytest.mark.parametrize("job", ["batch"], indirect=True)
@pytest.mark.parametrize("dead", [0, 1])
def test_under_cuda_the_other_gpu_takes_over(job, dead):
    result = job(after(1, die, dead), gpus=2, backend="cuda")
    assert result.backend.shares == {f"cuda:{1 - dead}": 1.0}


@pytest.mark.parametrize("job", ["batch"], indirect=True)
def test_a_gpu_that_is_slower_than_a_core_is_let_go(job, monkeypatch):
    monkeypatch.setattr(graph_queue, "LEAST_TRIAL_SECONDS", 0.0)
    monkeypatch.setattr(graph_queue, "_FAIR_TRIAL", 0)

    def get_nowhere(double):
        monkeypatch.setattr(WarpWorker, "launch", lambda worker: time.sleep(0.05))
        monkeypatch.setattr(WarpWorker, "wait", lambda worker: 0)

    assert job(get_nowhere).backend.reason == devices.OUTRUN


def test_what_a_gpu_drops_for_time_is_tried_on_the_cpu(install_double, slow_cpu, monkeypatch):
    install_double()
    options = {"graph": [nx.gnm_random_graph(30, 70, i) for i in range(300)], "rows": True}
    expected = vcgpu.exact_batch(**options, backend="cuda")
    monkeypatch.setattr(warm_up, "GRACE_SECONDS", 0)
    monkeypatch.setattr(thread_workers.Budget, "spend", lambda budget: 2)
    monkeypatch.setattr(thread_workers.Budget, "adapt", lambda budget, full_device: None)
    monkeypatch.setattr(WarpWorker, "stalled", lambda worker, seconds: worker.tally.claimed > 0)
    monkeypatch.setattr("vcgpu.engine.exact.solving._TURNS", 1)
    slow_cpu()
    result = vcgpu.exact_batch(**options, time_limit_each=100)
    assert result.to_dict()["results"] == expected.to_dict()["results"]


def test_a_late_gpu_is_not_waited_for_and_helps_the_next_chunks(
    install_double, slow_cpu, monkeypatch, tmp_path
):
    compiled = threading.Event()
    install_double().edit_source = lambda source: compiled.wait() and source
    monkeypatch.setattr(warm_up, "GRACE_SECONDS", 0)
    slow_cpu()
    try:
        backend = vcgpu.exact_batch(20, 2, samples=100).backend
        assert (backend.shares, backend.reason) == ({"cpu": 1.0}, devices.NOT_READY)
    finally:
        compiled.set()
    wait_for_gpus()
    config = tmp_path / "job.toml"
    config.write_text('command = "exact-batch"\nparameters = {N = 20, c = 2, samples = 2000}')
    done = vcgpu.run(config, tmp_path / "out", chunk_seconds=0.3)
    assert done.chunks_run > 1
    assert done.points[0].backend.shares["cuda:0"] > 0.3
    assert done.points[0].x_c == vcgpu.exact_batch(20, 2, samples=2000, backend="cpu").x_c


def test_a_dask_worker_shares_its_chunks_with_its_gpu(
    install_double, slow_cpu, monkeypatch, tmp_path
):
    from distributed import LocalCluster

    expected = vcgpu.exact_batch(20, 2, samples=1000, backend="cpu").x_c
    install_double()
    monkeypatch.setattr(devices, "warmed_up", lambda check, wait: warm_up.warmed_up(check, True))
    slow_cpu()
    config = tmp_path / "job.toml"
    config.write_text('command = "exact-batch"\nparameters = {N = 20, c = 2, samples = 1000}')
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        (found,) = vcgpu.run(config, tmp_path / "out", scheduler=cluster.scheduler_address).points
    assert found.x_c == expected
    assert found.backend.shares["cuda:0"] > 0.3
