"""graph6 and sparse6: a graph on each line, six bits to a character, counted from 0."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import check_size, from_pairs
from vcgpu.engine.formats.scanning.lines import LineError, expected_at
from vcgpu.engine.formats.scanning.table import filled_lines
from vcgpu.engine.graphs.sources import Labelled

MOST_GRAPHS = 2_000_000
_MARK = re.compile(r">>(?:graph|sparse)6<<")
_CODE = re.compile(r"[:;&]?[?-~]++")


def _coded_lines(text: str) -> Iterator[tuple[int, str]]:
    lines = (
        (n, _MARK.sub("", line).rstrip(' \t,;"').lstrip(' \t"')) for n, line in filled_lines(text)
    )
    return (pair for pair in lines if pair[1])


def is_graph6(text: str, named_so: bool) -> bool:
    """A word of letters is a code too, but seldom of the length that its first letter states."""
    head = [line for _, line in itertools.islice(_coded_lines(text), 20)]
    coded = [line for line in head if _CODE.fullmatch(line)]
    coded = [line for line in coded if named_so or line[0] in ";&" or _fits(line) or _is_cut(line)]
    return bool(_MARK.search(text, 0, 4096)) or (2 * len(coded) >= len(head) > 0)


def _is_cut(line: str) -> bool:
    return line.count("|") != 1 and len(line) > 5 and not re.fullmatch(r"\w+", line)


def _digits(code: str) -> NDArray[np.uint8]:
    return np.frombuffer(code.encode(), np.uint8) - np.uint8(63)


def _size(code: str) -> tuple[int, str]:
    """The number of vertices, and the rest."""
    skip, length = (2, 6) if code[:2] == "~~" else (1, 3) if code[:1] == "~" else (0, 1)
    if len(code) < skip + length:
        return -1, ""
    digits = reversed(code[skip : skip + length])
    return sum(ord(c) - 63 << 6 * i for i, c in enumerate(digits)), code[skip + length :]


def _fits(line: str) -> bool:
    n, rest = _size(line.removeprefix(":"))
    return n >= 0 and (line[0] == ":" or len(rest) == (n * (n - 1) // 2 + 5) // 6)


def read_graph6(text: str, warn: Warn) -> list[Labelled]:
    lines = list(itertools.islice(_coded_lines(text), MOST_GRAPHS + 1))
    if len(lines) > MOST_GRAPHS:
        raise LineError(
            f"line {lines[-1][0] + 1}: a file may hold {MOST_GRAPHS:,} graphs. Split it."
        )
    coded = [i for i, (_, line) in enumerate(lines) if " " not in line] or [0, len(lines)]
    if coded[0] > 0 or coded[-1] < len(lines) - 1:
        warn("ignored the text above or below its graphs.")
    graphs, total = [], 0
    for number, line in lines[coded[0] : coded[-1] + 1]:
        if _CODE.fullmatch(line) and line[0] in ";&":
            kind = "incremental sparse6" if line[0] == ";" else "digraph6"
            raise LineError(f"line {number + 1} is {kind}, which vcgpu does not read.")
        if not _CODE.fullmatch(line):
            raise expected_at(number + 1, "an undirected graph in graph6 or sparse6", line)
        if not _fits(line):
            raise expected_at(
                number + 1, "graph6 of the length that it states (is it cut off?)", line
            )
        n, rest = _size(line.removeprefix(":"))
        check_size(total := total + n)
        bits = np.unpackbits(_digits(rest)[:, None], axis=1)[:, 2:].ravel()
        graphs.append(from_pairs(n, (_sparse if line[0] == ":" else _dense)(n, bits), 0, warn))
    return graphs


def _dense(n: int, bits: NDArray[np.uint8]) -> NDArray[np.intp]:
    """The upper triangle, column by column."""
    starts = np.arange(n) * np.arange(-1, n - 1) // 2
    places = np.flatnonzero(bits[: n * (n - 1) // 2])
    column = np.searchsorted(starts, places, side="right") - 1
    return np.column_stack([places - starts[column], column])


def _sparse(n: int, bits: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Each item adds its first bit to v. Then its number x moves v up to x, or is v's neighbour."""
    width = max(1, (n - 1).bit_length()) if n > 1 else n
    items = bits[: bits.size // (width + 1) * (width + 1)].reshape(-1, width + 1)
    steps, x = np.cumsum(items[:, 0], dtype=np.intp), items[:, 1:] @ (1 << np.arange(width)[::-1])
    v = steps + np.maximum.accumulate(np.r_[0, x - steps])[:-1]
    return np.column_stack([x, v])[(x <= v) & (v < n)]
