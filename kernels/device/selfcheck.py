"""Compares a GPU with the CPU on small jobs, whose results must be the same bits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.gpu import Gpu
from vcgpu.kernels.device.program import Program, digest_of
from vcgpu.kernels.errors import BackendError

SEED = 0x5EED_0123_4567_89AB  # uses both halves of the key
Outputs = Iterator[tuple[str, NDArray[Any]]]


@dataclass(frozen=True)
class KernelCheck:
    """The self-check of the kernel variant that a job is about to use."""

    name: str
    outputs: Callable[[Backend, int], Outputs]
    variant: int
    program: Program

    @property
    def identity(self) -> str:
        return f"{self.name} {self.variant} {digest_of(Path(__file__).parents[1])}"

    def open(self, index: int) -> str:
        return Gpu(index).name

    def verify(self, index: int) -> None:
        on_gpu = self._gathered(Backend("cuda", 1, ("",), (index,)))
        for what, expected in self._gathered(cpu_backend(1)).items():
            if on_gpu[what] != expected:
                raise BackendError(f"the self-check failed: its {what} differ from the CPU's")

    def _gathered(self, backend: Backend) -> dict[str, list[Any]]:
        values: dict[str, list[Any]] = {}
        for what, array in self.outputs(backend, self.variant):  # chunks may be cut differently
            values.setdefault(what, []).extend(array.ravel().tolist())
        return values
