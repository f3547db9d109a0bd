"""`doctor`."""

from typing import Annotated

import typer

import vcgpu
from vcgpu.cli import options as o
from vcgpu.cli.command import command
from vcgpu.cli.layout import Lines, table


def _doctor(result: "vcgpu.DoctorResult") -> Lines:
    rows = [(b.name, b.usable, ", ".join(b.devices) or None) for b in result.backends]
    checks = [(c.device, c.check, c.passed, c.problem) for c in result.self_checks]
    lines = table(("backend", "usable", "devices"), *rows)
    lines += table(("device", "self-check", "passed", "problem"), *checks)[1:]
    if result.benchmark:
        timed = [
            (
                t.command,
                t.job,
                f"{t.unit}/s",
                *(v and f"{v:.3g}" for v in (t.cpu_rate, t.gpu_rate, t.ratio)),
            )
            for t in result.benchmark
        ]
        lines += table(("command", "job", "rate", "CPU", "GPU", "GPU / CPU"), *timed)[1:]
    for backend in result.backends:
        if backend.problem:
            lines += [f"{backend.name}: {backend.problem}.", backend.remedy or ""]
    return [*lines, ", ".join(f"{name} {version}" for name, version in result.versions.items())]


@command(_doctor)
def doctor(
    *,
    benchmark: Annotated[
        bool, typer.Option("--benchmark", help="Time the three methods on the CPU and the GPU.")
    ] = False,
    progress: o.Progress,
) -> "vcgpu.Result":
    """Check the CPU and the GPUs. If one does not work, say what to install."""
    return vcgpu.doctor(benchmark=benchmark, progress=progress)
