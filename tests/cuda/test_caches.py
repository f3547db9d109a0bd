"""A second run checks and compiles nothing, and a bad cache costs only time."""

import os
import re
import subprocess
import sys

import pytest

import vcgpu
from tests.cuda.test_selection import miscount
from vcgpu.kernels.batches.selfcheck import solver_check
from vcgpu.kernels.device import cache, driver, program, warm_up

pytestmark = pytest.mark.cuda_offline


@pytest.fixture
def is_checked(install_double):
    """Whether a new process would run the self-check."""

    def run():
        double = install_double()
        vcgpu.exact_batch(samples=3, backend="cuda")
        return sum(name == "make_graphs" for name, _ in double.launches) > 2

    assert run()
    return run


def test_a_passed_check_is_kept_until_something_changes(is_checked, monkeypatch):
    assert not is_checked()
    monkeypatch.setattr("vcgpu.kernels.device.selfcheck.digest_of", lambda folder: "edited")
    assert [is_checked(), is_checked()] == [True, False]
    monkeypatch.setattr(driver.Driver, "card", lambda found, index: driver.Card(uuid="another"))
    assert [is_checked(), is_checked()] == [True, False]
    monkeypatch.setattr(warm_up, "_LIBRARIES", re.compile("numpy"))
    assert [is_checked(), is_checked()] == [True, False]


def test_the_digest_sees_a_header(tmp_path):
    digests = set()
    for text in "ab":
        (tmp_path / text / "deep").mkdir(parents=True)
        (tmp_path / text / "deep" / "bits.hpp").write_text(text)
        digests.add(program.digest_of(tmp_path / text))
    assert len(digests) == 2


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"[1]", b'{"schema": 99, "value": true}'])
def test_a_damaged_record_is_made_again(is_checked, damage):
    (path,) = cache.cache_root().glob("self-checks/*")
    path.write_bytes(damage)
    assert [is_checked(), is_checked()] == [True, False]


def test_without_a_cache_the_check_is_run_each_time(is_checked, monkeypatch, saved):
    monkeypatch.setenv("XDG_CACHE_HOME", str(saved("not a folder")))
    assert [is_checked(), is_checked()] == [True, True]


def test_a_failure_that_doctor_finds_is_not_forgotten(is_checked, install_double):
    install_double().edit_source = miscount
    assert warm_up.try_device(solver_check(1), 0, afresh=True).problem
    with pytest.raises(vcgpu.BackendError, match="self-check failed"):
        vcgpu.exact_batch(samples=3, backend="cuda")


def test_cupy_loads_where_it_cannot_make_its_cache(saved):
    pytest.importorskip("cupy", reason="needs the compilers extra")
    environment = os.environ | {"CUPY_CACHE_DIR": str(saved("not a folder") / "cache")}
    code = "from vcgpu.kernels.device.gpu import _import_cupy; _import_cupy()"
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_second_popdyn_compiles_nothing_and_survives_a_damaged_cache(tmp_path):
    def run():
        line = "-m vcgpu popdyn --c 1 --population 1024 --sweeps 2 --backend cpu --json"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("JAX_")}
        environment |= {"XDG_CACHE_HOME": str(tmp_path), "JAX_EXPLAIN_CACHE_MISSES": "1"}
        done = subprocess.run(
            [sys.executable, *line.split()], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return "PERSISTENT COMPILATION CACHE MISS" in done.stderr

    assert [run(), run()] == [True, False]
    for path in tmp_path.glob("vcgpu/jax-*/*"):
        path.write_bytes(path.read_bytes()[:100])
    assert run()
