"""Limits as SLURM, Docker and `ulimit` set them, in folders that stand in for /proc and /sys."""

import os
import subprocess
import sys

import pytest

from vcgpu.kernels.device import limits

MIB = 2**20


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64))

    def make(groups, mounts, files):
        lines = (f"30 25 0:26 {root} {tmp_path / at} rw - {rest}" for root, at, rest in mounts)
        for name, text in (files | {"cgroup": groups, "mountinfo": "\n".join(lines)}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return make


def test_a_limit_on_an_enclosing_group_counts(machine):
    files = {
        "fs/job/cpu.max": "350000 100000",
        "fs/job/memory.max": 100 * MIB,
        "fs/job/memory.stat": f"anon {10 * MIB}\nfile {80 * MIB}",
        "fs/job/step/cpu.max": "max 100000",
        "fs/job/step/memory.max": "max",
        "fs/other/cpu.max": "100000 100000",
    }
    machine("0::/job/step", [("/", "fs", "cgroup2 cgroup2 rw")], files)
    assert (limits.available_cores(), limits.available_memory()) == (4, 90 * MIB)


def test_version_1_in_a_container_that_sees_only_its_own_group(machine):
    mounts = [
        ("/docker/a1", "cpu", "cgroup cgroup rw,cpu,cpuacct"),
        ("/docker/a1", "memory", "cgroup cgroup rw,memory"),
    ]
    files = {
        "cpu/cpu.cfs_quota_us": 50_000,
        "cpu/cpu.cfs_period_us": 100_000,
        "memory/memory.limit_in_bytes": 64 * MIB,
    }
    machine("4:cpu,cpuacct:/docker/a1\n5:memory:/docker/a1", mounts, files)
    assert (limits.available_cores(), limits.available_memory()) == (1, 64 * MIB)


def test_no_quota_leaves_all_cores(machine):
    files = {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100_000}
    machine("4:cpu:/", [("/", "cpu", "cgroup cgroup rw,cpu")], files)
    assert limits.available_cores() == 64


def test_a_job_past_the_address_space_limit_is_refused():
    code = (
        "import resource, vcgpu; resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31));"
        "vcgpu.anneal(10**7, check=False)"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert b"InputError: this needs about" in done.stderr
