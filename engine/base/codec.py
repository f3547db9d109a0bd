"""Results to and from the plain values of strict JSON."""

import contextlib
import dataclasses
import functools
import math
import sys
import types
import typing
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

NOT_IN_JSON = {"json": False}  # as the metadata of a field


class FrozenDict(Mapping[str, Any]):
    """A read-only mapping that, unlike a mapping proxy, can be pickled."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = {key: _frozen(value) for key, value in values.items()}

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


def _frozen(value: object) -> object:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def encode(value: Any) -> Any:
    if value is None or isinstance(value, int | str):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        stored = (f.name for f in dataclasses.fields(value) if f.metadata != NOT_IN_JSON)
        return {name: encode(getattr(value, name)) for name in stored}
    if hasattr(value, "encoded"):
        return value.encoded()
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.dtype.kind in "biuT" else encode(value.tolist())
    if isinstance(value, list | tuple):
        return [item if type(item) is int else encode(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return str(value)  # a node of a NetworkX graph can be any object


@contextlib.contextmanager
def long_integers() -> Iterator[None]:
    """Lifts Python's limit of 4300 digits on integers as text, which exact counts pass."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(before)


_hints = functools.cache(typing.get_type_hints)


def decode(kind: Any, value: Any) -> Any:
    """The inverse of `encode`, led by the type annotations."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return (
            None if value is None else decode(arguments[0], value)
        )  # `int | float` stays as it is
    if hasattr(kind, "from_document"):
        return kind.from_document(value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        known = (f.name for f in dataclasses.fields(kind) if f.name in value)
        return kind(**{name: decode(hints[name], value[name]) for name in known})
    if origin is Mapping:
        plain = arguments[1] is Any
        return FrozenDict(
            value if plain else {k: decode(arguments[1], v) for k, v in value.items()}
        )
    if origin is tuple and arguments[0] is Hashable:
        return _frozen(value)
    if origin in (tuple, Sequence):
        return tuple(decode(arguments[0], item) for item in value)
    if kind is Any:  # floats, one or an array
        floats = np.array(value, float)
        return floats if floats.ndim else float(floats)
    if isinstance(value, list):
        return label_array([_frozen(item) for item in value])
    return math.nan if kind is float and value is None else value


def label_array(labels: Sequence[Any] | np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """Read-only, and of integers or texts if all are. Otherwise each label stays what it is."""
    if isinstance(labels, np.ndarray) and labels.dtype == np.int64:
        return read_only(labels)
    items = labels.tolist() if isinstance(labels, np.ndarray) else labels
    if all(type(item) is int and abs(item) < 2**63 for item in items):
        return read_only(np.array(items, np.int64))
    if all(type(item) is str for item in items):
        return read_only(np.array(items, str))
    return read_only(np.fromiter(items, object, len(items)))


def read_only(array: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    array.flags.writeable = False
    return array
