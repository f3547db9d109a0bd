"""Finished work is written, however a command ends, and what cannot run says so at once."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from typer.testing import CliRunner

import vcgpu
from tests.marks import exhaustive
from vcgpu.cli.app import app
from vcgpu.engine.base import checks, sealed
from vcgpu.engine.graphs.supply import Drawn

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
# The command line, which creates the file `going` once its work has shown progress.
ANNOUNCING = """
import pathlib, signal
from vcgpu.cli import app, terminal
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
for kind in (terminal._Lines, terminal._Bar):
    def announce(own, stage, done, total, usual=kind.__call__):
        usual(own, stage, done, total)
        if done:
            pathlib.Path("going").touch()
    kind.__call__ = announce
app.main()
"""


def started(folder, command, **streams):
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(
        [sys.executable, "-c", ANNOUNCING, *command.split()], cwd=folder, **streams
    )
    while not (folder / "going").exists():
        assert process.poll() is None
        time.sleep(0.02)
    return process


SOLVE = "solve --N 3000 --c 5 --time-limit 500 --solution cover.txt"


@pytest.mark.parametrize("number", SIGNALS)
def test_solve_gives_its_best(tmp_path, number):
    process = started(tmp_path, f"{SOLVE} --json")
    process.send_signal(number)
    results = json.loads(process.communicate()[0])["results"]
    assert (process.returncode, results["interrupted"]) == (130, True)
    assert f"s vc 3000 {results['graphs'][0]['cover_size']}" in (tmp_path / "cover.txt").read_text()


def test_a_closed_terminal_costs_no_file(tmp_path):
    outer, inner = pty.openpty()
    process = started(tmp_path, SOLVE, stdout=inner, stderr=inner)
    for end in (inner, outer):
        os.close(end)
    process.send_signal(signal.SIGHUP)
    process.wait()
    assert "s vc 3000" in (tmp_path / "cover.txt").read_text()


@pytest.mark.parametrize(
    ("number", "more"), [*zip(SIGNALS, ["", "--samples 3", "--entropy"], strict=True)]
)
def test_anneal_saves_its_state_and_its_best(tmp_path, number, more):
    command = f"anneal --N 200 --T 1 --sweeps 1e9 --checkpoint state.npz --best best.txt {more}"
    process = started(tmp_path, command)
    process.send_signal(number)
    assert (process.communicate()[1], process.returncode) == ("Interrupted.\n", 130)
    assert "s vc 200 78" in (tmp_path / "best.txt").read_text()
    with np.load(tmp_path / "state.npz") as state:
        assert state["sweeps_done"] > 0


@pytest.mark.parametrize("stage", ["sweeps", "population dynamics"])
@pytest.mark.parametrize("samples", [1, 3])
def test_an_interrupted_anneal_goes_on_to_the_same_result(tmp_path, stage, samples):
    def interrupt(now, done, total):
        if now == stage and done > total / 2:
            signal.raise_signal(signal.SIGINT)

    def run(**more):
        return vcgpu.anneal(100, sweeps=400, samples=samples, **more).to_dict()["results"]

    before, left = signal.signal(signal.SIGINT, signal.default_int_handler), []
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=tmp_path / "state.npz", progress=interrupt)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    found = run(checkpoint=tmp_path / "state.npz", progress=lambda *given: left.append(given))
    assert found == run()
    assert all(total < 800 * samples for now, _, total in left if now == "sweeps")


def test_one_failing_output_does_not_stop_the_next(tmp_path, monkeypatch):
    def full_disk(result, path):
        raise vcgpu.InputError("no space left.")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(vcgpu.SolveResult, "save", full_disk)
    done = CliRunner().invoke(app, ["solve", "--N", "20", "--out", "a.json", "--solution", "a.txt"])
    assert (done.exit_code, "no space" in done.stderr, "Cover" in done.stdout) == (2, True, True)
    assert (tmp_path / "a.txt").exists()


@pytest.mark.parametrize("names", [(2**63, 2**70, 5), (1, "1", (1, 2))])
@pytest.mark.parametrize("suffix", [".json", ".npz"])
@pytest.mark.parametrize("graphs", [1, 2])
def test_anneal_keeps_any_names(tmp_path, names, suffix, graphs):
    edges, options = [names[:2], names[1:]], {"x": 1, "T": 1, "sweeps": 8, "check": False}
    source = (
        {"marginals": True, "graph": edges} if graphs == 1 else {"graph": {"a": edges, "b": edges}}
    )
    result = vcgpu.anneal(**source, **options)
    result.save(tmp_path / f"result{suffix}")
    for own in (result, vcgpu.load(tmp_path / f"result{suffix}")):
        assert tuple(own.best_cover.tolist()) == names
        assert graphs == 2 or tuple(own.labels.tolist()) == names


def test_a_campaign_tells_of_chunks_from_another_release(tmp_path):
    config = tmp_path / "job.toml"
    config.write_text('command = "exact-batch"\nparameters = {samples = 50}\ngrid = {N = [8, 9]}')
    assert not vcgpu.run(config, tmp_path / "out").warnings
    path = next((tmp_path / "out").glob("chunks/*.json"))
    sealed.write_sealed(path, {**sealed.read_sealed(path), "version": "0.1.0"})
    for result in (vcgpu.run(config, tmp_path / "out"), vcgpu.load(tmp_path / "out")):
        assert "different releases of vcgpu: 1 by 0.1.0" in result.warnings[0]


def test_popdyn_in_a_forked_pool_says_what_to_do():
    script = """
import multiprocessing, vcgpu
def run(c):
    return vcgpu.popdyn(c, population=1024, sweeps=4).converged
run(1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.map(run, [1])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=200
    )
    assert "BackendError: JAX cannot run in a process that was forked" in done.stderr


@pytest.mark.parametrize("kilobytes", [600_000, 1_024_000, exhaustive(1_536_000)])
@pytest.mark.parametrize(
    "command", ["popdyn --c 1 --population 4096", "anneal --N 1000 --sweeps 40 --c 3 --T 0.15"]
)
def test_a_limit_on_addresses_is_met_or_named(kilobytes, command):
    done = subprocess.run(
        [sys.executable, "-m", "vcgpu", *command.split(), "--backend", "cpu"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10,) * 2),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 or (done.returncode, "ulimit -v" in done.stderr) == (2, True)


def test_a_huge_temperature(tmp_path):
    result = vcgpu.anneal(100, T=1e300, sweeps=40, entropy=True)
    result.plot(tmp_path / "hot.png")
    assert result.temperatures[0].specific_heat.value == 0


def test_memory_is_checked_before_a_graph_is_made(monkeypatch):
    monkeypatch.setattr(checks, "available_memory", lambda: 2**29)
    with pytest.raises(vcgpu.InputError, match=r"needs about 1\.1 GiB"):
        vcgpu.solve(N=7000, c=400, complement=True)
    monkeypatch.setattr(Drawn, "graphs", None)
    with pytest.raises(vcgpu.InputError, match="memory"):
        vcgpu.solve(N=3e7)
