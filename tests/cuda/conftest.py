import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import jax
import pytest

from tests.cuda.double import CupyDouble
from tests.cuda.jobs import wait_for_gpus
from vcgpu.engine.cavity.population import runtime
from vcgpu.kernels.batches import thread_workers
from vcgpu.kernels.device import driver, warm_up
from vcgpu.kernels.sampler.replica_words import CpuWords

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def build_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "host-kernels"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def install_double(monkeypatch, build_folder, tmp_path):
    """Puts a double in CuPy's place, and makes the driver report that many devices."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def install(devices=1, **settings):
        double = CupyDouble(build_folder, **settings)
        monkeypatch.setitem(sys.modules, "cupy", double)
        monkeypatch.setattr(driver, "probe", lambda: driver.Driver(devices, 13000))
        warm_up.forget_trials()
        return double

    yield install
    wait_for_gpus()


@pytest.fixture
def double_in_new_processes(monkeypatch, build_folder):
    paths = HERE / "stand_in", HERE.parents[1], *filter(None, [os.environ.get("PYTHONPATH")])
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)))
    monkeypatch.setenv("VCGPU_DOUBLE_FOLDER", str(build_folder))
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")


@dataclass(frozen=True)
class Device:
    is_real: bool

    def sized(self, small, **large):
        """A job's options. The double is slow, so only a real GPU gets the `large` ones."""
        return small | large if self.is_real else small


@pytest.fixture(
    params=[
        pytest.param("gpu", marks=pytest.mark.gpu),
        pytest.param("double", marks=pytest.mark.cuda_offline),
    ]
)
def device(request, monkeypatch):
    """A test of a real GPU also runs on the double, so that it is known to work on the day."""
    if request.param == "double":
        request.getfixturevalue("install_double")()
        request.getfixturevalue("double_in_new_processes")
        monkeypatch.setattr(runtime, "devices", lambda backend: jax.devices("cpu"))
    else:
        assert not (problem := driver.probe().problem), problem
    yield Device(request.param == "gpu")
    wait_for_gpus()


@pytest.fixture
def slow_cpu(monkeypatch):
    """So slow that the double is a fast GPU, and that a small job takes many slices."""
    launch, sweep = thread_workers.CpuWorker.launch, CpuWords.sweep

    def slow_launch(worker):
        worker.slice_seconds, worker._nodes = 0.0, 64
        time.sleep(0.01)
        launch(worker)

    def slow_sweep(words, first, count, visits=None):
        time.sleep(0.005 * count)
        return sweep(words, first, count, visits)

    def slow_down():
        monkeypatch.setattr(thread_workers.CpuWorker, "launch", slow_launch)
        monkeypatch.setattr(CpuWords, "sweep", slow_sweep)

    return slow_down


@pytest.fixture(autouse=True)
def no_gpu_is_known():
    warm_up.forget_trials()
    yield
    warm_up.forget_trials()
