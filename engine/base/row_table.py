"""Rows that are kept as columns, so that a million of them cost no Python object each."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import codec, ragged
from vcgpu.engine.base.ragged import Starts

Row = TypeVar("Row")
_BLOCK = 4096  # rows that are made at once


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each row, or with `starts` a tuple. Rows that are not `known` are None."""

    values: NDArray[Any]
    starts: Starts | None = None
    known: NDArray[np.bool] | None = None

    @classmethod
    def of(cls, items: Sequence[Any], lists: bool = False) -> "Column":
        known = np.array([item is not None for item in items], bool)
        if lists:
            present = [item or () for item in items]
            values = ragged.array_of(list(itertools.chain.from_iterable(present)))
            return cls(values, ragged.starts_of(list(map(len, present))), known)
        kinds = {type(item) for item in items}
        filler = False if bool in kinds else 0.0 if kinds == {float, type(None)} else 0
        return cls(ragged.array_of([filler if i is None else i for i in items]), None, known)

    @classmethod
    def unknown(cls, rows: int) -> "Column":
        return cls(np.zeros(rows, np.uint8), None, np.zeros(rows, bool))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        values = ragged.joined([part.values for part in parts])
        starts = [part.starts for part in parts if part.starts is not None]
        known = np.concatenate([part.where_known for part in parts])
        return cls(values, ragged.joined_starts(starts) if starts else None, known)

    def __len__(self) -> int:
        return self.values.size if self.starts is None else self.starts.size - 1

    @property
    def where_known(self) -> NDArray[np.bool]:
        return np.ones(len(self), bool) if self.known is None else self.known

    def __iter__(self) -> Iterator[Any]:
        rows = range(len(self))
        blocks = (self.items(rows[first : first + _BLOCK]) for first in rows[::_BLOCK])
        return itertools.chain.from_iterable(blocks)

    def items(self, rows: range, as_json: bool = False) -> list[Any]:
        """Of consecutive rows."""
        own = slice(rows.start, rows.stop)
        starts = None if self.starts is None else self.starts[rows.start : rows.stop + 1]
        part = self.values[own] if starts is None else self.values[starts[0] : starts[-1]]
        found = codec.encode(part) if as_json and part.dtype == object else part.tolist()
        if starts is not None:
            found = found if as_json else tuple(found)
            found = [found[a:b] for a, b in itertools.pairwise((starts - starts[0]).tolist())]
        for row in np.flatnonzero(~self.known[own]).tolist() if self.known is not None else ():
            found[row] = None
        return found

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Column":
        stored = codec.FrozenDict(document)
        starts, known = stored["starts"], stored["known"]
        return cls(
            ragged.array_of(stored["values"]),
            None if starts is None else np.array(starts, np.int64),
            None if known is None else np.array(known, bool),
        )


class RowTable(Sequence[Row]):
    """Acts as a tuple of dataclasses of that `kind`, which have a field for each column."""

    def __init__(self, kind: type[Row], columns: Mapping[str, Column]) -> None:
        self.kind, self.columns = kind, columns

    @classmethod
    def joined(cls, parts: Sequence["RowTable[Row]"]) -> "RowTable[Row]":
        names = parts[0].columns
        return cls(parts[0].kind, {n: Column.joined([p.columns[n] for p in parts]) for n in names})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def _cells(self, rows: range, as_json: bool = False) -> list[dict[str, Any]]:
        columns = (column.items(rows, as_json) for column in self.columns.values())
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def blocks(self) -> Iterator[range]:
        rows = range(len(self))
        return (rows[first : first + _BLOCK] for first in rows[::_BLOCK])

    def documents(self) -> Iterator[list[dict[str, Any]]]:
        """The rows as plain values, a block at a time."""
        return (self._cells(block, as_json=True) for block in self.blocks())

    def encoded(self) -> list[dict[str, Any]]:
        return list(itertools.chain.from_iterable(self.documents()))

    def __iter__(self) -> Iterator[Row]:
        return (self.kind(**row) for block in self.blocks() for row in self._cells(block))

    @overload
    def __getitem__(self, which: int) -> Row: ...
    @overload
    def __getitem__(self, which: slice) -> tuple[Row, ...]: ...
    def __getitem__(self, which: int | slice) -> Row | tuple[Row, ...]:
        rows = range(len(self))[which]
        if isinstance(rows, range):
            return tuple(self[row] for row in rows)
        return self.kind(**self._cells(range(rows, rows + 1))[0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple | RowTable):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Iterable[Row]) -> tuple[Row, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Row]) -> tuple[Row, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return f"<{len(self):,} rows of {self.kind.__name__}>"
