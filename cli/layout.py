"""Columns of plain text, which survive a pipe and never cut a number short."""

import math
from collections.abc import Sequence

Lines = list[str]


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6f}" if isinstance(value, float) else str(value)


def table(*rows: Sequence[object]) -> Lines:
    """The first row is the heading. A column with nothing under it is left out."""
    columns = [[_cell(value) for value in column] for column in zip(*rows, strict=True)]
    columns = [column for column in columns if set(column[1:]) != {"-"}]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["", *(f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True)), ""]
