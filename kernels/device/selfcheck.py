"""Compares a GPU with the CPU on small jobs, whose results must be the same bits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.gpu import Gpu
from vcgpu.kernels.errors import BackendError

SEED = 0x5EED_0123_4567_89AB  # uses both halves of the key
Outputs = Iterator[tuple[str, NDArray[Any]]]


@dataclass(frozen=True)
class KernelCheck:
    """The self-check of the kernel variant that a job is about to use."""

    outputs: Callable[[Backend, int], Outputs]
    variant: int

    def __call__(self, index: int) -> str:
        name = Gpu(index).name
        on_gpu = self._gathered(Backend("cuda", 1, (name,), (index,)))
        for what, expected in self._gathered(cpu_backend(1)).items():
            if on_gpu[what] != expected:
                raise BackendError(f"the self-check failed: its {what} differ from the CPU's")
        return name

    def _gathered(self, backend: Backend) -> dict[str, list[Any]]:
        values: dict[str, list[Any]] = {}
        for what, array in self.outputs(backend, self.variant):  # chunks may be cut differently
            values.setdefault(what, []).extend(array.ravel().tolist())
        return values
