"""Solutions as other programs give them: the labels of some vertices, or a 0 or 1 for each."""

import contextlib
import json
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import codec
from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.solution_files import Listed, cells_of, read_solutions
from vcgpu.engine.formats.source import name_of
from vcgpu.engine.formats.vertex_order import as_text, labels_of
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.kernels.errors import InputError

Marks = NDArray[np.bool]
_BITS = {"0": False, "1": True, "0.0": False, "1.0": True, "false": False, "true": True}
_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.0*|(?:\.[0-9]+)?[eE]\+[0-9]{1,2})?")
_HEADING = re.compile(r"(?:vertex|node|cover|solution|independent|set|id|label|name|[ _.-])+", re.I)
_COMMENT = re.compile(r"c(?:[\s,;]|$)|[#%]")


def _as_number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdigit() else float(text)


class Finder:
    """Finds a graph's vertices by their labels, or by those labels as a file writes them."""

    def __init__(self, given: Labelled) -> None:
        self.given = given

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        labels = labels_of(self.given)
        places: dict[Hashable, int] = {as_text(label): v for v, label in enumerate(labels)}
        stored = {str(codec.encode(own)): v for v, own in enumerate(labels) if type(own) is tuple}
        return places | stored | {label: v for v, label in enumerate(labels)}

    @cached_property
    def numbered(self) -> bool:
        labels = self.given.labels
        return isinstance(labels, int) or all(type(own) is int for own in labels.tolist())

    def find(self, label: Any) -> int | None:
        if isinstance(first := self.given.labels, int):
            if not _NUMBER.fullmatch(text := str(label)) or len(text) > 30:
                return None
            vertex = _as_number(text) - first
            return int(vertex) if 0 <= vertex < self.given.vertices and vertex % 1 == 0 else None
        if isinstance(label, Hashable) and label in self._places:
            return self._places[label]
        text = as_text(label)
        whole = self.numbered and len(text) < 30 and _NUMBER.fullmatch(text)
        return self._places.get(_as_number(text) if whole and text not in self._places else text)

    def labels_in(self, item: Any) -> Sequence[Any]:
        """A text that is no label may list several. One in JSON's quotes is as vcgpu wrote it."""
        if isinstance(item, str) and item.startswith('"'):
            with contextlib.suppress(ValueError):
                if self.find(label := json.loads(item)) is not None:
                    return [label]
        if not isinstance(item, str) or self.find(item) is not None:
            return [item]
        cells = cells_of(item, spaces=False)
        return [part for own in cells for part in self._words(own)]

    def _words(self, cell: str) -> Sequence[str]:
        return [cell] if self.find(cell) is not None else cells_of(cell, spaces=True)

    def marks(self, labels: Sequence[Any]) -> Marks:
        marks = np.zeros(self.given.vertices, bool)
        for label in labels:
            if (vertex := self.find(label)) is None:
                first = self.given.labels
                counted = f" Its vertices count from {first}." if isinstance(first, int) else ""
                raise InputError(f"the graph has no vertex {label!r:.60}.{counted}")
            if marks[vertex]:
                raise InputError(f"vertex {label!r:.60} is listed twice.")
            marks[vertex] = True
        return marks


def covers_from(
    source: Any, graphs: PackedGraphs, lists_set: bool, role: str, warn: Warn
) -> list[Marks]:
    """Each graph's covered vertices. With `lists_set`, the source names the other vertices."""
    is_file = isinstance(source, str | os.PathLike)
    try:
        found = (
            read_solutions(os.fspath(source), graphs.names.tolist()) if is_file else Listed(source)
        )
        each = _for_each_graph(found, graphs)
        covers = []
        for name, given, own in zip(graphs.names.tolist(), graphs, each, strict=True):
            try:
                covers.append(_cover(own, Finder(given), lists_set, warn))
            except InputError as error:
                raise InputError(f"in graph {name}, " * (len(graphs) > 1) + str(error)) from None
    except InputError as error:
        shown = name_of(os.fspath(source)) if is_file else role
        raise InputError(
            str(error) if shown in str(error) and is_file else f"{shown}: {error}"
        ) from None
    return covers


def _for_each_graph(found: Listed | list[Listed], graphs: PackedGraphs) -> list[Listed]:
    if isinstance(found, Listed):
        items = found.items
        if rows := getattr(items, "graphs", None):  # a result
            found = [Listed(row.cover, is_cover=True) for row in rows]
        elif hasattr(items, "cover"):  # one of its rows
            found = [Listed(items.cover, is_cover=True)]
        elif len(graphs) == 1:
            found = [found]
        elif found.is_text:
            lines = [line for line in items if not _COMMENT.match(line)]
            found = [Listed([line], is_text=True) for line in lines]
        elif isinstance(items, Mapping):
            found = [Listed(items.get(name)) for name in graphs.names.tolist()]
        else:
            found = list(map(Listed, items if isinstance(items, Iterable) else [items]))
    if len(found) != len(graphs):
        raise InputError(f"it has {len(found):,} solutions for {len(graphs):,} graphs.")
    return found


def _cover(listed: Listed, finder: Finder, lists_set: bool, warn: Warn) -> Marks:
    items, n = listed.items, finder.given.vertices
    if not isinstance(items, Iterable) or isinstance(items, str):
        raise InputError("there is no list of vertices.")
    if listed.is_cover and lists_set:
        raise InputError("it says that it lists a cover. Leave out --independent-set.")
    if listed.is_text:
        items = _of_lines(list(items), finder, listed.is_cover)
    elif not isinstance(items, Mapping):
        items = items.tolist() if hasattr(items, "tolist") else list(items)
    if listed.promised and listed.promised[1] != len(items):
        raise InputError(
            f"it lists {len(items):,} vertices, but its header promises {listed.promised[1]:,}."
        )
    if listed.promised and listed.promised[0] != n:
        warn(f"The solution is for {listed.promised[0]:,} vertices, and the graph has {n:,}.")
    if isinstance(items, Mapping):
        marks = _by_name(items, finder)
    elif not listed.is_cover and (bits := _bits(items, finder)) is not None:
        marks = bits
    else:
        marks = finder.marks(items)
    return marks ^ lists_set


def _of_lines(lines: Sequence[str], finder: Finder, is_cover: bool) -> Any:
    lines = [own for own in lines if not _COMMENT.match(own) or _are_labels(own, finder)]
    rows = [own for line in lines if (own := finder.labels_in(line))]
    heading: Sequence[str] = ()
    while rows and not is_cover and _is_a_title(rows[0], rows[1:], finder):
        heading = rows.pop(0)
    items, n = [item for row in rows for item in row], finder.given.vertices
    if is_cover:
        return items
    if len(rows) == n > 1 and (len(items) > n or _heads_two_columns(heading)):
        return _of_table(rows, finder)
    if len(items) == 1 and len(items[0]) == n > 1 and {*items[0]} <= {"0", "1"}:
        return list(items[0]) if finder.find(items[0]) is None else items
    counted = len(rows) > 1 and list(rows[0]) == [str(len(items) - 1)]
    is_no_label = counted and (items[0] in items[1:] or finder.find(items[0]) is None)
    if counted and (is_no_label or len(rows[1]) > 1) and _bits(items, finder) is None:
        return items[1:]
    return items


def _heads_two_columns(heading: Sequence[str]) -> bool:
    return len(heading) == 2 and heading[1].lower() in ("covered", "value", "x", "selected")


def _of_table(rows: Sequence[Sequence[str]], finder: Finder) -> dict[str, str]:
    """With a row for each vertex."""
    columns = list(zip(*rows, strict=True)) if len({*map(len, rows)}) == 1 else []
    named = (own for own in columns if len({*map(finder.find, own)} - {None}) == len(rows))
    labels = next(named, None)
    bits = [own for own in columns if own is not labels and None not in map(_bit, own)]
    if labels is None or len(bits) != 1:
        raise InputError(
            "it has a row for each vertex, so it needs a column of the vertices, and just one "
            "column that has a 0 or 1 in every row."
        )
    return dict(zip(labels, bits[0], strict=True))


def _are_labels(line: str, finder: Finder) -> bool:
    return all(finder.find(own) is not None for own in finder.labels_in(line))


def _is_a_title(row: Sequence[str], rest: Sequence[Sequence[str]], finder: Finder) -> bool:
    """Among names, only the usual headings are: any other word may be a misspelt vertex."""
    if all(finder.find(own) is not None or own.lower() in _BITS for own in row):
        return False
    if finder.numbered or (rest and all(own[-1].lower() in _BITS for own in rest)):
        return bool(rest) and row[0][:1].isalpha()
    return bool(_HEADING.fullmatch(" ".join(row)))


def _bits(items: Sequence[Any], finder: Finder) -> Marks | None:
    """None if they are not one for each vertex. Two different ones could be labels too."""
    values = [_bit(own) for own in items] if len(items) == finder.given.vertices else [None]
    if None in values:
        return None
    labels = {finder.find(own) for own in items if not isinstance(own, bool)}
    if items and None not in labels and len(labels) == len(items):
        return None
    return np.array(values, bool)


def _bit(item: Any) -> bool | None:
    text = str(item).lower()
    return _BITS.get(str(float(text)) if "e+" in text and _NUMBER.fullmatch(text) else text)


def _by_name(values: Mapping[Any, Any], finder: Finder) -> Marks:
    if (missing := np.flatnonzero(~finder.marks(list(values)))).size:
        raise InputError(f"vertex {finder.given.names(missing).tolist()[0]!r:.60} has no 0 or 1.")
    if odd := [own for own in values.values() if _bit(own) is None]:
        raise InputError(f"{odd[0]!r:.60} is neither 0 nor 1.")
    return finder.marks([label for label, own in values.items() if _bit(own)])
