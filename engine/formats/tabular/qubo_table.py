"""A QUBO as rows `i j value`: bare, under a line of sizes, or under qbsolv's `p qubo` line."""

import re
from collections.abc import Iterator

import numpy as np

from vcgpu.engine.formats.claims import Claim
from vcgpu.engine.formats.qubo import OtherQubo, from_qubo, is_qubo
from vcgpu.engine.formats.scanning.lines import cut_off
from vcgpu.engine.formats.scanning.table import Table
from vcgpu.kernels.errors import InputError

QBSOLV = re.compile(r'^[ \t"]*+p[ \t,;"]++qubo\b', re.M | re.I)
_HEADING_ROWS = 200


def qubos(table: Table, forced: bool) -> Iterator[Claim]:
    if QBSOLV.search(table.text, 0, 1 << 16):
        table = Table(re.sub(r"^[ \t]*+c\b.*", "", table.text, flags=re.M))
    head = range(min(table.rows, _HEADING_ROWS))
    entries = (r for r in head if table.count[r] == 3 and _is_entry(table, r))
    rows = range(first := next(entries, table.rows), table.rows)
    if not rows or (table.count[first:] != 3).any():
        if forced:
            raise InputError("a QUBO has rows of two variables and a value.")
        return
    cells = table.columns(rows, (0, 1, 2))
    if not forced and cells[:, 2].min() >= 0:  # plain whole numbers, so none is negative
        return
    values, notes = table.numbers(cells[:, 2]), list[str]()
    if not (forced or (values < 0).any()):
        return
    pairs, labels = table.places(cells[:, :2], notes.append)
    if not (forced or is_qubo(pairs, values)):
        return
    if np.isnan(values).any():
        raise table.error(first + int(np.isnan(values).argmax()), "a QUBO's value")
    if (promised := _promised(table, first)) > len(rows):
        raise OtherQubo(str(cut_off(len(rows), promised, "entries")))
    if re.search(r"vartype\W+spin", table.text[:4096], re.I):
        raise OtherQubo("it is an Ising model. Convert it to a QUBO of binary variables.")
    yield Claim("qubo", [from_qubo(labels.size, pairs, values, labels, notes.append)], notes=notes)


def _is_entry(table: Table, row: int) -> bool:
    """One whose value is damaged must not pass for a heading."""
    first, second, value = table.are_numbers(table.row(row))
    return bool(value or (first and second))


def _promised(table: Table, first: int) -> int:
    sizes = table.row(first - 1).tolist() if first else []
    if len(sizes) == 6 and min(sizes[-2:]) >= 0:  # p qubo topology variables linear quadratic
        return int(sum(sizes[-2:]))
    return int(sizes[1]) if len(sizes) == 2 and min(sizes) >= 0 else 0
