"""Results as .json, .csv and .npz files. Each carries the format version, as `schema`."""

import csv
import io
import itertools
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base.codec import long_integers
from vcgpu.engine.base.version import SCHEMA

_ROWS_AT_ONCE = 1 << 16


def to_json(document: Mapping[str, Any]) -> str:
    with long_integers():
        return json.dumps(document, allow_nan=False)


@long_integers()
def write_npz(
    stream: BinaryIO, document: Mapping[str, Any], arrays: Mapping[str, ArrayLike]
) -> None:
    plain: dict[str, Any] = {name: _without_objects(array) for name, array in arrays.items()}
    np.savez_compressed(stream, schema=SCHEMA, json=to_json(document).encode(), **plain)


@long_integers()
def write_csv(stream: BinaryIO, columns: Mapping[str, ArrayLike]) -> None:
    text = io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, "schema"])
    rows = zip(*map(_cells, columns.values()), strict=True)
    writer.writerows((*row, SCHEMA) for row in rows)
    text.detach()


def _cells(column: Any) -> Iterator[object]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "iu":
        starts = range(0, column.size, _ROWS_AT_ONCE)
        return itertools.chain.from_iterable(column[i : i + _ROWS_AT_ONCE].tolist() for i in starts)
    return map(_cell, column)


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _without_objects(column: ArrayLike) -> NDArray[Any]:
    """An array that loads without pickle. None becomes NaN, and a huge integer decimal text."""
    array = np.asarray(column)
    if array.dtype == float and isinstance(column, list) and all(type(v) is int for v in column):
        array = np.array(column, object)  # NumPy rounds a mix of 63-bit and 64-bit integers
    if array.dtype != object:
        return array
    return np.array([math.nan if v is None else str(v) if type(v) is int else v for v in array])
