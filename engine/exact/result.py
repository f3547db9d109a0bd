"""The result of `exact_batch`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.estimate import Estimate
from vcgpu.engine.result import NOT_IN_JSON, Result


@dataclass(frozen=True, eq=False)
class Rows:
    """An entry for each graph. `count` holds Python integers if any is past 64 bits."""

    index: NDArray[np.int64]
    cover_size: NDArray[np.uint32]
    count: NDArray[Any] | None
    backbone_size: NDArray[np.uint32] | None


@dataclass(frozen=True, kw_only=True)
class ExactBatchResult(Result):
    """Means over the graphs, for each vertex. The analytic values are those of infinite graphs."""

    command = "exact-batch"

    x_c: Estimate
    backbone: Estimate | None
    entropy: Estimate | None
    x_c_analytic: float | None
    backbone_analytic: float | None
    cover_size_histogram: tuple[int, ...]
    rows: Rows | None = field(default=None, metadata=NOT_IN_JSON, repr=False, compare=False)

    def _columns(self) -> dict[str, ArrayLike]:
        if self.rows is None:
            return super()._columns()
        return {name: column for name, column in vars(self.rows).items() if column is not None}
