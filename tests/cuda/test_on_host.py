"""The real .cu entry points and the real launch code, with the double in CuPy's place."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.cuda.jobs import CPU, backtracked, by_vertex, gpus, sampled, solved
from vcgpu import BackendError
from vcgpu.kernels.batches import graph_queue
from vcgpu.kernels.batches.programs import BACKTRACKING_WIDTHS, WIDTHS
from vcgpu.kernels.device.gpu import Gpu

pytestmark = pytest.mark.cuda_offline


@pytest.mark.parametrize("width", WIDTHS)
def test_every_width_equals_the_cpu(install_double, width):
    install_double()
    job = {"n": 64 * width - width % 2, "graphs": 131, "c": 1.2}
    assert solved(gpus(), **job) == solved(CPU, **job)
    assert by_vertex(gpus(), job["n"]) == by_vertex(CPU, job["n"])


@pytest.mark.parametrize("width", BACKTRACKING_WIDTHS)
@pytest.mark.parametrize("devices", [1, 2])
def test_the_papers_search_equals_the_cpu(install_double, width, devices):
    install_double(devices)
    job = {"n": 64 * width, "c": 0.2 / width}
    assert backtracked(gpus(devices), **job) == backtracked(CPU, **job)
    assert backtracked(gpus(devices), 22, 2.0) == backtracked(CPU, 22, 2.0)


@pytest.mark.parametrize("graphs", [1, 127, 129, 1300])
@pytest.mark.parametrize(("kind", "c"), [("gnm", 10.0), ("gnp", 2.0), ("regular", 3.0)])
@pytest.mark.parametrize("counting", [True, False])
def test_batches_that_do_not_divide_the_block(install_double, graphs, kind, c, counting):
    install_double()
    job = {"n": 30, "graphs": graphs, "c": c, "kind": kind, "counting": counting}
    assert solved(gpus(), **job) == solved(CPU, **job)


def test_a_search_spans_many_launches(install_double, monkeypatch):
    double = install_double()
    monkeypatch.setattr(graph_queue, "FIRST_BUDGET", 1)
    monkeypatch.setattr(
        graph_queue, "SLICE_SECONDS", 0.0
    )  # every launch is too long, so none grows
    assert solved(gpus(), 70, 3, c=3.0) == solved(CPU, 70, 3, c=3.0)
    assert len(double.launches) > 100


def test_a_batch_is_spread_over_all_devices(install_double, monkeypatch):
    double = install_double(devices=3)
    monkeypatch.setattr(graph_queue, "GPU_CHUNK", 100)
    assert solved(gpus(3), 30, 1001) == solved(CPU, 30, 1001)
    assert {device for _, device in double.launches} == {0, 1, 2}


@pytest.mark.parametrize("promised", [None, 1 << 40])
def test_a_small_device_gets_a_small_workspace(install_double, promised):
    double = install_double(memory=300_000)
    double.reported_free = promised
    assert solved(gpus(), 30, 700) == solved(CPU, 30, 700)
    assert double.used == {0: 0}


@pytest.mark.parametrize("job", [lambda: solved(gpus(), 30, 9), lambda: sampled(gpus())])
def test_a_full_device_gives_a_clear_error(install_double, job):
    install_double(memory=500)
    with pytest.raises(BackendError, match=r"out of memory.*--backend cpu"):
        job()


@pytest.mark.parametrize("devices", [1, 2])
@pytest.mark.parametrize(
    "job", [{}, {"hub": 600}, {"n": 2, "c": 0.0}, {"n": 300, "c": 140.0}, {"replicas": 1}]
)
def test_chains_equal_the_cpu(install_double, devices, job):
    install_double(devices)
    assert sampled(gpus(devices), **job) == sampled(CPU, **job)


def test_a_sweep_is_few_launches_and_no_copies(install_double):
    double = install_double()
    sampled(gpus(), n=5000)
    launches = Counter(name for name, _ in double.launches)
    assert launches["carry"] == 7
    assert launches.total() <= 7 * 11
    assert double.downloads == 5  # one for each output, and two for the best state


@pytest.mark.parametrize(
    ("plant", "complaint"),
    [
        (lambda a: a[:-1], "takes 22 arguments"),
        (lambda a: (int(a[0]), *a[1:]), r"\(model\) must be a uint32 scalar, not int"),
        (lambda a: (a[0], np.uint64(a[1]), *a[2:]), r"\(vertices\) must be a uint32"),
        (lambda a: (*a[:3], a[3].values, *a[4:]), r"\(table\) must be a device array"),
        (lambda a: (*a[:-2], a[-1], a[-2]), r"\(degree\) must be a device array of uint32"),
        (lambda a: (*a[:-3], a[-3][::2], *a[-2:]), r"\(count\) is not contiguous"),
    ],
)
def test_the_double_catches_a_planted_argument(install_double, monkeypatch, plant, complaint):
    install_double()
    launch = Gpu.launch
    monkeypatch.setattr(Gpu, "launch", lambda *a: launch(*a[:5], *plant(a[5:])))
    with pytest.raises(TypeError, match=complaint):
        solved(gpus(), 30, 10)


def test_shuffling_exposes_a_planted_race(install_double):
    def shared_partner(source):
        assert "(rank + shift) % partners" in source
        return source.replace("(rank + shift) % partners", "(rank / 2 + shift) % partners")

    def outcome(shuffle, edit):
        install_double(shuffle=shuffle).edit_source = edit
        return sampled(gpus())

    assert outcome(1, str) == outcome(2, str)
    assert outcome(1, shared_partner) == outcome(1, shared_partner) != outcome(2, shared_partner)


def _under_sanitizers(build_folder, job):
    def library(name):
        return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()

    preload = f"{library('libasan.so')} {library('libstdc++.so')}"
    return subprocess.run(
        [sys.executable, "-m", "tests.cuda.sanitized", build_folder, job],
        env=os.environ | {"LD_PRELOAD": preload, "ASAN_OPTIONS": "detect_leaks=0"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("job", ["narrow", "wide", "backtracking", "sampler"])
def test_kernels_are_clean_under_asan_and_ubsan(build_folder, job):
    done = _under_sanitizers(build_folder, job)
    assert (done.returncode, done.stdout) == (0, "equal\n"), done.stderr


def test_asan_catches_a_planted_overrun(build_folder):
    done = _under_sanitizers(build_folder, "overrun")
    assert done.returncode != 0
    assert "heap-buffer-overflow" in done.stderr
