"""A file of weights: in the order of the vertices, or each beside its vertex's name."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from vcgpu.engine.base.files import PathLike
from vcgpu.engine.formats.in_memory import numpy_files
from vcgpu.engine.formats.offers import weight_name
from vcgpu.engine.formats.scanning.literals import literal_start, parse_literal
from vcgpu.engine.formats.scanning.table import EMPTY, Cells, Table
from vcgpu.engine.formats.scanning.text import decode
from vcgpu.engine.formats.source import File, read_source
from vcgpu.engine.formats.vertex_order import by_name
from vcgpu.kernels.errors import InputError

_VERTEX = re.compile(r"(?:node|vertex)?[ _.]?(?:id|name|label|index)?|v|site|atom", re.I)
_GRAPH = re.compile(r"graph(?:[ _.]?(?:id|name|index))?", re.I)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf(?:inity)?|n/?a|none|null|#.*)", re.I)
_MOST_HEADING = 20  # rows


def read_weights(path: PathLike) -> Any:
    """As Python could give them: a list, a dictionary by vertex, or one of those for each graph."""
    if not isinstance(file := read_source(path), File):
        raise InputError("it is a folder or an archive. Give one file of weights.")
    if file.data.startswith(numpy_files.MAGIC):
        return numpy_files.load_array(file.data)
    text = decode(file.data, "it", lambda note: None)
    if (line := literal_start(text)) is not None:
        return parse_literal(text, line, mapping=by_name)
    return _of_table(Table(text))


def _of_table(table: Table) -> Any:
    first = _first_row(table)
    rows, counts = range(first, table.rows), table.count[first:]
    names = table.texts(first - 1) if first else table.commented_header(0)
    width = int(counts.max())
    names = ["", *names] if len(names) == width - 1 and weight_name(names) else names
    weight = weight_name(names) if len(names) >= width else None
    if width == 1 and first and _names_vertices(names):
        raise InputError(f"it has the column {names[0]!r:.30}, but no weights beside it.")
    if width == 1 or (len(rows) == 1 and not weight):
        return values_of(table, table.cells[table.start[first] :])
    if weight:
        return _of_columns(table, rows, names, names.index(weight))
    tags = table.columns(rows, (0,))[:, 0]
    tagged = width == 3 and {table.text_of(tag) for tag in tags.tolist()} <= {"n", "v", "w"}
    if width == 2 or tagged:
        return _named(table, rows, width - 2, width - 1)
    if not table.are_numbers(table.cells[table.start[first] :]).all():
        raise table.error(first, "a vertex and its weight, or a header with a column 'weight'")
    return [values_of(table, table.row(row)) for row in rows]  # for a set: a row for each graph


def _names_vertices(header: Sequence[str]) -> bool:
    """Whether its first column does, and is no title such as "vertex weights"."""
    spaced = len(header) > 1 and header[1].lower() == "weights"
    return bool(header[0] and _VERTEX.fullmatch(header[0])) and not spaced


def _first_row(table: Table) -> int:
    """Above it stand only words, a title that is unlike the rows, or the number of the rows."""
    for row in range(min(table.rows, _MOST_HEADING)):
        cells, last = table.row(row), row == table.rows - 1
        numbers = table.are_numbers(cells)
        if not numbers[1:].any() and not numbers[0]:
            if _NOT_FINITE.fullmatch(table.text_of(int(cells[-1]))):
                return row
            continue
        unlike = not last and cells.size != table.count[row + 1] and cells.size != table.count[-1]
        counts = cells.tolist() == [table.rows - row - 1]
        if not (cells[0] == EMPTY or (unlike and (counts or not numbers[0]))):
            return row
    raise InputError("it has no weights. Write one on each line, or a vertex and its weight.")


def _of_columns(table: Table, rows: range, names: Sequence[str], weight: int) -> Any:
    others = [place for place in range(len(names)) if place != weight]
    graph = next((place for place in others if _GRAPH.fullmatch(names[place])), None)
    known = [place for place in others if _VERTEX.fullmatch(names[place]) and names[place]]
    unnamed = [place for place in others if not names[place]]
    others = [place for place in others if place != graph]
    if len(others) > 1 and not (known or unnamed):
        raise InputError("no column names the vertices. Head one 'vertex', 'id' or 'name'.")
    ids = [place for place in known if names[place].lower().endswith("id")]
    vertex = next(iter(ids or known or unnamed or others), None)
    values = values_of(table, table.columns(rows, (weight,))[:, 0])
    if graph is None:
        return values if vertex is None else _named(table, rows, vertex, weight)
    grouped: dict[Hashable, list[Any]] = {}
    entries = values if vertex is None else zip(_names(table, rows, vertex), values, strict=True)
    for name, entry in zip(_names(table, rows, graph), entries, strict=True):
        grouped.setdefault(name, []).append(entry)
    return {name: own if vertex is None else by_name(own) for name, own in grouped.items()}


def _named(table: Table, rows: range, vertex: int, weight: int) -> dict[Hashable, Any]:
    values = values_of(table, table.columns(rows, (weight,))[:, 0])
    try:
        return by_name(zip(_names(table, rows, vertex), values, strict=True))
    except InputError as error:
        hint = " If its commas are decimal, write points." * (table.delimiter == ",")
        raise InputError(f"{error}{hint}") from None


def _names(table: Table, rows: range, column: int) -> list[Any]:
    places, labels = table.places(table.columns(rows, (column,))[:, 0], lambda note: None)
    return labels[places].tolist()


def values_of(table: Table, cells: Cells) -> Any:
    return cells if cells.min(initial=0) >= 0 else np.array(table.texts_of(cells), object)
