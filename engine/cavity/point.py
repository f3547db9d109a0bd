"""Where the RS equations are solved."""

import math
from dataclasses import dataclass

from vcgpu.engine.base import checks
from vcgpu.kernels.errors import InputError

MOST_MU = 500.0
MOST_WEIGHTED_MU = 1e100  # it is the inverse of a weight, which may be tiny
MOST_T = 1e6
LEAST_X = 1e-4
GROUND_STATE_MU = 200.0  # a cover with one vertex to spare weighs exp(-200)


@dataclass(frozen=True)
class Point:
    """One of x and mu is given."""

    T: float
    x: float | None = None
    mu: float | None = None

    @property
    def b(self) -> float:
        """The weight of an uncovered edge."""
        return math.exp(-1 / self.T) if self.T else 0.0

    def out_of_reach(self) -> InputError:
        return InputError(
            f"no multiplier up to {MOST_MU:g} brings x down to {self.x:g} at T = {self.T:g}: "
            "x is too far below the threshold for so low a temperature. Raise T or x."
        )

    @classmethod
    def checked(
        cls, T: float | None, x: float | None, mu: float | None, weighted: bool = False
    ) -> "Point | None":
        """None stands for the threshold."""
        if x is not None:
            x = checks.real("x", x, 0, 1)
            if not LEAST_X <= x <= 1 - LEAST_X:
                raise InputError(f"x = {x:g} needs too large a multiplier. Give 0.0001 to 0.9999.")
        most = MOST_WEIGHTED_MU if weighted else MOST_MU
        mu = None if mu is None else checks.real("mu", mu, -most, most)
        T = None if T is None else checks.real("T", T, 0, MOST_T)
        if x is None and mu is None:
            if T is not None:
                raise InputError("T needs a covered fraction. Add --x or --mu, or leave out --T.")
            return None
        if T is None:
            raise InputError("x and mu need a temperature. Add --T; --T 0 counts true covers.")
        return cls(T, x, mu)
