"""The devices of one job: which are ready, which were lost, and how much each has done."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from vcgpu.kernels.device.backend import CPU, Backend, Device, cpu_backend, shares_of
from vcgpu.kernels.device.gpu_threads import thread_of
from vcgpu.kernels.device.warm_up import DeviceCheck, first_line, warmed_up
from vcgpu.kernels.errors import BackendError, InputError

BACKENDS = ("auto", "cpu", "cuda")
NOT_READY = "the job ended before a GPU could help"
OUTRUN = "the CPU proved faster than the GPU"
BROKEN = "no GPU works"


def check_request(request: str) -> str:
    if request not in BACKENDS:
        raise InputError(f"unknown backend {request!r}. Choose from {', '.join(BACKENDS)}.")
    return request


@dataclass
class Ledger:
    names: dict[int, str] = field(default_factory=dict)  # of the GPUs that passed a check
    dropped: set[int] = field(default_factory=set)
    work: Counter[Device] = field(default_factory=Counter)
    reason: str | None = None  # why the CPU did it all, if it does


@dataclass(frozen=True)
class Devices:
    """Under "auto" the CPU works from the start, and GPUs join as they pass the `check`.

    Under "cuda" only GPUs work. Call it from one thread at a time.
    """

    request: str
    threads: int
    warn: Callable[[str], None] = lambda message: None
    check: DeviceCheck | None = None
    ledger: Ledger = field(default_factory=Ledger)

    @classmethod
    def of(cls, where: "Backend | Devices") -> "Devices":
        """A backend is a fixed choice, whose GPUs are taken unchecked."""
        if isinstance(where, Devices):
            return where
        names = dict(zip(where.device_ids, where.devices, strict=False))
        return cls(where.name, where.threads, ledger=Ledger(names))

    def checked_by(self, check: DeviceCheck) -> "Devices":
        """For one variant of a kernel."""
        return replace(self, check=check)

    def only_cpu(self) -> "Devices":
        return replace(self, request="cpu")

    @property
    def uses_cpu(self) -> bool:
        return self.request != "cuda"

    def ready(self, wait: bool = False) -> list[int]:
        """The GPUs that can work now. Under "cuda" it always waits for them."""
        if self.request == "cpu":
            return []
        working = self._passed(self.check, wait) if self.check else list(self.ledger.names)
        return [index for index in working if index not in self.ledger.dropped]

    def idle(self) -> list[int]:
        """Those that are ready, and not still held up by earlier work."""
        return [index for index in self.ready() if thread_of(index).idle]

    def _passed(self, check: DeviceCheck, wait: bool) -> list[int]:
        found, trials = warmed_up(check, wait or not self.uses_cpu)
        working = {index: trial.name for index, trial in trials.items() if trial.name}
        problems = [f"GPU {i}: {trial.problem}" for i, trial in trials.items() if trial.problem]
        if found.problem and (found.broken or not self.uses_cpu):
            problems.append(found.problem)
        if not working and not self.uses_cpu:
            raise BackendError(
                f"CUDA cannot be used: {'; '.join(problems)}. "
                "Use --backend cpu, or run `vcgpu doctor` for details."
            )
        if problems and len(trials) == found.devices:
            instead = "the other GPUs" if working else "the CPU"
            self.warn(f"Using {instead}, because of a CUDA problem. {'; '.join(problems)}.")
            self.ledger.reason = self.ledger.reason if working else BROKEN
        self.ledger.names |= working
        self.ledger.reason = self.ledger.reason or (NOT_READY if found.devices else None)
        return list(working)

    def lose(self, gpus: Sequence[int], error: BaseException) -> None:
        """The job goes on without them, if anything is left to go on with."""
        self.ledger.dropped.update(gpus)
        self.ledger.reason = BROKEN
        if isinstance(error, InputError) or not (self.uses_cpu or self.ready()):
            raise error
        which, cause = ", ".join(map(str, gpus)), first_line(error).partition(". ")[0]
        self.warn(f"The other devices took over from GPU {which}. {cause}.")

    def note_outrun(self, dropped: Sequence[int] = ()) -> None:
        self.ledger.dropped.update(dropped)
        self.ledger.reason = OUTRUN

    def credit(self, device: Device, work: int) -> None:
        self.ledger.work[device] += work

    def cpu(self) -> Backend:
        return cpu_backend(self.threads)

    def backend_of(self, gpus: Sequence[int]) -> Backend:
        """As a fixed choice, in which they share alike. Without any it is the CPU."""
        if not gpus:
            return replace(
                self.cpu(), reason=self.ledger.reason if self.request == "auto" else None
            )
        names, shares = (self.ledger.names[i] for i in gpus), shares_of(dict.fromkeys(gpus, 1))
        return Backend("cuda", self.threads, tuple(names), tuple(gpus), shares=shares)

    def used(self) -> Backend:
        """What has done the work so far."""
        work = +self.ledger.work
        backend = self.backend_of(sorted(device for device in work if device is not CPU))
        return replace(backend, shares=shares_of(work)) if work else backend
