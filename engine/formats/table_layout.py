"""How an edge list is laid out, judged from its first lines."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.lines import LineError, expected_at
from vcgpu.kernels.errors import InputError

Row = tuple[int, list[str]]  # a line's number from 0, and its cells
_LOOKED_AT = 200
_COMMENT = re.compile(r'[ \t"]*+(?:[#%]|//)')
_HASHTAG = re.compile(r'"?#\w[^\s,;]*+[ \t,;]"?#\w')
_TIGHT_COMMENT = re.compile(r'^[ \t"]*+[#%][^\s#%].*', re.M)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,8}[!?])")
_REMARK = re.compile(r"\s[#%]\s.*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+]?[.]?[0-9][0-9.,]*+(?:[eE][-+]?[0-9]++)?")
_SUFFIX = r"(?:[ _.]?(?:node|vertex))?(?:[ _.]?(?:id|name|label))?"
_TAIL = re.compile(rf"(?:source|src|from|start|tail|head|origin|u|i){_SUFFIX}", re.I)
_HEAD = re.compile(rf"(?:target|tgt|dst|dest|destination|to|end|head|tail|v|j){_SUFFIX}", re.I)
_NUMBERED = re.compile(r"([^\W\d][\w ]{1,30}?)[ _.]?[1Aa]\n\1[ _.]?[2Bb]")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split_line(line: str, delimiter: str | None) -> list[str]:
    line = _REMARK.sub("", line) if "#" in line or "%" in line else line
    if delimiter is None:
        return [quoted or plain for quoted, plain in _WORD.findall(line.rstrip(" \t,;"))]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip(" \t;,"):
        cells.pop()
    return [cell.strip() for cell in cells]


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(re.finditer(r"^.*", text, re.M)):
        line = match[0]
        if line.strip(' \t,;|"') and (not _COMMENT.match(line) or _HASHTAG.match(line)):
            yield number, line


@dataclass(frozen=True)
class Layout:
    delimiter: str | None  # None for spaces
    first: Row | None  # of the data
    width: int = 2
    columns: tuple[int, int] = (0, 1)
    named: bool = False
    numeric: bool = True


def find_layout(text: str, warn: Warn) -> Layout:
    head = list(itertools.islice(filled_lines(text), _LOOKED_AT))
    if not head:
        return Layout(None, None)
    delimiter = _delimiter([line for _, line in head])
    rows = [(number, split_line(line, delimiter)) for number, line in head]
    columns, named = (0, 1), False
    for i, (_, cells) in enumerate(rows[:20]):
        if found := _named_columns(cells, rows[i + 1 :]):
            columns, named, rows = found, True, rows[i + 1 :]
            break
    if not rows:
        return Layout(delimiter, None)
    numbers = [len(c) > max(columns) and all(is_number(c[k]) for k in columns) for _, c in rows]
    start = numbers.index(True) if any(numbers) else len(rows)
    numeric = 2 * sum(numbers) >= len(rows) - start > 0 and (start <= 3 or start < sum(numbers))
    body = [row for row, number in zip(rows, numbers, strict=True) if number or not numeric]
    width = max(Counter(len(cells) for _, cells in reversed(body)).most_common(1)[0][0], 2)
    _refuse_matrix(body, width)
    if named:
        start = 0
    elif not numeric:
        start = _first_of_words(rows, width, delimiter, warn)
    elif start and len(cells := rows[start - 1][1]) == width and any(map(is_number, cells[:2])):
        raise LineError(
            f"line {rows[start - 1][0] + 1}: {' '.join(cells)[:60]!r} could be a title or an edge. "
            "Put # before a title, or a header such as 'source target' above an edge."
        )
    if start:
        warn(f"took the text above line {rows[start][0] + 1} as a heading.")
    return Layout(delimiter, rows[start], width, columns, named, numeric)


def check_comments(text: str, layout: Layout, warn: Warn) -> None:
    """An edge whose first label starts with # or % looks like a comment, and must not go unseen."""
    doubtful, end = [], text.find("\n", max(text.rfind("#"), text.rfind("%"), 0))
    for match in _TIGHT_COMMENT.finditer(text, 0, end if end >= 0 else len(text)):
        cells = split_line(match[0], layout.delimiter)
        if len(cells) != layout.width or cells[0].endswith(":") or _HASHTAG.match(match[0]):
            continue
        if _SPREADSHEET_ERROR.fullmatch(cells[0]):
            raise expected_at(text.count("\n", 0, match.start()) + 1, "an edge", match[0])
        if is_number(cells[1]) if layout.numeric else not _HEAD.fullmatch(cells[1]):
            doubtful.append(match.start())
    if doubtful:
        first = text.count("\n", 0, doubtful[0]) + 1
        warn(
            f"skipped {len(doubtful):,} comments that could be edges, the first on line {first}. "
            "If they are, take the # or % off their first label."
        )


def _delimiter(lines: Sequence[str]) -> str | None:
    """One that most lines have. A title may have another."""
    trimmed = [line.strip(" ").rstrip(" \t,;") for line in lines]
    for mark in "\t;,|":
        within = [line for line in trimmed if mark in line]
        if 2 * len(within) > len(lines) or (2 * len(within) == len(lines) and mark in trimmed[-1]):
            decimal = mark == "," and all(re.fullmatch(r"\S+ +\S+ +-?\d+,\d+", s) for s in within)
            return None if decimal else mark
    return None


def _named_columns(cells: list[str], below: Sequence[Row]) -> tuple[int, int] | None:
    """A name that comes again below is a vertex."""
    labels = {cell for _, others in below for cell in others}
    for i, j in itertools.permutations(range(min(len(cells), 20)), 2):
        if cells[i] in labels or cells[j] in labels:
            continue
        pair = _NUMBERED.fullmatch(f"{cells[i]}\n{cells[j]}")
        if pair and not any(label.startswith(pair[1]) for label in labels):
            return i, j
        if _TAIL.fullmatch(cells[i]) and _HEAD.fullmatch(cells[j]):
            return i, j
    return None


def _first_of_words(rows: Sequence[Row], width: int, delimiter: str | None, warn: Warn) -> int:
    start = next((i for i, (_, cells) in enumerate(rows[:5]) if len(cells) == width), 0)
    (number, cells), below = rows[start], [cells for _, cells in rows[start + 1 :]]
    if below and len(cells) > 2 < len(below[0]) and is_number(below[0][2]) > is_number(cells[2]):
        return start + 1
    if width > 2 and delimiter is None and not all(map(is_number, cells[2:3])):
        raise LineError(
            f"line {number + 1}: expected an edge, as two labels, but found "
            f"{' '.join(cells)[:60]!r}. If a label has spaces, put commas between the columns."
        )
    if below and not any(label in others for label in cells[:2] for others in below):
        warn(f"line {number + 1} was read as an edge. If it is a heading, put # before it.")
    return start


def _refuse_matrix(body: Sequence[Row], width: int) -> None:
    cells = [cell for _, row in body[1:] for cell in row[1:]]
    square = width > 2 and min(width, _LOOKED_AT) - 1 <= len(body) <= width
    if square and {*cells} <= {"0", "1", "0.0", "1.0"}:
        raise InputError(
            "it looks like an adjacency matrix. Give a list of edges or a Matrix Market file, or "
            "in Python pass scipy.sparse.csr_array(matrix)."
        )
