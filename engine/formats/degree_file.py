"""A degree distribution as a table: a degree and its weight on each line."""

import csv
import re
import unicodedata
from collections.abc import Callable

from vcgpu.engine.base.files import PathLike
from vcgpu.engine.formats.scanning.lines import expected_at
from vcgpu.engine.formats.scanning.text import read_text
from vcgpu.engine.graphs.ensembles.given_degrees import GivenDegrees
from vcgpu.engine.graphs.limits import MOST_DEGREE
from vcgpu.kernels.errors import InputError

_MOST_BYTES = 64 << 20
_ROW = re.compile(
    r"([0-9]{1,18}(?:\.0*+)?|[0-9]\.[0-9]{1,30}[eE]\+?0[0-9])[\s,;:|]++"
    r"((?:[0-9]++(?:[.,][0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?)\s*+(%?)"
)
# Above the table, a line that starts with a number or ends with two is a damaged row, not a title.
_LIKE_A_ROW = re.compile(r"^[-+.]?[0-9]|[0-9][\s,;:|]++[0-9][0-9.]*+$")
_WORD_AND_NUMBER = re.compile(
    r"[^\s,;:|]{1,4}[\s,;:|]++[0-9.][0-9.,eE+-]*+%?|[^\s,;:|]++[\s,;:|]++0?[.,][0-9]++"
)
_DEGREE_NAME = re.compile(r"degrees?|d|k")
_WEIGHT_NAME = re.compile(r"(weight|count|prob|freq|fraction|share).*|p|n|p\([dk]\)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _is_header(comment: str) -> bool:
    names = re.split(r"[\s,;|]+", comment.strip().lower())
    return len(names) < 6 and all(
        any(map(p.fullmatch, names)) for p in (_DEGREE_NAME, _WEIGHT_NAME)
    )


def _named_columns(header: str) -> Callable[[str], str] | None:
    """If the header puts the two columns elsewhere, or among others: what picks them from a row."""
    separator = next((mark for mark in ";\t|," if mark in header), " ")

    def cells(line: str) -> list[str]:
        if separator == " ":
            return line.split()
        return next(csv.reader([line[:10_000]], delimiter=separator))

    names = [name.strip(' "').lower() for name in cells(header)]
    degree, weight = (
        [place for place, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (_DEGREE_NAME, _WEIGHT_NAME)
    )
    if len(degree) != 1 or (not weight and len(names) != 2):
        return None
    places = degree[0], weight[0] if weight else 1 - degree[0]
    if len(names) == 2 and places == (0, 1):
        return None

    def pick(line: str) -> str:
        row = cells(line)
        return " ".join(row[place] for place in places) if len(row) > max(places) else line

    return pick


def read_degrees(path: PathLike) -> GivenDegrees:
    rows: dict[int, tuple[int, str, re.Match[str]]] = {}
    text, pick = unicodedata.normalize("NFKC", read_text(path, _MOST_BYTES)), None
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0]
        cells = content.replace('"', " ").strip(" \t,;|`")
        if not cells:
            if not rows and _is_header(comment := line.lstrip("# \t")):  # as NumPy writes it
                pick = _named_columns(comment)
            continue
        if not rows and not _LIKE_A_ROW.search(cells):
            if _WORD_AND_NUMBER.fullmatch(cells):
                raise _bad_line(path, number, line, "a degree and its weight, or a title after a #")
            pick = _named_columns(content)
            continue
        cells = pick(content).strip() if pick else cells
        row = _ROW.fullmatch(cells)
        if not row or not (degree := float(row[1])).is_integer() or degree > MOST_DEGREE:
            raise _bad_line(path, number, line, f"a degree up to {MOST_DEGREE:,} and its weight")
        if int(degree) in rows:
            raise _bad_line(path, number, line, "each degree only once")
        rows[int(degree)] = number, line, row
    if not rows:
        raise InputError(f"{path} has no line with a degree and its weight, such as '3 0.25'.")

    # In a column of counts, 1,250 or 1.250 may be over a thousand; in one of fractions it is not.
    marked = [entry for entry in rows.values() if not entry[2][2].isdigit()]
    if 0 < len(marked) < len(rows) and all(_THOUSANDS.fullmatch(row[2]) for *_, row in marked):
        expected = "a weight that cannot be read as thousands (write 1250, or 1.25)"
        raise _bad_line(path, *marked[0][:2], expected)
    return GivenDegrees(
        {d: float(r[2].replace(",", ".")) / (100 if r[3] else 1) for d, (*_, r) in rows.items()}
    )


def _bad_line(path: PathLike, number: int, line: str, expected: str) -> InputError:
    return InputError(f"{path}, {expected_at(number, expected, line)}")
