"""What a vertex of given degree does in the minimum covers. Valid for c <= e/2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.theory.arrays import Floats, Values, checked, plain, poisson
from vcgpu.engine.theory.threshold import lambert_w


class DegreeShares(NamedTuple):
    never_covered: Values
    free: Values
    always_covered: Values


class Bounds(NamedTuple):
    lower: Values
    upper: Values


def _none_and_one(c: Floats, degree: Floats) -> tuple[Floats, Floats]:
    """The chances that no neighbour, and that just one, is frozen uncovered."""
    w = lambert_w(2 * c)
    frozen, other = np.exp(-w), -np.expm1(-w)
    return other**degree, degree * frozen * other ** np.maximum(degree - 1, 0)


def degree_shares(c: ArrayLike, degree: ArrayLike) -> DegreeShares:
    """P(d, m = -1), P(d, -1 < m < 1) and P(d, m = +1), which sum to Poisson's law.

    Valid at the threshold, for c <= e/2.
    """
    c, degree = checked("c", c), checked("degree", degree, whole=True)
    none, one = _none_and_one(c, degree)
    more = np.where(degree > 1, np.maximum(1 - none - one, 0), 0)
    return DegreeShares(*(plain(poisson(degree, 2 * c) * part) for part in (none, one, more)))


def magnetisation_bounds(c: ArrayLike, degree: ArrayLike) -> Bounds:
    """On the mean magnetisation m(d), from taking the free vertices as uncovered or as covered.

    Valid at the threshold, for c <= e/2.
    """
    none, one = _none_and_one(checked("c", c), checked("degree", degree, whole=True))
    return Bounds(plain(1 - 2 * (none + one)), plain(1 - 2 * none))
