"""A config's grid points, each checked before any work starts."""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from vcgpu.engine.campaigns.config import Config
from vcgpu.engine.cavity.popdyn import PopdynJob
from vcgpu.engine.exact.job import BatchJob
from vcgpu.engine.formats.reading import read_simple
from vcgpu.engine.graphs.degree_file import read_degrees
from vcgpu.engine.sampling.job import AnnealJob
from vcgpu.engine.sealed import key_of
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.errors import InputError

Job = PopdynJob | AnnealJob | BatchJob
_JOBS: dict[str, type[Job]] = {"popdyn": PopdynJob, "anneal": AnnealJob, "exact-batch": BatchJob}
_FILES = ("graph", "degrees_of", "degree_distribution")


@dataclass(frozen=True)
class GridPoint:
    job: Job
    key: str
    label: str
    files: Mapping[str, str]  # as the config names them

    @property
    def size(self) -> int:
        """In the units that chunks are cut from: graphs, or the one whole run."""
        return self.job.samples if isinstance(self.job, BatchJob) else 1


def grid_points(config: Config, local: bool, warn: Callable[[str], None]) -> list[GridPoint]:
    """`local` says that they will run here, so that this machine's memory is the limit."""

    @functools.cache
    def contents(option: str, name: str, ignore_loops: bool, format: str | None) -> object:
        """Read once, here: a worker need not see the file."""
        path = config.path.parent / name
        if option == "degree_distribution":
            return read_degrees(path).table()
        return read_simple(path, warn, ignore_loops or option == "degrees_of", format)

    points: dict[tuple[str, int], GridPoint] = {}
    for values in itertools.product(*config.grid.values()):
        varied = dict(zip(config.grid, values, strict=True))
        label = ", ".join(f"{name} = {value}" for name, value in varied.items())[:200]
        label, options = label or "the one grid point", {**config.fixed, **varied}
        try:
            names = {
                option: options[option] for option in _FILES if options.get(option) is not None
            }
            for option, name in names.items():
                if not isinstance(name, str) or "\0" in name:
                    raise InputError(f"{option} must be a file's name, in quotes.")
                format = str(options["format"] or "auto") if option == "graph" else None
                options[option] = contents(option, name, options.get("ignore_loops", False), format)
            job = _JOBS[config.command].checked(options, warn)
            _check_ahead(job, local)
            point = GridPoint(job, key_of(job.identity), label, names)
            if points.setdefault((point.key, point.size), point) is not point:
                raise InputError("this repeats an earlier grid point. Remove one.")
        except InputError as error:
            raise InputError(f"{config.path}, at {label}: {error}") from None
    return list(points.values())


def _check_ahead(job: Job, local: bool) -> None:
    """What the command itself would find only once it runs."""
    if local and not isinstance(job, BatchJob):
        job.check_memory()
    p = job.parameters
    if not isinstance(job, PopdynJob) or p.get("T") != 0 or p["x"] is None:
        return
    if p["x"] <= (x_c := rs_threshold(job.ensemble.degrees)):
        raise InputError(
            f"at T = 0 no cover is as small as x = {p['x']:g}. Raise x above {x_c:.4f}."
        )
