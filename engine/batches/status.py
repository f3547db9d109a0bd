"""How each graph of a set fared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import LEAST_SAMPLES
from vcgpu.engine.base.ragged import TEXT
from vcgpu.engine.base.report import Report

Status = Literal["done", "timed_out", "too_large"]
DONE, TIMED_OUT, TOO_LARGE = range(3)  # as codes
_MOST_NAMED = 10


@dataclass(frozen=True)
class LeftOut:
    """A graph that is in no mean."""

    name: str
    status: Status


def as_words(codes: NDArray[np.integer]) -> NDArray[Any]:
    return np.array(get_args(Status), TEXT)[codes]


def left_out(names: NDArray[Any], codes: NDArray[np.integer]) -> tuple[LeftOut, ...]:
    missing = np.flatnonzero(codes != DONE)
    return tuple(map(LeftOut, names[missing].tolist(), as_words(codes[missing]).tolist()))


def graphs_named(names: Sequence[str] | NDArray[Any]) -> str:
    shown = ", ".join(names[:_MOST_NAMED])
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"the graph{'s' * (len(names) > 1)} {shown}{more}"


def warn_of_zero_weights(weights: NDArray[Any] | None, report: Report) -> None:
    if weights is not None and (weights == 0).any():
        report.warn(
            "A vertex of weight 0 counts as covered. Covers that leave one out are not counted."
        )


def warn_of_few_graphs(graphs: int, generated: bool, report: Report) -> None:
    if 0 < graphs < LEAST_SAMPLES:
        remedy = " Raise --samples." if generated else ""
        report.warn(f"Means over fewer than {LEAST_SAMPLES} graphs have no error.{remedy}")
