"""A degree distribution as a table: a degree and its weight on each line."""

import re
from collections.abc import Mapping

import numpy as np

from vcgpu.engine import checks
from vcgpu.engine.graphs.degrees import MOST_DEGREE, Degrees
from vcgpu.engine.graphs.text import line_error, read_text
from vcgpu.engine.result import PathLike
from vcgpu.kernels.errors import InputError

_MOST_BYTES = 64 << 20
_ROW = re.compile(
    r"([0-9]{1,18})(?:\.0*+)?[\s,;:|]++"
    r"((?:[0-9]++(?:[.,][0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?)\s*+(%?)"
)
_STARTS_AS_NUMBER = re.compile(r"[-+.]?[0-9][^\s,;:|]*+(?:[\s,;:|]++[-+.]?[0-9]|$)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def degrees_from_table(table: Mapping[int, float]) -> Degrees:
    """The weights may be probabilities or counts."""
    degrees = [checks.integer("a degree", degree, 0, MOST_DEGREE) for degree in table]
    weights = np.zeros(max(degrees, default=0) + 1)
    weights[degrees] = [checks.real(f"the weight of degree {d}", w, 0) for d, w in table.items()]
    if not weights.any():
        raise InputError("the degree distribution is empty. Give some degree a weight above 0.")
    return Degrees.from_weights(weights)


def read_degrees(path: PathLike) -> Degrees:
    rows: dict[int, tuple[int, str, re.Match[str]]] = {}
    for number, line in enumerate(read_text(path, _MOST_BYTES).split("\n"), 1):
        cells = line.partition("#")[0].replace('"', " ").strip(" \t,;|")
        if not cells or (not rows and not _STARTS_AS_NUMBER.match(cells)):
            continue  # blank, or a title or column names above the table
        row = _ROW.fullmatch(cells)
        if not row or int(row[1]) > MOST_DEGREE:
            raise line_error(path, number, line, f"a degree up to {MOST_DEGREE:,} and its weight")
        if int(row[1]) in rows:
            raise line_error(path, number, line, "each degree only once")
        rows[int(row[1])] = number, line, row
    if not rows:
        raise InputError(f"{path} has no line with a degree and its weight, such as '3 0.25'.")

    # In a column of counts, 1,250 or 1.250 may be over a thousand; in one of fractions it is not.
    marked = [entry for entry in rows.values() if not entry[2][2].isdigit()]
    if 0 < len(marked) < len(rows) and all(_THOUSANDS.fullmatch(row[2]) for *_, row in marked):
        expected = "a weight that cannot be read as thousands (write 1250, or 1.25)"
        raise line_error(path, *marked[0][:2], expected)
    return degrees_from_table(
        {d: float(r[2].replace(",", ".")) / (100 if r[3] else 1) for d, (*_, r) in rows.items()}
    )
