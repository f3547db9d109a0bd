"""Edge lists: two labels on each line, perhaps with more columns, a title or a header."""

import re

import numpy as np

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import WEIGHTS, check_size, from_numbers, from_pairs, from_words
from vcgpu.engine.formats.lines import WORD, Lines, Rows, cut_off, expected_at
from vcgpu.engine.formats.table_layout import (
    Layout,
    check_comments,
    filled_lines,
    find_layout,
    is_number,
    split_line,
)
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.kernels.errors import InputError

_SNAP = re.compile(r"^[#%].{0,80}?Nodes:\W*+([0-9]{1,30})\W++Edges:\W*+([0-9]{1,30})", re.M | re.I)
_ATTRIBUTES = re.compile(r"[ \t,]\{(?:\}|'[^{\n]*+)[ \t]*$", re.M)  # as NetworkX writes them
_SURELY_SIZES = 10  # edges; a first edge then seldom fits the rest by chance


def read_edge_list(text: str, warn: Warn, may_be_sized: bool = False) -> list[Labelled]:
    if re.match(r"%\s*bip\b", text):
        raise InputError("its two columns number two kinds of vertex. Give them distinct labels.")
    if "{" in text:
        if "'weight':" in text:
            warn(WEIGHTS)
        text = _ATTRIBUTES.sub("", text)
    layout = find_layout(text, warn)
    check_comments(text, layout, warn)
    if layout.numeric and layout.first:
        lines = Lines(text)
        rows = lines.filled[lines.filled >= layout.first[0]]
        if may_be_sized and not layout.named and _starts_with_sizes(lines, rows, layout, warn):
            return [_sized(lines, rows, warn)]
        plain = _plain_numbers(lines, rows, layout)
    else:
        plain = None
    if plain is None:
        ends = _labels(text, layout, warn)
        labelled, listed = from_words(ends, warn), len(ends) // 2
    else:
        labelled, listed = from_numbers(plain, warn), len(plain)
    if layout.width > 2:
        warn(f"it has more than two columns, and {WEIGHTS}")
    if promise := _SNAP.search(text, 0, 4096):
        if listed < int(promise[2]):
            raise cut_off(listed, int(promise[2]))
        if (unnamed := int(promise[1]) - labelled.graph.vertices) > 0:
            warn(f"{unnamed:,} of the vertices that it counts have no edge, and so no name.")
    return [labelled]


def read_sized_edge_list(text: str, warn: Warn) -> list[Labelled]:
    lines = Lines(text)
    rows = lines.filled[np.logical_or.accumulate(lines.field(lines.filled, 0) != WORD)]
    if not rows.size:
        raise InputError("it has no first line 'N M'.")
    return [_sized(lines, rows, warn)]


def _starts_with_sizes(lines: Lines, rows: Rows, layout: Layout, warn: Warn) -> bool:
    """Whether the first line is `N M` or `N N M`, and no edge."""
    sizes = lines.row(int(rows[0])) if rows.size > 1 else []
    if len(sizes) not in (2, 3) or min(sizes) < 0 or len({*sizes[:-1]}) > 1:
        return False
    ends = lines.pairs(rows[1:])
    ends = ends[ends[:, 0] != WORD]
    if not ends.size or ends.max() + (ends.min() == 0) > sizes[0]:
        return False
    if len(sizes) != layout.width:
        return True
    if len(ends) != sizes[-1]:
        return False
    if sizes[-1] >= _SURELY_SIZES or sizes[-1] > sizes[0]:
        warn(f"line {rows[0] + 1} was read as the sizes. If it is an edge, add --format edges.")
        return True
    warn(f"line {rows[0] + 1} was read as an edge. If it is 'N M', add --format sized-edges.")
    return False


def _sized(lines: Lines, rows: Rows, warn: Warn) -> Labelled:
    sizes = lines.row(int(rows[0]))
    if len(sizes) not in (2, 3) or min(sizes) < 0:
        raise lines.error(int(rows[0]), "the numbers of vertices and of edges")
    check_size(sizes[0], sizes[-1])
    rows = lines.without_postscript(rows[1:], lines.field(rows[1:], 0) != WORD, warn)
    pairs, weighted = lines.edges(rows)
    if len(pairs) < sizes[-1]:
        raise cut_off(len(pairs), sizes[-1])
    if weighted:
        warn(WEIGHTS)
    first = lines.first_vertex(pairs, rows, sizes[0], warn)
    return from_pairs(sizes[0], pairs - first, first, warn)


def _plain_numbers(lines: Lines, rows: Rows, layout: Layout) -> np.ndarray | None:
    """The quick way, for an even table of vertex numbers."""
    pairs = np.column_stack([lines.field(rows, column) for column in layout.columns])
    even = rows.size and (lines.count[rows] == layout.width).all() and (pairs >= 0).all()
    alike = layout.first and all(cell and " " not in cell for cell in layout.first[1])
    return pairs if even and alike and not lines.padded else None


def _labels(text: str, layout: Layout, warn: Warn) -> list[str]:
    """The ends of all edges, one after the other."""
    ends: list[str] = []
    stray: tuple[int, str] | None = None  # an error, unless only such lines follow
    worded: list[tuple[int, str, int]] = []
    (tail, head), expected = layout.columns, f"an edge, in {layout.width} columns"
    for number, line in filled_lines(text):
        if not layout.first or number < layout.first[0]:
            continue
        cells = split_line(line, layout.delimiter)
        fits = len(cells) == layout.width or (layout.named and bool(layout.delimiter))
        if fits and len(cells) > max(tail, head) and cells[tail] and cells[head]:
            if stray:
                raise expected_at(stray[0] + 1, expected, stray[1])
            if layout.numeric and not (is_number(cells[tail]) and is_number(cells[head])):
                worded.append((number, line, len(ends)))
            ends += cells[tail], cells[head]
        elif (
            not ends
            or is_number(cells[0] if cells else "")
            or len(line.split()) < 2 - layout.numeric
        ):
            raise expected_at(number + 1, expected, line)
        else:
            stray = stray or (number, line)
    if (
        len(worded) == 1
        and worded[0][2] == len(ends) - 2 > 0
        and not any(map(is_number, ends[-2:]))
    ):
        stray, ends = worded.pop()[:2], ends[:-2]
    if stray:
        warn(f"ignored the text from line {stray[0] + 1} on.")
    if 0 < len(worded) <= len(ends) // 20:
        raise expected_at(
            worded[0][0] + 1, "two vertex numbers, as on the other lines", worded[0][1]
        )
    if worded:
        warn(f"its labels mix numbers and words, as on line {worded[0][0] + 1}.")
    return ends
