"""Sums over graphs. They are kept in integers, so that they do not depend on how a job is cut."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True)
class Summable:
    """Adds field by field. None, a missing key and the end of a shorter tuple count as nothing."""

    def __add__(self, other: Self) -> Self:
        names = (f.name for f in fields(self))
        return type(self)(*(_add(getattr(self, name), getattr(other, name)) for name in names))


def _add(a: Any, b: Any) -> Any:
    if type(a) is type(b) is int:  # nearly all are
        return a + b
    if a is None or b is None:
        return a if b is None else b
    if isinstance(a, tuple):
        return tuple(itertools.starmap(_add, itertools.zip_longest(a, b)))
    if isinstance(a, Mapping):
        return {key: _add(a.get(key), b.get(key)) for key in {**a, **b}}
    return a + b
