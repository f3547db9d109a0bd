"""What every result has: how it was made, and the ways to store it."""

import logging
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from vcgpu import __version__
from vcgpu.engine import codec
from vcgpu.engine.estimate import Estimate
from vcgpu.kernels.device.backend import Backend

if TYPE_CHECKING:
    from vcgpu.kernels.single_graph.clock import Clock

SCHEMA = 1
PathLike = str | os.PathLike[str]
Progress = Callable[[str, int, int], None]  # the stage, the work done, and all its work
NOT_IN_JSON = {"json": False}


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of all results. The fields that a subclass adds are the JSON's `results`."""

    command: ClassVar[str]

    version: str = __version__
    parameters: Mapping[str, Any]
    backend: Backend
    seconds: float
    warnings: tuple[str, ...]

    def _own(self) -> dict[str, Any]:
        common = {f.name for f in fields(Result)}
        own = (f for f in fields(self) if f.name not in common and f.metadata != NOT_IN_JSON)
        return {f.name: getattr(self, f.name) for f in own}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain values, with None for NaN."""
        common = {f.name: getattr(self, f.name) for f in fields(Result)}
        document = {"schema": SCHEMA, "command": self.command, **common, "results": self._own()}
        return {key: codec.encode(value) for key, value in document.items()}

    def save(self, path: PathLike) -> None:
        """Writes a .json, .csv or .npz file."""
        from vcgpu.engine.storage import save

        save(self, path)

    def plot(self, path: PathLike) -> None:
        """Writes a .png, .pdf or .svg figure."""
        from vcgpu.engine.figures.save import save_plot

        save_plot(self, path)

    def _summary(self) -> list[dict[str, Any]]:
        """Tidy rows of the parameters and of the scalar results."""
        given = {name for name, value in self.parameters.items() if value is not None}
        own = {f"{name}_measured" if name in given else name: v for name, v in self._own().items()}
        return [scalar_cells(self.parameters) | scalar_cells(own)]

    def _columns(self) -> dict[str, ArrayLike]:
        """What the .csv holds."""
        rows = self._summary()
        return {name: [row[name] for row in rows] for name in rows[0]}

    def _arrays(self) -> dict[str, ArrayLike]:
        """What the .npz holds beside the JSON."""
        return self._columns()


def scalar_cells(values: Mapping[str, Any]) -> dict[str, Any]:
    """An estimate fills two cells, `name` and `name_error`. Nested values are left out."""
    cells: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Estimate):
            cells[name], cells[f"{name}_error"] = value.value, value.error
        elif value is None or isinstance(value, str | int | float):
            cells[name] = value
    return cells


@dataclass
class Report:
    """Collects the time and the warnings of a run, and passes on its progress."""

    listener: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    logged: bool = True
    started: float = field(default_factory=time.perf_counter)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            if self.logged:
                logging.getLogger("vcgpu").warning(message)

    def stage(self, name: str, total: int) -> Callable[[int], None]:
        """Starts a stage of work, and gives the function that advances it."""
        done = 0

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            if self.listener:
                self.listener(name, done, max(total, done))

        advance(0)
        return advance

    def timer(self, name: str, clock: "Clock") -> Callable[[], None]:
        """For a stage that may use up a clock: gives the function that shows how far that is."""

        def tick() -> None:
            if self.listener:
                total = max(1, round(1000 * clock.seconds))
                self.listener(name, max(1, total - round(1000 * clock.left())), total)

        return tick

    def part(self, name: str) -> "Report":
        """For a job within this one: its progress is shown under that name, its warnings not."""
        listener = self.listener
        return Report(
            listener and (lambda _, done, total: listener(name, done, total)), logged=False
        )

    def common(self, parameters: Mapping[str, Any], backend: Backend) -> dict[str, Any]:
        """The arguments of Result."""
        return {
            "parameters": codec.FrozenDict(parameters),
            "backend": backend,
            "seconds": time.perf_counter() - self.started,
            "warnings": tuple(self.warnings),
        }
