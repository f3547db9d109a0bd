"""Points in two or three dimensions, as the graph that joins those within a radius."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.formats.claims import Claim
from vcgpu.engine.formats.in_memory.arrays import label
from vcgpu.engine.formats.labelled import check_size, from_pairs
from vcgpu.engine.formats.offers import Offers, offering
from vcgpu.engine.formats.scanning.table import LOOKED_AT, Table
from vcgpu.engine.formats.tabular.columns import Asked, coordinates, refuse_points
from vcgpu.kernels.errors import InputError

_ROUNDING = 1 + 1e-9  # so that neighbours on a grid of spacing R are all joined
_LABELS = "", "id", "name", "label", "node", "vertex", "site", "atom", "index"
_SPREADSHEET_ERROR = re.compile(r'^"?(#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!))', re.M)
_MOST_COORDINATE = 1e150


def from_table(table: Table, asked: Asked | None, radius: float) -> Claim:
    if error := _SPREADSHEET_ERROR.search(table.text):  # it would pass for a comment
        raise InputError(f"a point has {error[1]} in place of a number.")
    head = range(min(table.rows, LOOKED_AT))
    filled = (row for row in head if table.are_numbers(table.row(row)).sum() >= 2)
    if (first := next(filled, None)) is None:
        raise InputError("--radius needs a table of points, with two or three coordinates each.")
    numbered = table.texts(first) in (
        ["0", "1"],
        ["0", "1", "2"],
        ["", "0", "1"],
        ["", "0", "1", "2"],
    )
    if numbered and table.cells[table.start[first + 1] :].min(initial=0) < 0:
        first += 1  # as pandas heads its columns, unless all points are whole numbers too
    rows, width, above = range(first, table.rows), int(table.count[first]), range(first)
    if (uneven := table.count[first:] != width).any():
        raise table.error(first + int(uneven.argmax()), f"a point, in {width} columns")
    names = table.texts(first - 1) if first else table.commented_header(0)
    names = ["", *names] if len(names) == width - 1 and coordinates(names) else names
    for row in above:  # a number there is that of the points, or else a damaged point
        numeric = table.are_numbers(table.row(row))
        damaged = numeric[0] or (numeric.size == width and numeric.any())
        if (
            damaged
            and table.row(row).tolist() != [len(rows)]
            and not (numbered and row == first - 1)
        ):
            raise table.error(row, f"a point, in {width} columns")
    cells = table.columns(rows, tuple(range(width)))
    numbers = table.numbers(cells)
    names = names if len(names) == width else []
    if numbered and above and table.are_numbers(table.row(first - 1)[-1:])[0]:
        names = [name and "xyz"[int(name)] for name in names]
    axes, named_by = _columns(names, numbers, asked)
    if (bad := np.isnan(numbers[:, axes]).any(axis=1)).any():
        raise table.error(first + int(bad.argmax()), "a number for each coordinate")
    labels = None if named_by is None else table.places(cells[:, named_by], lambda note: None)[1]
    offers = _beside(names, width, [*axes, named_by], lambda place: table.texts_of(cells[:, place]))
    return _unit_disk(numbers[:, axes], labels, offers, radius)


def from_object(source: Any, asked: Asked | None, radius: float) -> Claim:
    """An array, rows, records, a DataFrame, or a dictionary of columns or of positions."""
    if isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source):
        source = {key: [row.get(key) for row in source] for key in source[0]}
    names, labels = [*map(str, getattr(source, "columns", ()))], None
    try:
        if isinstance(source, Mapping) and (asked or coordinates([*map(str, source)])):
            names, source = [*map(str, source)], list(zip(*source.values(), strict=True))
        elif isinstance(source, Mapping):
            labels, source = np.fromiter(map(label, source), object), list(source.values())
        cells = np.asarray(source, None if hasattr(source, "dtype") else object)
    except (TypeError, ValueError):
        cells = np.zeros(0)
    if cells.ndim != 2 or not cells.size:
        raise InputError("radius needs points: a row of two or three coordinates for each.")
    numbers = np.column_stack([_numbers(column) for column in cells.T])
    axes, named_by = _columns(names, numbers, asked)
    if named_by is not None:
        labels = np.fromiter(dict.fromkeys(map(label, cells[:, named_by])), object)
    offers = _beside(names, cells.shape[1], [*axes, named_by], lambda place: cells[:, place])
    return _unit_disk(numbers[:, axes], labels, offers, radius)


def _beside(
    names: Sequence[str], width: int, used: Sequence[int | None], column: Callable[[int], Any]
) -> Offers:
    """The other columns. Without a header they go by number, and a lone one is the weights."""
    others = [place for place in range(width) if place not in used]
    if not names and len(others) == 1:
        return {name: partial(column, others[0]) for name in ("weight", str(others[0] + 1))}
    return {names[at] if names else str(at + 1): partial(column, at) for at in others}


def _numbers(column: NDArray[Any]) -> NDArray[np.float64]:
    try:
        return column.astype(float)
    except (TypeError, ValueError):
        return np.full(column.size, np.nan)


def _columns(
    names: Sequence[str], numbers: NDArray[np.float64], asked: Asked | None
) -> tuple[list[int], int | None]:
    """Those of the coordinates, and that of the labels."""
    width, lower = numbers.shape[1], [name.lower() for name in names]
    words = [place for place in range(width) if np.isnan(numbers[:, place]).all()]
    axes = list(coordinates(names))
    if asked:
        axes = [_place(own, lower, width) for own in asked]
    elif not axes:
        refuse_points(names)
        axes = [place for place in range(width) if place not in words]
        counted = len(axes) > 2 and len(numbers) > 2 and (np.diff(numbers[:, axes[0]]) == 1).all()
        if counted or not 2 <= len(axes) <= 3 or (len(axes) == 3 and names and not _plain(names)):
            raise InputError(
                f"it has {len(axes)} columns of numbers. Name the two or three coordinates, as "
                f"with --columns {'2,3' if counted else '1,2'}."
            )
    known = [place for place, name in enumerate(lower) if name in _LABELS and place not in axes]
    distinct = (place for place in known if place in words or place == 0 or lower[place] == "id")
    return axes, next(distinct, 0 if words[:1] == [0] and not names else None)


def _plain(names: Sequence[str]) -> bool:
    """As 0, 1, 2 or V1, V2, V3."""
    return len({name[:-1] for name in names}) == 1 and all(name[-1:].isdigit() for name in names)


def _place(asked: str, names: Sequence[str], width: int) -> int:
    if asked.isdecimal() and 0 < int(asked) <= width:
        return int(asked) - 1
    if asked.lower() not in names:
        raise InputError(f"it has no column {asked}.")
    return names.index(asked.lower())


def _unit_disk(
    points: NDArray[np.float64], labels: NDArray[Any] | None, offers: Offers, radius: float
) -> Claim:
    from scipy.spatial import KDTree

    if not (np.abs(points) < _MOST_COORDINATE).all():
        raise InputError("each coordinate must be a finite number.")
    notes = list[str]()
    if labels is not None and labels.size < len(points):
        notes.append("its names repeat, so the points are numbered from 0.")
        labels = None
    check_size(len(points))
    tree, reach = KDTree(points), radius * _ROUNDING
    edges = (int(tree.count_neighbors(tree, reach)) - len(points)) // 2
    check_size(len(points), edges)
    checks.memory(64 * edges, "Lower the radius.")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    labelled = from_pairs(len(points), pairs, 0 if labels is None else labels, notes.append)
    return Claim("points", [offering(labelled, offers)], notes=notes)
