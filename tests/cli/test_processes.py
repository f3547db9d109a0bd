"""What only a real process shows."""

import os
import pty
import signal
import subprocess
import sys

import pytest

import vcgpu

# A shell starts background jobs with Ctrl-C ignored, and children inherit that.
MAIN = "import signal; signal.signal(2, signal.default_int_handler); import vcgpu.__main__"


@pytest.mark.parametrize(
    "line",
    [
        "exact-batch --N 500 --c 10 --samples 2",
        "anneal --N 10000 --sweeps 1e9",
        "count --N 500 --c 10 --time-limit 1e6",
        "popdyn --population 8192 --sweeps 1e6",
    ],
)
def test_a_terminal_gets_a_bar_and_ctrl_c_stops_the_work(tmp_path, line):
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", MAIN, *line.split(), "--out", "r.json"],
        cwd=tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "XDG_CACHE_HOME": str(tmp_path / "cache")},
    )
    os.close(terminal)
    try:
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted." not in shown:
            shown += os.read(screen, 4096)
        assert process.wait() == 130
    finally:
        process.kill()
        os.close(screen)
    assert b"Traceback" not in shown
    assert not (tmp_path / "r.json").exists()


def test_ctrl_c_gives_the_best_cover_so_far():
    def interrupt(*_):
        raise KeyboardInterrupt

    result = vcgpu.solve(N=5000, c=5, time_limit=1e6, progress=interrupt)
    assert result.graphs[0].lower_bound < result.graphs[0].cover_size < 5000
    assert result.warnings == ("Interrupted: this result is partial. It is the best so far.",)


@pytest.mark.parametrize(
    ("line", "absent"),
    [
        ("--help", "numpy"),
        ("exact-batch --backend cpu", "scipy"),
        ("exact-batch --backend cpu", "vcgpu.engine.formats"),
        ("anneal --N 9 --no-check --backend cpu", "networkx"),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, line, absent):
    command = [sys.executable, "-X", "importtime", "-m", "vcgpu", *line.split()]
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(
        command, capture_output=True, text=True, check=True, env=env, cwd=tmp_path
    )
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"jax", "cupy", "matplotlib", absent}
