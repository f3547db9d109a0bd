"""What is asked of each graph in a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

from vcgpu.engine.base import checks
from vcgpu.engine.exact.records import Algorithm
from vcgpu.kernels.batches import backtracking, minimum_covers
from vcgpu.kernels.errors import InputError

MOST_SAMPLES = 10**12
MOST_X = 10_000
METHODS = ("auto", "branch-and-bound")


@dataclass(frozen=True)
class BatchSettings:
    vertices: int
    samples: int
    x: str | float | Sequence[float] | None = None
    method: str = "auto"
    by_degree: bool = False
    size_only: bool = False
    rows: bool = False

    @classmethod
    def checked(
        cls,
        N: int,
        samples: int,
        x: object,
        method: str,
        by_degree: bool,
        size_only: bool,
        rows: bool,
    ) -> "BatchSettings":
        if method not in METHODS:
            raise InputError(f"unknown method {method!r}. Choose from {', '.join(METHODS)}.")
        if by_degree and (size_only or x is not None or method != "auto"):
            raise InputError(
                "by-degree counts minimum covers with the default method. "
                "Leave out --x, --method and --size-only."
            )
        most = minimum_covers.MOST_VERTICES if method == "auto" else backtracking.MOST_VERTICES
        n = checks.integer("N", N, 1, most)
        samples = checks.integer("samples", samples, 1, MOST_SAMPLES)
        return cls(n, samples, _checked_x(x), method, bool(by_degree), bool(size_only), bool(rows))

    @property
    def covered_counts(self) -> list[int]:
        """The distinct X = round(x N), in the order given."""
        if isinstance(self.x, str):
            return list(range(self.vertices + 1))
        values = [self.x] if isinstance(self.x, float) else self.x or []
        return list(dict.fromkeys(round(value * self.vertices) for value in values))

    @property
    def algorithm(self) -> Algorithm:
        if self.method != "auto":
            return "branch-and-bound"
        return "branch-and-reduce" if self.x is None else "elimination"


def _checked_x(x: object) -> str | float | list[float] | None:
    if x is None or (isinstance(x, str) and x == "all"):
        return x
    values = [checks.real("x", value, 0, 1) for value in checks.reals("x", x, MOST_X)]
    return values if len(values) > 1 else values[0]
