"""One chunk of work. It runs the same here and on a worker, and gives what is to be stored."""

from dataclasses import dataclass
from pathlib import Path

from vcgpu.engine.base.checkpoint import Checkpoint, UnusableCheckpoint
from vcgpu.engine.base.chunk import Chunk
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.campaigns.grid import GridPoint
from vcgpu.kernels.errors import InputError, Interrupted

CHUNK_SECONDS = 5.0
WORKER_TIMEOUT = 120.0  # seconds
DRAWN = "drawn"  # a chunk's key for the digests of the graphs that a user's function drew


@dataclass(frozen=True)
class RunSettings:
    where: Placement
    chunk_seconds: float = CHUNK_SECONDS  # of work between two saves
    scheduler: str | None = None
    worker_timeout: float = WORKER_TIMEOUT  # once all workers have gone


@dataclass(frozen=True)
class Task:
    point: GridPoint
    units: range
    checkpoint: Path
    settings: RunSettings


@dataclass(frozen=True)
class Attempt:
    """`notes` are about this attempt, and are not stored. Without a chunk, they say why."""

    chunk: Chunk | None
    notes: tuple[str, ...] = ()


def perform(task: Task, progress: Progress | None = None) -> Attempt:
    job, settings, report = task.point.job, task.settings, Report(progress, logged=False)
    checkpoint, notes = None, []
    if job.checkpoints and task.checkpoint.parent.is_dir():
        seconds = settings.chunk_seconds
        checkpoint = Checkpoint(task.checkpoint, task.point.identity, seconds, job.draw_log)
    elif job.checkpoints:
        notes.append("A worker cannot see the campaign's folder, so it saves no checkpoints.")
    try:
        if settings.scheduler:  # only the worker knows its memory
            job.check_ahead(local=True)
        try:
            document = job.run_chunk(task.units, settings.where, report, checkpoint)
        except UnusableCheckpoint:
            notes.append(f"{task.checkpoint.name} was damaged, so its run started again.")
            task.checkpoint.unlink(missing_ok=True)
            document = job.run_chunk(task.units, settings.where, report, checkpoint)
    except Interrupted:  # what it has is no result of the campaign
        raise KeyboardInterrupt from None
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # a full disk would stop every other chunk too
            raise
        return Attempt(None, (str(error),))
    span = {"first": task.units.start, "stop": task.units.stop}
    if job.draw_log:
        document[DRAWN] = job.draw_log.take(task.units)
    return Attempt(
        Chunk.from_document({**document, "job": task.point.identity, **span}), tuple(notes)
    )
