"""What a stage has to work with: the build, its part of the report, and a deadline."""

import contextlib
import itertools
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gpu_check.report import Report, Section, quoted

CHECKOUT = Path(__file__).resolve().parents[2]
PYTHON = sys.executable
FROM_THE_CHECKOUT = {"PYTHONDONTWRITEBYTECODE": "1"}  # for what imports tests/ or benchmarks/
_CACHES = "XDG_CACHE_HOME", "CUPY_CACHE_DIR", "CUDA_CACHE_PATH", "HYPOTHESIS_STORAGE_DIRECTORY"


class OutOfTime(Exception):
    pass


class Skipped(Exception):
    """Its text says why."""


@dataclass(frozen=True)
class Machine:
    cores: int
    gpus: int
    no_gpu: str | None = None  # why
    is_broken: bool = False  # it has a driver, which fails


@dataclass(frozen=True)
class Outcome:
    status: int | None  # None if it was stopped at its time limit
    seconds: float
    stdout: str
    stderr: str

    @property
    def ending(self) -> str:
        if self.status is None:
            return f"was stopped after {self.seconds:.0f} s"
        return f"ended with status {self.status}"


@dataclass
class Stage:
    name: str
    work: Path
    machine: Machine
    report: Report
    deadline: float
    quick: bool = False
    section: Section = field(default_factory=Section)
    has_failed: bool = False
    running: set[subprocess.Popen[bytes]] = field(default_factory=set)
    _numbers: "itertools.count[int]" = field(default_factory=itertools.count)

    @property
    def site(self) -> Path:
        """Where the build is installed."""
        return self.work / "vcgpu-build"

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def say(self, *lines: str) -> None:
        self.section.lines += lines
        self.report.save()
        print(*lines, sep="\n", file=sys.stderr, flush=True)

    def fail(self, what: str, outcome: Outcome | None = None) -> None:
        """The stage goes on, since the rest of it may still tell something."""
        self.has_failed = True
        if outcome:
            self.say("", f"**{what} {outcome.ending}.**", *quoted(outcome.stdout + outcome.stderr))
        else:
            self.say("", f"**{what}**", "")

    def run(
        self,
        *command: str | Path,
        limit: float | None = None,
        cache: Path | None = None,
        variables: Mapping[str, str] | None = None,
    ) -> Outcome:
        """With the build on its path, and its caches in `cache`. Its output is kept in logs/."""
        if self.seconds_left <= 0:
            raise OutOfTime
        paths = [str(self.site), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUNBUFFERED": "1"}
        environment |= {name: str((cache or self.work / "cache") / name) for name in _CACHES}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)  # or no run would be cold
        log = self.work / "logs" / f"{self.name}-{next(self._numbers):02}"
        log.parent.mkdir(exist_ok=True)
        log.with_suffix(".command").write_text(shlex.join(map(str, command)), "utf-8")
        outputs = log.with_suffix(".out"), log.with_suffix(".err")
        # Files, since a pipe would stay open as long as a process that is stuck in the driver.
        with outputs[0].open("wb") as stdout, outputs[1].open("wb") as stderr:
            started = time.perf_counter()
            process = subprocess.Popen(
                command,
                cwd=CHECKOUT,
                env=environment | dict(variables or {}),
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        self.running.add(process)
        try:
            status = _status_within(process, min(limit or self.seconds_left, self.seconds_left))
            seconds = time.perf_counter() - started
        finally:
            _kill(process)
            self.running.remove(process)
        return Outcome(status, seconds, *(own.read_text("utf-8", "replace") for own in outputs))

    def stop(self) -> None:
        """Ends what its other threads are running, and lets them start nothing more."""
        self.deadline = -1
        for process in self.running.copy():
            _kill(process)


def _status_within(process: subprocess.Popen[bytes], seconds: float) -> int | None:
    """`Popen.wait` with a time limit looks only every 50 ms, which would show in the timings."""
    end = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < end:
        time.sleep(0.002)
    return process.returncode


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With all that it has started."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
