"""Columns of plain text, which survive a pipe and never cut a number short."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from vcgpu.cli.terminal import printable
from vcgpu.engine.graphs.ensembles import family_of, weights_in_words

if TYPE_CHECKING:
    from vcgpu.engine.base.result import Result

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


def closed_form(result: "Result") -> str:
    return "Lambert W" if result.parameters.get("clique_size", 2) == 2 else "closed form"


def render(result: "Result", body: Lines) -> str:
    p = result.parameters
    facts = [family] if ("ensemble" in p or "graph" in p) and (family := family_of(p)) else []
    if "ensemble" in p:
        facts += [f"N = {p['N']:,}"] if p.get("N") else []
        facts += [] if p["c"] is None else [f"c = {p['c']:.6g} (mean degree {p['degree']:.6g})"]
    facts += filter(None, [weights_in_words(p)])
    facts += [f"seed {p['seed']}"] if "seed" in p else [f"vcgpu {result.version}"]
    read = [f"Read as {result.reading}."] if result.reading else []
    lines = [f"{result.command}: {', '.join(facts)}", *read, *body]
    if getattr(result, "interrupted", False):
        lines.append("Interrupted: this result is partial.")
    why = f", because {result.backend.reason}" if result.backend.reason else ""
    lines.append(f"{result.seconds:.2f} s on {result.backend}{why}")
    return "\n".join(map(printable, lines))
