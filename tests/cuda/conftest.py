import os
import sys

import pytest

from tests.cuda.double import CupyDouble
from vcgpu.kernels.device import driver, selection


@pytest.fixture(scope="session")
def build_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "host-kernels"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def install_double(monkeypatch, build_folder):
    """Puts a double in CuPy's place, and makes the driver report that many devices."""

    def install(devices=1, **settings):
        double = CupyDouble(build_folder, **settings)
        monkeypatch.setitem(sys.modules, "cupy", double)
        monkeypatch.setattr(driver, "probe", lambda: driver.Driver(devices, 13000))
        selection.forget_trials()
        return double

    yield install
    selection.forget_trials()
