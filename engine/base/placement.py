"""Where the user wants a job to run."""

from collections.abc import Callable
from dataclasses import dataclass

from vcgpu.engine.base import checks
from vcgpu.engine.base.report import Warn
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.selection import DeviceCheck, Workload, check_request, choose_backend

MOST_THREADS = 1024


@dataclass(frozen=True)
class Placement:
    backend: str = "auto"
    threads: int | None = None  # all

    @classmethod
    def checked(cls, backend: str, threads: int | None) -> "Placement":
        count = None if threads is None else checks.integer("threads", threads, 1, MOST_THREADS)
        return cls(check_request(backend), count)

    def cpu(self) -> Backend:
        return cpu_backend(self.threads)

    def choose(self, check: DeviceCheck, work: Workload, warn: Warn) -> Backend:
        return choose_backend(self.backend, self.threads, check, work, warn)

    def keeping(self, backend: Backend, warn: Warn) -> Callable[[DeviceCheck], Backend]:
        """For a job that has chosen its backend, and meets more variants of a kernel as it goes."""
        if backend.name == "cpu":
            return lambda check: backend
        return lambda check: self.choose(check, Workload(1e9, 1, 0, processors_for_a_core=0), warn)
