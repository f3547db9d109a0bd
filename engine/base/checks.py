"""Checks of parameters. Each returns the value as a plain Python number, or raises InputError."""

import itertools
import math
import numbers
from collections.abc import Iterable

from vcgpu.kernels.device.limits import available_memory, surely_fits
from vcgpu.kernels.errors import InputError


def integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, float) and value.is_integer():  # 1e5 is a natural way to write a size
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not low <= int(value) <= high:
        raise InputError(f"{name} = {value} is out of range. Give one from {low:,} to {high:,}.")
    return int(value)


def real(name: str, value: object, low: float, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not (math.isfinite(number) and low <= number <= high):
        wanted = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
        raise InputError(f"{name} = {number:g} is out of range. Give a finite number {wanted}.")
    return number


def reals(
    name: str, given: object, most: int, low: float = 0, high: float = math.inf
) -> list[float]:
    """One number or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    values = list(itertools.islice(given, most + 1)) if several else [given]  # type: ignore[call-overload]
    if not 1 <= len(values) <= most:
        raise InputError(f"{name} must list from 1 to {most:,} values.")
    return [real(name, value, low, high) for value in values]


def seed(value: object) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def at_most_one(**given: object) -> None:
    names = [name.replace("_", "-") for name, value in given.items() if value is not None]
    if len(names) > 1:
        raise InputError(f"{' and '.join(names)} cannot be used together. Give only one.")


def memory(needed: float, remedy: str) -> None:
    """Refuses a job before it starts, where the system would otherwise kill it halfway."""
    if not surely_fits(needed) and needed > (available := available_memory()):
        raise InputError(
            f"this needs about {needed / 2**30:,.1f} GiB of memory, and "
            f"{available / 2**30:,.1f} GiB is available. {remedy}"
        )
