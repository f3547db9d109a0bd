import os
import sys

import pytest

from tests.cuda.double import CupyDouble
from tests.cuda.jobs import wait_for_gpus
from vcgpu.kernels.device import driver, warm_up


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


@pytest.fixture(autouse=True)
def no_gpu_is_known():
    warm_up.forget_trials()
    yield
    warm_up.forget_trials()
