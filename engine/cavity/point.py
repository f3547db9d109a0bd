"""Where the cavity equations are solved."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base import checks
from vcgpu.kernels.errors import InputError

MOST_MU = 500.0
MOST_WEIGHTED_MU = 1e100  # it is the inverse of a weight, which may be tiny
MOST_T = 1e6
LEAST_X = 1e-4
GROUND_STATE_MU = 200.0  # a cover with one vertex to spare weighs exp(-200)
MOST_POINTS = 1024
LEAST_M, _MOST_M = 1e-3, 2.0
MOST_EXCESS = 5.0  # of (m - 1) mu, since the basis loses that many digits in natural logarithms
Numbers = float | Iterable[float] | None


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
            f"no mu up to {MOST_MU:g} brings x down to {self.x:g} at T = {self.T:g}: "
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
                raise InputError(f"x = {x:g} needs too large a mu. Give 0.0001 to 0.9999.")
        most = MOST_WEIGHTED_MU if weighted else MOST_MU
        mu = None if mu is None else checks.real("mu", mu, -most, most)
        T = None if T is None else checks.real("T", T, 0, MOST_T)
        if x is None and mu is None:
            if T is not None:
                raise InputError(
                    "T needs a covered fraction or a mu. Add --x or --mu, or omit --T."
                )
            return None
        if T is None and mu is None:
            raise InputError("x needs a temperature. Add --T; --T 0 counts true covers.")
        return cls(T or 0.0, x, mu)


@dataclass(frozen=True)
class Route:
    """The points of a run in their order, each at all of `ms`. `listed` names what has a list."""

    points: tuple[Point, ...]
    ms: tuple[float | None, ...] = (None,)  # None finds the m of equilibrium
    listed: str | None = None
    rs_only: bool = False

    @classmethod
    def checked(
        cls, T: Numbers, x: Numbers, mu: Numbers, m: Numbers, rs_only: bool, weighted: bool
    ) -> "Route | None":
        """None stands for the threshold."""
        given = {"T": T, "x": x, "mu": mu, "m": m}
        lists = [n for n, v in given.items() if isinstance(v, Iterable) and not isinstance(v, str)]
        if len(lists) > 1:
            raise InputError(
                f"{' and '.join(lists)} are both lists. Give one list, or use a campaign's grid."
            )
        each: dict[str, Sequence[Any]] = {name: [value] for name, value in given.items()}
        each |= {name: checks.reals(name, given[name], MOST_POINTS, -math.inf) for name in lists}
        places = itertools.product(each["T"], each["x"], each["mu"])
        points = tuple(filter(None, (Point.checked(*place, weighted) for place in places)))
        if not points:
            if m is not None or rs_only:
                raise InputError("m and rs-only are for a point. Add --mu, or --x and --T.")
            return None
        checks.at_most_one(m=m, rs_only=rs_only or None)
        ms = tuple(
            own if own is None else checks.real("m", own, LEAST_M, _MOST_M) for own in each["m"]
        )
        excess = max(own or 0 for own in ms) - 1
        if excess * max(point.mu or 0 for point in points) > MOST_EXCESS:
            raise InputError(f"(m - 1) mu is past the limit of {MOST_EXCESS:g}. Lower m.")
        return cls(points, ms, lists[0] if lists else None, rs_only)

    def parameters(self) -> dict[str, Any]:
        values = {name: [vars(point)[name] for point in self.points] for name in ("T", "x", "mu")}
        values["m"] = list(self.ms)
        own = {name: v if name == self.listed else v[0] for name, v in values.items()}
        return own | {"rs_only": self.rs_only}
