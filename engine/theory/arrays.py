"""Formulas take numbers or arrays, which broadcast, and give the same."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.kernels.errors import InputError

Floats = NDArray[np.float64]
Values = Any  # a float if every argument was a number, and otherwise an array of floats
MOST = 1e12


def checked(name: str, given: ArrayLike, high: float = MOST, whole: bool = False) -> Floats:
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or an array of numbers.") from None
    good = (values >= 0) & (values <= high) & (not whole or values == np.floor(values))
    if not good.all():
        kind = "whole" if whole else "finite"
        bad = values[~good].flat[0]
        raise InputError(
            f"{name} = {bad:g} is out of range. Give a {kind} number from 0 to {high:g}."
        )
    return values.astype(float)


def plain(values: ArrayLike) -> Values:
    array = np.asarray(values, float)
    return array if array.ndim else float(array)


def poisson(k: ArrayLike, mean: ArrayLike) -> Floats:
    from scipy.special import gammaln, xlogy

    return np.exp(xlogy(k, mean) - mean - gammaln(np.add(k, 1)))
