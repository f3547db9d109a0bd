"""One chunk of work. It runs the same here and on a worker, and gives the document to store."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vcgpu import __version__
from vcgpu.engine import codec
from vcgpu.engine.campaigns.grid import GridPoint
from vcgpu.engine.exact.job import BatchJob
from vcgpu.engine.result import Progress, Report
from vcgpu.engine.sampling.checkpoint import Checkpoint, UnusableCheckpoint
from vcgpu.engine.sampling.job import AnnealJob
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.kernels.errors import InputError

Chunk = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    backend: str
    threads: int | None
    seconds: float  # of work between two saves


@dataclass(frozen=True)
class Task:
    point: GridPoint
    units: range
    checkpoint: Path
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    """`notes` are about this attempt, and are not stored. Without a chunk, they say why."""

    chunk: Chunk | None
    notes: tuple[str, ...] = ()


def perform(task: Task, progress: Progress | None = None) -> Outcome:
    job, settings, report = task.point.job, task.settings, Report(progress, logged=False)
    notes: list[str] = []
    try:
        if isinstance(job, BatchJob):
            where = job.backend(settings.backend, settings.threads, report.warn)
            totals = job.solve(task.units, where, report.stage("graphs", len(task.units)))
            document = report.common({**job.parameters, "samples": None}, where)
            document |= {"command": "exact-batch", "version": __version__, "totals": totals}
        elif isinstance(job, AnnealJob):
            document = _anneal(job, task, report, notes).to_dict()
        else:
            document = job.run(settings.backend, settings.threads, report).to_dict()
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # a full disk would stop every other chunk too
            raise
        return Outcome(None, (str(error),))
    span = {"first": task.units.start, "stop": task.units.stop}
    return Outcome(codec.encode({**document, "job": job.identity, **span}), tuple(notes))


def _anneal(job: AnnealJob, task: Task, report: Report, notes: list[str]) -> AnnealResult:
    settings = task.settings
    checkpoint = Checkpoint(task.checkpoint, job.identity, settings.seconds)
    if not task.checkpoint.parent.is_dir():
        notes.append("A worker cannot see the campaign's folder, so it saves no checkpoints.")
        return job.run(settings.backend, settings.threads, report, None)
    try:
        return job.run(settings.backend, settings.threads, report, checkpoint)
    except UnusableCheckpoint:
        notes.append(f"{task.checkpoint.name} was damaged, so its run started again.")
        task.checkpoint.unlink(missing_ok=True)
        return job.run(settings.backend, settings.threads, report, checkpoint)
