"""What a search of a graph gives back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels.device.clock import Clock

Marks = NDArray[np.bool]


@dataclass(frozen=True)
class Finding:
    in_set: Marks | None = None
    bound: int | None = None  # no independent set is larger, or heavier


Search = Callable[[Clock, int], Finding]  # given its time, and a number that no other call has
