"""Where the user wants a job to run."""

from dataclasses import dataclass

from vcgpu.engine.base import checks
from vcgpu.engine.base.report import Warn
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.devices import Devices, check_request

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

    def devices(self, warn: Warn) -> Devices:
        """For one job."""
        return Devices(self.backend, self.cpu().threads, warn)
