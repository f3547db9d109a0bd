import pytest
from typer.testing import CliRunner

from vcgpu.cli import app as commands
from vcgpu.kernels.device import driver


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vcgpu.cli.jax_setup.set_up_jax", lambda: None)
    monkeypatch.setattr(driver, "probe", lambda: driver.Driver(problem="no GPU is visible"))
    return lambda line, *more: CliRunner().invoke(commands.app, [*line.split(), *more])
