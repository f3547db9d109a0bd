"""A config's grid points, each checked before any work starts."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass

from vcgpu.engine.base.job import Job
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.base.sealed import key_of
from vcgpu.engine.campaigns.config import Config
from vcgpu.engine.formats.degree_file import read_degrees
from vcgpu.engine.formats.reading import Hints, read_simple
from vcgpu.kernels.errors import InputError

_FILES = ("graph", "degrees_of", "degree_distribution")


@dataclass(frozen=True)
class GridPoint:
    job: Job[Result]
    key: str
    label: str
    files: Mapping[str, str]  # as the config names them


def grid_points(config: Config, local: bool, report: Report) -> list[GridPoint]:
    """`local` says that they will run here, so that this machine's memory is the limit."""

    @functools.cache
    def contents(option: str, name: str, ignore_loops: bool, hints: Hints) -> object:
        """Read once, here: a worker need not see the file."""
        path = config.path.parent / name
        if option == "degree_distribution":
            return read_degrees(path).table()
        return read_simple(path, report, hints, ignore_loops or option == "degrees_of")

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
                hints = Hints.checked(options["format"], options["columns"])
                options[option] = contents(option, name, options.get("ignore_loops", False), hints)
            job = config.method.prepare(**options | {"backend": "auto", "threads": None}).job
            job.check_ahead(local)
            point = GridPoint(job, key_of(job.identity), label, names)
            if points.setdefault((point.key, job.units), point) is not point:
                raise InputError("this repeats an earlier grid point. Remove one.")
        except InputError as error:
            raise InputError(f"{config.path}, at {label}: {error}") from None
    return list(points.values())
