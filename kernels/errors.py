"""The errors that a user can act on. Each message names the cause and the remedy."""


class VcgpuError(Exception):
    """Base of the errors that vcgpu raises on purpose."""


class InputError(VcgpuError, ValueError):
    """A parameter or a file is wrong, or past a limit."""


class BackendError(VcgpuError, RuntimeError):
    """The backend that was asked for is missing, broken or out of memory."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `so_far` is the result of the work that was finished, or a sampler's best state."""

    def __init__(self, so_far: object = None) -> None:
        self.so_far = so_far
