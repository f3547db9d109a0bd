"""scripts/gpu-check tells the truth, whatever its stages do. CI also runs it whole."""

import json
import re
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import replace

import psutil
import pytest

import vcgpu
from gpu_check import building, device_tests, environment, jobs, main, sanitizer, timings
from gpu_check.stage import CHECKOUT, Machine, Stage
from tests.cuda import sanitized
from tests.marks import exhaustive

pytestmark = pytest.mark.cuda_offline


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Runs it on the installed vcgpu, as if on two cores and a GPU. Gives its status and report."""
    monkeypatch.setattr(building, "ensure_built", lambda stage: True)
    monkeypatch.setattr(environment, "examine", lambda: (Machine(2, 1), 13))
    monkeypatch.setattr(signal, "signal", lambda number, handler: None)

    def run(*arguments):
        places = "--work", str(tmp_path), "--report", str(tmp_path / "report.md")
        return main.main([*arguments, *places]), (tmp_path / "report.md").read_text("utf-8")

    return run


def outcomes(report):
    return dict(re.findall(rf"^\| ({'|'.join(main.STAGES)}) \| (.*?) \|", report, re.M))


def replace_stage(monkeypatch, name, work):
    monkeypatch.setitem(main.STAGES, name, (work, 0))


def test_the_package_has_the_version_of_its_source():
    config = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))
    assert config["project"]["version"] == vcgpu.__version__


HANG = "sleep 600 & echo $!; wait"


def has_ended(pid):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
    return False


def test_a_stage_that_hangs_or_breaks_costs_only_itself(check, monkeypatch):
    def hang(stage):
        stage.say(f"child {stage.run('sh', '-c', HANG).stdout}")
        stage.run("true")

    replace_stage(monkeypatch, "build", hang)
    replace_stage(monkeypatch, "tests", lambda stage: 1 / 0)
    replace_stage(monkeypatch, "timings", lambda stage: stage.say("all is well"))
    status, report = check("build", "tests", "timings", "--limit", "2")
    assert status == 1
    assert list(outcomes(report).values()) == ["DID NOT FINISH", "FAILED", "not run", "passed"]
    assert "ZeroDivisionError" in report and "all is well" in report
    assert has_ended(int(re.search(r"child (\d+)", report)[1]))


STOPPED = """
import sys
from gpu_check import building, main
building.ensure_built = lambda stage: True
main.STAGES["build"] = lambda stage: stage.say("found first"), 0
main.STAGES["tests"] = lambda stage: (stage.say("found next"), stage.run("sleep", "20")), 0
sys.exit(main.main())
"""


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_run_that_is_killed_leaves_the_report_so_far(tmp_path, number, status):
    line = [sys.executable, "-c", STOPPED, "--work", tmp_path, "--report", tmp_path / "report.md"]
    with subprocess.Popen(line, cwd=CHECKOUT / "scripts", stderr=subprocess.PIPE, text=True) as run:
        assert "found next\n" in run.stderr
        run.send_signal(number)
        assert run.wait(60) == status
    report = (tmp_path / "report.md").read_text("utf-8")
    assert list(outcomes(report).values()) == ["passed", "DID NOT FINISH", "not run", "not run"]
    assert "found first" in report and "found next" in report


def test_stages_that_run_apart_make_one_report_until_the_source_changes(check, monkeypatch):
    replace_stage(monkeypatch, "build", lambda stage: stage.fail("It broke."))
    replace_stage(monkeypatch, "tests", lambda stage: None)
    assert check("build")[0] == 1
    status, report = check("tests")
    assert (status, outcomes(report)["build"], outcomes(report)["tests"]) == (0, "FAILED", "passed")
    monkeypatch.setattr(building, "source_digest", lambda: "edited")
    assert outcomes(check("tests")[1])["build"] == "not run"


def test_on_16_cores_stages_that_all_hang_end_within_8_and_20_minutes():
    elapsed, names = 0, list(main.STAGES)
    for place in range(len(names)):
        limit = main.time_limit(names[place + 1 :], elapsed, Machine(16, 1))
        assert 120 < limit < 8 * 60
        elapsed += limit
    assert elapsed < 20 * 60


@pytest.mark.parametrize(
    ("installed", "wanted"),
    [
        ({"cupy-cuda12x": "14.2.0", "jax-cuda12-plugin": "0.11.2"}, False),
        ({"cupy-cuda12x": "13.6.0", "jax-cuda12-plugin": "0.11.2"}, True),
        ({"cupy-cuda12x": "14.2.0", "jax-cuda12-plugin": "0.7.2"}, True),
        ({}, True),
    ],
)
def test_cuda_packages_are_fetched_only_if_missing_or_old(monkeypatch, tmp_path, installed, wanted):
    for name, version in installed.items():
        (folder := tmp_path / f"{name.replace('-', '_')}-{version}.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    needed = " ".join(environment.requirements(12))
    assert ("cuda12" in needed) == wanted
    assert "pytest-xdist" in needed and not re.search("cuda13|igraph|dask|ipykernel", needed)


TESTS = """
import time, pytest
pytestmark = pytest.mark.gpu
@pytest.mark.parametrize("name", ["with spaces", "B"])
def test_good(name): pass
def test_last(): {}
"""


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ("pass", ["Of 3 tests: 3 passed"]),
        ("assert 1 == 2", ["2 passed", "- FAILED: `test_it.py::test_last`", "assert 1 == 2"]),
        ("pytest.skip()", ["1 skipped"]),
        exhaustive("time.sleep(600)", ["2 passed", "- did not end: `test_it.py::test_last`"]),
    ],
)
def test_the_tests_pass_only_if_each_did(check, monkeypatch, tmp_path, body, told):
    (tmp_path / "test_it.py").write_text(TESTS.format(body))
    monkeypatch.setattr("gpu_check.stage.CHECKOUT", tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setattr(device_tests, "_PYTEST", (*device_tests._PYTEST, "-pxdist", "-ptimeout"))
    status, report = check("tests", "--limit", "15" if "sleep" in body else "300")
    assert status == (body != "pass")
    assert all(text in report for text in told), report


# It answers as compute-sanitizer does, and runs nothing.
SANITIZER = """#!/bin/sh
for job; do :; done
case $2-$job in
  {}
  memcheck-overrun) echo "========= Invalid __global__ write of size 4 bytes"; exit 1;;
  racecheck-race) echo "========= Error: Race reported between Write access";;
  memcheck-*) echo equal; echo "========= ERROR SUMMARY: 0 errors";;
  *) echo equal; echo "========= RACECHECK SUMMARY: 0 hazards displayed (0 errors, 0 warnings)";;
esac
"""


@pytest.mark.parametrize(
    ("case", "outcome"),
    [
        ("", "passed"),
        ('*-race) echo "========= RACECHECK SUMMARY: 0 hazards displayed";;', "FAILED"),
        ('racecheck-wide) echo equal; echo "RACECHECK SUMMARY: 10 hazards displayed";;', "FAILED"),
        ('memcheck-wide) echo different; echo "ERROR SUMMARY: 0 errors";;', "FAILED"),
        ("memcheck-wide) echo equal;;", "FAILED"),
        ('*) echo "========= Error: Device not supported"; exit 1;;', "skipped"),
    ],
)
def test_the_sanitizer_must_be_silent_and_awake(check, monkeypatch, tmp_path, case, outcome):
    (program := tmp_path / "compute-sanitizer").write_text(SANITIZER.format(case))
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert outcomes(check("sanitizer")[1])["sanitizer"] == outcome
    assert {*sanitizer.JOBS, "overrun"} == sanitized.JOBS.keys()


@pytest.mark.parametrize("headlines", [slice(2, None), exhaustive(slice(None))])
def test_the_timings_set_a_gpu_beside_the_cpu(
    check, double_in_new_processes, monkeypatch, headlines
):
    monkeypatch.setattr(jobs, "QUICK_HEADLINES", jobs.QUICK_HEADLINES[headlines])
    status, report = check("timings", "--quick")
    assert status == 0, report
    lines = len(jobs.QUICK_HEADLINES)
    assert len(re.findall(r"\| GPU \| [\d.]+ \| [\d.]+ \| 100% \| yes \|", report)) == lines
    assert len(re.findall(r"\| auto no slower than cpu", report)) == 2 * lines
    assert re.search(r"\| GPU \| 64 \| [\d,.]+ \| [\d,]+ \| [\d.]+% \|", report)
    assert re.search(r"10 times as fast as 2 cores.*\| no \|", report)


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda document: document["results"]["x_c"].update(value=0.1), "different results"),
        (lambda document: document["backend"].update(name="cpu"), "did not use the GPU"),
    ],
)
def test_the_timings_fail_on_a_gpu_that_is_wrong_or_unused(check, monkeypatch, spoil, told):
    true_run = Stage.run

    def run(stage, *command, **options):
        document = vcgpu.exact_batch(samples=10, backend="cpu").to_dict()
        if "cuda" in command:
            document["backend"]["name"] = "cuda"
            spoil(document)
        return replace(true_run(stage, "true"), stdout=json.dumps(document) * ("vcgpu" in command))

    monkeypatch.setattr(Stage, "run", run)
    status, report = check("timings", "--quick")
    assert status == 1 and told in report


@pytest.mark.parametrize(("value", "agrees"), [(0.5019, True), (0.5021, False)])
def test_population_dynamics_must_agree_within_four_errors(value, agrees):
    def document(value, error):
        return {"command": "popdyn", "results": {"x_c": {"value": value, "error": error}}}

    assert timings.agree(document(0.5, 3e-4), document(value, 4e-4)) == agrees
