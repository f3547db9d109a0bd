"""`doctor`."""

from vcgpu.engine.base.report import Progress, Report
from vcgpu.engine.doctor.diagnosis import diagnose
from vcgpu.engine.doctor.result import DoctorResult


def doctor(*, benchmark: bool = False, progress: Progress | None = None) -> DoctorResult:
    """Checks the CPU against known answers, and every kernel on every GPU against the CPU.

    `benchmark` times the three methods on both, and checks only the kernels that it times.
    """
    return diagnose(bool(benchmark), Report(progress))
