"""A result as a notebook shows it: a table, its warnings, and its figure if it has one."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from vcgpu.engine.base.estimate import Estimate

MOST_ROWS = 30
_MOST_CHARACTERS = 120
Row = Mapping[str, Any]


def as_html(heading: str, rows: Sequence[Row], warnings: Sequence[str], figure: Any) -> str:
    """Columns that are the same in all rows are listed once, above the table."""
    cells = [_cells(row) for row in rows[:MOST_ROWS]]
    names = list(dict.fromkeys(name for row in cells for name in row))
    shared = [name for name in names if len({row.get(name) for row in cells}) == 1]
    varied = [name for name in names if name not in shared]
    parts = [f"<p><b>{escape(heading)}</b></p>"]
    if varied:
        parts.append(f"<p>{escape(', '.join(f'{n} = {cells[0][n]}' for n in shared))}</p>")
        parts.append(_table(varied, [[row.get(name, "") for name in varied] for row in cells]))
    else:
        parts.append(_table(["", "value"], [[name, cells[0][name]] for name in shared]))
    if len(rows) > MOST_ROWS:
        parts.append(f"<p>These are the first {MOST_ROWS} rows. save() writes them all.</p>")
    parts += [f"<p>Warning: {escape(warning)}</p>" for warning in warnings]
    if figure:
        figure.savefig(image := io.BytesIO(), format="png", dpi=90)
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        parts.append(f'<img src="{source}" alt="The figure of this result">')
    # Jupyter would typeset a user's text between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _cells(row: Row) -> dict[str, str]:
    """An estimate's two columns become one, and what is unknown is left out."""
    cells = {}
    for name, value in row.items():
        unknown = value is None or (isinstance(value, float) and math.isnan(value))
        if unknown or (name.endswith("_error") and name.removesuffix("_error") in row):
            continue
        if isinstance(error := row.get(f"{name}_error"), float):
            value = Estimate(value, error)
        if isinstance(value, int) and value.bit_length() > 3 * _MOST_CHARACTERS:
            value = f"about 10^{math.log10(value):.1f}"
        text = f"{value:.6g}" if isinstance(value, float) else str(value)
        cells[name] = text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}…"
    return cells


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', heading)}</thead><tbody>{body}</tbody></table>"
