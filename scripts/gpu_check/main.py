"""Builds vcgpu outside this checkout, tests it on the GPU, times it, and writes one report.

It needs no network. Without a GPU it does what it can on the CPU. The exit status is 1 if a stage
fails or does not finish.
"""

import argparse
import datetime
import hashlib
import os
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from gpu_check import building, environment
from gpu_check.device_tests import device_tests
from gpu_check.jobs import FULL_CORES
from gpu_check.report import Report, quoted
from gpu_check.sanitizer import sanitizer
from gpu_check.stage import CHECKOUT, PYTHON, Machine, OutOfTime, Skipped, Stage
from gpu_check.timings import timings

# With the seconds that the stages before it must leave to each.
STAGES: dict[str, tuple[Callable[[Stage], None], int]] = {
    "build": (building.self_checks, 0),
    "tests": (device_tests, 240),
    "sanitizer": (sanitizer, 150),
    "timings": (timings, 400),
}
SECONDS_FOR_A_STAGE, SECONDS_FOR_ALL = 470, 1170  # on 16 cores
_MOST_SLOWDOWN = 4  # of those limits, on fewer


def parser() -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(prog="scripts/gpu-check", description=__doc__)
    add = options.add_argument
    add("stages", nargs="*", metavar="STAGE", help=f"any of {', '.join(STAGES)}; by default all")
    add("--report", type=Path, default=Path("gpu-report.md"), help="by default ./%(default)s")
    add("--work", type=Path, help="for the build and the logs; by default in ~/.cache/vcgpu")
    add("--limit", type=float, metavar="SECONDS", help="for each stage, in place of the usual ones")
    add("--quick", action="store_true", help="time only tiny jobs, to try the script itself")
    add("--install-missing", action="store_true", help="first fetch missing packages with pip")
    return options


def time_limit(later: list[str], elapsed: float, machine: Machine) -> float:
    slowdown = min(_MOST_SLOWDOWN, max(1, FULL_CORES / machine.cores))
    left = SECONDS_FOR_ALL - sum(STAGES[name][1] for name in later) - elapsed / slowdown
    return slowdown * min(SECONDS_FOR_A_STAGE, left)


def perform(stage: Stage) -> bool:
    """False if there is no build to go on with."""
    section, started, built = stage.section, time.monotonic(), False
    stage.report.sections[stage.name] = section
    stage.report.save()
    print(f"\n== {stage.name}, for at most {stage.seconds_left:.0f} s\n", file=sys.stderr)
    try:
        if built := building.ensure_built(stage):
            STAGES[stage.name][0](stage)
        section.status = "FAILED" if stage.has_failed else "passed"
    except Skipped as reason:
        stage.say(*[""] * bool(section.lines), str(reason))
        section.status = "FAILED" if stage.has_failed else "skipped"
    except OutOfTime:
        stage.say("", "**The stage ran out of time here.** `--limit` gives it more.")
    except Exception:  # a fault of this script must not cost the other stages
        section.status = "FAILED"
        stage.say(*quoted(traceback.format_exc()))
    finally:
        section.seconds = time.monotonic() - started
        stage.report.save()
    return built


def _work_folder() -> Path:
    """One for each checkout and Python."""
    cache = environment.source_module("kernels/device/cache.py")["cache_root"]()
    name = hashlib.sha256(f"{CHECKOUT} {PYTHON}".encode()).hexdigest()[:12]
    return Path(cache, "gpu-check", name)


def main(arguments: list[str] | None = None) -> int:
    began, options = time.monotonic(), parser().parse_args(arguments)
    if unknown := [name for name in options.stages if name not in STAGES]:
        parser().error(f"there is no stage {unknown[0]!r}. Choose from {', '.join(STAGES)}.")
    if options.report.is_dir():
        parser().error(f"--report names a file, and {options.report} is a folder.")
    chosen = [name for name in STAGES if name in (options.stages or STAGES)]
    machine, cuda_major = environment.examine()
    if options.install_missing:
        needed = environment.requirements(cuda_major if machine.gpus else None)
        if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", *needed]):
            parser().error("pip could not install the missing packages. Its message is above.")
        began = time.monotonic()

    work, digest = (options.work or _work_folder()).resolve(), building.source_digest()
    hardware = environment.hardware(machine)
    try:
        work.mkdir(parents=True, exist_ok=True)
        subject = " ".join([digest, os.uname().nodename, *hardware])
        report = Report(options.report, work / "gpu-check.json", list(STAGES), subject)
        when = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC")
        report.preamble = ["# vcgpu: GPU check", "", *hardware, f"- Source {digest}, at {when}"]
        for name in chosen:  # an earlier outcome must not stand in for one that is never reached
            report.sections.pop(name, None)
        report.save()
    except OSError as error:
        parser().error(f"{error}. Give a --report and a --work that can be written.")

    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        for place, name in enumerate(chosen):
            now = time.monotonic()
            limit = options.limit or time_limit(chosen[place + 1 :], now - began, machine)
            if not perform(Stage(name, work, machine, report, now + limit, options.quick)):
                break
    except KeyboardInterrupt:
        return 130
    finally:
        print(f"\n{report.text()}", flush=True)
        print(
            f"The report is {report.path}. The build and the logs are in {work}.", file=sys.stderr
        )
    outcomes = {report.sections[name].status for name in chosen if name in report.sections}
    return int(machine.is_broken or not outcomes <= {"passed", "skipped"})
