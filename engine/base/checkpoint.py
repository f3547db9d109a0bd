"""The whole state of a long run, saved from time to time."""

import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vcgpu.engine.base.draw_log import DrawLog
from vcgpu.engine.base.files import read_arrays, replacing
from vcgpu.engine.base.sealed import check_schema
from vcgpu.engine.base.version import SCHEMA, __version__
from vcgpu.kernels.errors import InputError

Arrays = dict[str, Any]
_DRAWN = "drawn"


class UnusableCheckpoint(InputError):
    pass


class Checkpoint:
    def __init__(
        self, path: Path, job: Mapping[str, Any], seconds: float, draws: DrawLog | None = None
    ) -> None:
        """`job` is the run's identity, and `seconds` the time between two saves."""
        self.path, self._job, self._seconds, self._draws = path, job, seconds, draws
        self._due = time.perf_counter() + seconds

    def is_of_this_job(self) -> bool:
        state = read_arrays(self.path, ["job"]) or {}
        return "job" in state and json.loads(state["job"].item()) == self._job

    def load(self) -> Arrays | None:
        if not self.path.exists():
            return None
        state, remedy = read_arrays(self.path), "Delete it, or give another name."
        if state is None or not {"schema", "job"} <= state.keys():
            raise UnusableCheckpoint(f"{self.path} is damaged, or is no checkpoint. {remedy}")
        check_schema(state["schema"].item(), self.path)
        if json.loads(state["job"].item()) != self._job:
            raise UnusableCheckpoint(f"{self.path} is from a run with other parameters. {remedy}")
        stored = state.pop(_DRAWN, None)
        if self._draws and stored is not None:
            self._draws.check(json.loads(stored.item()), self.path)
        return state

    def offer(self, state: Callable[[], Arrays]) -> None:
        """Saves the state if that is due."""
        if time.perf_counter() >= self._due:
            self.save(state)

    def save(self, state: Callable[[], Arrays]) -> None:
        started = time.perf_counter()
        with replacing(self.path) as stream:
            job = json.dumps(self._job).encode()
            arrays: dict[str, Any] = dict(state())
            if self._draws:
                arrays[_DRAWN] = json.dumps(self._draws.entries()).encode()
            np.savez(stream, schema=SCHEMA, version=__version__, job=job, **arrays)
        # On a slow disk, saving must not crowd out the work.
        now = time.perf_counter()
        self._due = now + max(self._seconds, 5 * (now - started))
