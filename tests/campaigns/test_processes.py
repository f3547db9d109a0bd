"""Campaigns in real processes, which are killed, run out of disk, or lose a worker."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import vcgpu
from tests.cli.test_processes import MAIN
from vcgpu.kernels.device import driver

LONG_BATCH = 'command = "exact-batch"\nparameters = {c = 2, samples = 60000}\ngrid.N = [30, 40]'
GROWING_CHUNKS = 'command = "exact-batch"\nparameters.samples = 99\ngrid.N = [30, 300]'
LONG_ANNEAL = 'command = "anneal"\nparameters = {N = 5000, sweeps = 2000, check = false}'


@pytest.fixture
def start(tmp_path):
    """Starts Python processes, and ends them with the test."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, stderr=subprocess.PIPE):
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=tmp_path,
                env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)},
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def command(path, out, *more, prelude=""):
    return "-c", prelude + MAIN, "run", path, "--out", out, "--chunk-seconds", "0.02", *more


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.stderr and process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.005)


def same_as_undisturbed(path, out):
    vcgpu.run(path, out.with_name("calm"))
    return (out / "results.csv").read_bytes() == (
        out.with_name("calm") / "results.csv"
    ).read_bytes()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize(
    ("text", "saved"),
    [(LONG_BATCH, "*.16-*.json"), (LONG_ANNEAL, "*.npz")],
    ids=["batch", "anneal"],
)
def test_a_stopped_run_goes_on_to_the_same_bits(config, out, start, text, saved, stop):
    path = config(text=text)
    process = start(*command(path, out))
    wait_for(lambda: list(out.glob(f"chunks/{saved}")), process)
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(vcgpu.InputError, match="another run is using"):
        vcgpu.run(path, out)
    process.send_signal(stop)
    process.send_signal(signal.SIGCONT)
    assert process.wait() == (130 if stop == signal.SIGINT else -stop)
    assert not (out / "results.csv").exists()
    assert list(out.glob(f"chunks/{saved}"))
    assert vcgpu.run(path, out).warnings == ()
    assert same_as_undisturbed(path, out)
    assert not list(out.rglob("*.partial"))


@pytest.mark.parametrize(
    ("text", "room"), [(GROWING_CHUNKS, 1000), (LONG_ANNEAL, 20_000)], ids=["batch", "anneal"]
)
def test_a_full_disk_stops_cleanly(config, out, start, text, room):
    path = config(text=text)
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); "
    process = start("-B", *command(path, out, prelude=limit))
    assert process.communicate()[1].startswith(f"Error: cannot write {out / 'chunks'}")
    assert process.returncode == 2
    assert not list(out.rglob("*.partial"))
    assert vcgpu.run(path, out).warnings == ()
    assert same_as_undisturbed(path, out)


def test_a_cluster_that_loses_a_worker_gives_the_same_bits(config, out, start, tmp_path):
    from distributed import Client

    contact, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    options = *local, "--scheduler-file", contact
    scheduler = start("-m", "distributed.cli.dask_scheduler", "--port", 0, *options, **quiet)
    worker = "-m", "distributed.cli.dask_worker", "--nthreads", 1, "--no-nanny", *options
    wait_for(lambda: contact.exists() and contact.read_text().endswith("}"), scheduler)
    workers = [start(*worker, **quiet) for _ in range(2)]
    address, path = json.loads(contact.read_text())["address"], config(text=LONG_BATCH)

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        victim = next(w for w, pid in client.run(os.getpid).items() if pid == workers[0].pid)
        process = start(*command(path, out, "--scheduler", address))
        wait_for(
            lambda: len(list(out.glob("chunks/*.json"))) > 5 and client.processing()[victim],
            process,
        )
        workers[0].kill()
        assert not (out / "results.csv").exists()
        assert process.wait() == 0, process.stderr.read()
    assert same_as_undisturbed(path, out)

    path = config(text=LONG_ANNEAL.replace("5000", "500"))
    assert results(vcgpu.run(path, tmp_path / "far", scheduler=address)) == results(
        vcgpu.run(path, tmp_path / "near")
    )


@pytest.fixture
def local_cluster():
    """Its worker is a thread of this process, and so sees what a test patches."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as made:
        yield made


@pytest.fixture
def cluster(local_cluster):
    return local_cluster.scheduler_address, local_cluster.workers[0].address


def test_a_run_stops_with_its_work_saved_if_no_worker_returns(config, out, local_cluster):
    def end_the_jobs(stage, done, total):
        if done:
            local_cluster.scale(0)

    path, address = config(text=LONG_BATCH), local_cluster.scheduler_address
    options = {"worker_timeout": 0.5, "chunk_seconds": 0.02, "progress": end_the_jobs}
    with pytest.raises(vcgpu.BackendError, match="none came back"):
        vcgpu.run(path, out, scheduler=address, **options)
    assert list(out.glob("chunks/*.json"))
    assert vcgpu.run(path, out).chunks_run
    assert same_as_undisturbed(path, out)


def test_a_job_past_a_workers_memory_is_refused(config, out, local_cluster):
    limit = (psutil.Process().memory_info().rss + 2**28) / 0.95
    local_cluster.workers[0].memory_manager.memory_limit = int(limit)
    local_cluster.workers[0].memory_manager.memory_pause_fraction = False
    path = config(text=LONG_ANNEAL.replace("5000", "8_000_000").replace("2000", "4"))
    with pytest.raises(vcgpu.InputError, match="GiB of memory"):
        vcgpu.run(path, out, scheduler=local_cluster.scheduler_address)


def test_a_worker_without_a_gpu_is_named(config, out, cluster, monkeypatch):
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(problem="no GPU is visible"))
    with pytest.raises(vcgpu.BackendError, match=f"worker {cluster[1]} on .*no GPU is visible"):
        vcgpu.run(config(), out, scheduler=cluster[0], backend="cuda")


def test_a_worker_of_another_version_is_named(config, out, cluster, monkeypatch):
    monkeypatch.setattr("vcgpu.engine.batches.job.__version__", "9.9")
    (warning,) = vcgpu.run(config(), out, scheduler=cluster[0]).warnings
    assert f"Worker {cluster[1]}" in warning
    assert f"has vcgpu 9.9, and this run {vcgpu.__version__}" in warning


def results(run):
    return [point.to_dict()["results"] for point in run.points]


def test_without_dask_the_remedy_is_named(config, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(vcgpu.BackendError, match=r"\.\[dask\]"):
        vcgpu.run(config(), out, scheduler="tcp://127.0.0.1:1")


def test_a_malformed_address_is_refused(config, out):
    with pytest.raises(vcgpu.InputError, match="tcp://HOST:8786"):
        vcgpu.run(config(), out, scheduler="nonsense://")
    assert not out.exists()
