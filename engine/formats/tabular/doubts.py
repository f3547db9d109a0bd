"""Signs that the rows of an edge list are not all edges. Each ends in a refusal."""

import re

import numpy as np

from vcgpu.engine.formats.scanning.lines import LineError
from vcgpu.engine.formats.scanning.table import Cells, Table
from vcgpu.engine.formats.tabular.columns import Pair
from vcgpu.engine.formats.tabular.evidence import SAMPLED_ROWS
from vcgpu.engine.formats.tabular.table_layout import Layout
from vcgpu.kernels.errors import InputError

_LEAST_SECTION = 4  # rows
_PLINK_GROUPS = {"IID": "FID", "ID": "FID", "SNP": "BP"}  # a name is unique only within these


class Sections(LineError):
    pass


def refuse_a_possible_header(table: Table, first: int, pairs: Cells) -> None:
    """Words that occur nowhere else are an edge only if they are formed like the other labels."""
    if len(pairs) < 2:
        return
    numbers = table.are_numbers(pairs[:SAMPLED_ROWS])
    if numbers[0].any() and (numbers[1:].any() or not numbers[0].all()):
        return
    for rows in (pairs[:SAMPLED_ROWS], pairs):
        places, labels = table.places(rows, lambda note: None)
        if np.isin(places[0], places[1:]).any():
            return
    own, others = ([*map(_form, part.tolist())] for part in np.split(labels[:SAMPLED_ROWS], [2]))
    first_two = "".join(str(label)[-1:] for label in labels[:2]).lower()
    lone_edges = (np.bincount(places.ravel())[places] == 1).all(axis=1).sum()
    if {*own} <= {*others} and (first_two not in ("12", "ab", "xy") or lone_edges > 1):
        return
    names = ",".join(map(str, labels[:2]))[:60]
    raise LineError(
        f"line {table.line[first] + 1}: {names!r} could be a header or an edge, since neither word "
        f"occurs again. If it is a header, delete it or add --columns {names!r}. For an "
        "edge, add --format edges."
    )


def _form(label: object) -> str:
    """The same for v7 and v12, and for any two letters."""
    text = str(label)
    return "a" if len(text) == 1 and text.isalpha() else re.sub(r"[0-9]+", "0", text)


def refuse_sections(table: Table, first: int, pairs: Cells) -> None:
    """A list of the vertices with their weights, above or below the edges."""
    if len(pairs) <= _LEAST_SECTION:
        return
    cut = _end_of_numbered_rows(pairs) or _change_of_kind(table, pairs)
    if not cut and (from_the_end := _end_of_numbered_rows(pairs[::-1], -1)):
        cut = len(pairs) - from_the_end
    if cut:
        raise Sections(
            f"line {table.line[first + cut] + 1}: a section of another kind seems to begin here, "
            "as where vertices with weights meet edges. Delete the vertices' lines, or put the "
            "numbers of vertices and edges on top. If all are edges, add --format edges."
        )


def _end_of_numbered_rows(pairs: Cells, step: int = 1) -> int:
    """Of rows that count through all the vertices. A ring's rows do too, at a fixed distance."""
    if (pairs[:_LEAST_SECTION, 0] != pairs[0, 0] + step * np.arange(_LEAST_SECTION)).any():
        return 0
    count = int(np.argmax(np.diff(pairs[:, 0], append=-(2**62)) != step)) + 1
    own, rest = pairs[:count], pairs[count:]
    low, high = own[:, 0].min(), own[:, 0].max()
    if not rest.size or low not in (0, 1) or rest.min() < low or rest.max() > high:
        return 0
    inside = low <= own[:, 1].min() and own[:, 1].max() <= high
    ring = np.unique((own[:, 1] - own[:, 0]) % count).size <= count // 2
    return 0 if inside and (ring or (own[:, 0] < own[:, 1])[:-1].all()) else count


def _change_of_kind(table: Table, pairs: Cells) -> int:
    """Where the second column turns from numbers to names or back, once and for all."""
    if pairs.min() >= 0 or table.are_numbers(pairs[:, 0]).any():
        return 0
    changes = np.flatnonzero(np.diff(table.are_numbers(pairs[:, 1]))) + 1
    return int(changes[0]) if changes.size == 1 and 1 < changes[0] < len(pairs) - 1 else 0


def refuse_shared_names(table: Table, layout: Layout, ends: Pair, pairs: Cells) -> None:
    """In PLINK's tables, two people or two markers may have the same name."""
    names = layout.names or ()
    stem = re.fullmatch(r"(IID|ID|SNP)(?:1|_A)", names[ends[0]]) if max(ends) < len(names) else None
    others = [names[end].replace(stem[1], _PLINK_GROUPS[stem[1]]) for end in ends] if stem else []
    if not others or not {*others} <= {*names} or len(pairs) != table.rows - layout.first:
        return
    groups = table.columns(range(layout.first, table.rows), tuple(map(names.index, others)))
    (places, labels), (within, _) = (table.places(c, lambda note: None) for c in (pairs, groups))
    kinds = np.bincount(np.unique(places.ravel() << 32 | within.ravel()) >> 32)
    if kinds.max(initial=0) > 1:
        raise InputError(
            f"{str(labels[kinds.argmax()])[:40]!r} occurs with more than one {others[0]}, so it "
            "names several vertices. Give each a name of its own."
        )
