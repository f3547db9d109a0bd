"""The tables of `solve` and `count`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import vcgpu
from vcgpu.cli.layout import Lines, table

_MOST_GRAPHS = 40
_MOST_LABELS = 40
_MOST_DIGITS = 400


def _labels(name: str, labels: Sequence[Hashable], most: float = _MOST_LABELS) -> str:
    if len(labels) > most:
        return f"{name} ({len(labels):,}): see --json"
    return f"{name} ({len(labels):,}): {', '.join(map(str, labels))}".rstrip(": ")


def _number(value: int) -> str:
    digits = math.log10(max(value, 1))
    return str(value) if digits < _MOST_DIGITS else f"about 10^{digits:.3f} (see --json)"


def _rows(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> Lines:
    if len(rows) == 1:
        return table(heading, *rows)
    lines = table(("graph", *heading), *((i, *row) for i, row in enumerate(rows[:_MOST_GRAPHS])))
    return [*lines, f"The file has {len(rows):,} graphs: see --json or --out for all results."]


def solve(result: vcgpu.SolveResult) -> Lines:
    other = "clique" if result.parameters["complement"] else "independent set"
    heading = "vertices", "edges", "cover", "lower bound", "optimal", other
    rows = [
        (g.vertices, g.edges, g.cover_size, g.lower_bound, g.optimal, len(g.independent_set))
        for g in result.graphs
    ]
    lines = _rows(heading, rows)
    if result.parameters["complement"]:
        lines.append("The edges and the cover are those of the complement graph.")
    for graph in result.graphs if len(rows) == 1 else ():
        lines += [_labels("Cover", graph.cover), _labels(other.capitalize(), graph.independent_set)]
    return lines


def count(result: vcgpu.CountResult) -> Lines:
    heading = "vertices", "edges", "minimum cover", "backbone", "minimum covers"
    rows = [
        (g.vertices, g.edges, g.cover_size, g.backbone_size, _number(g.count))
        for g in result.graphs
    ]
    lines = _rows(heading, rows)
    for graph in result.graphs if len(rows) == 1 else ():
        lines.append(_labels("Always covered", graph.always_covered))
        lines.append(_labels("Never covered", graph.never_covered))
        if sizes := graph.covers_by_size:
            by_size = ((k, _number(number)) for k, number in enumerate(sizes) if number)
            lines += table(("size", "covers"), *by_size, ("any", _number(sum(sizes))))
        for name, covers in (("Cover", graph.covers), ("Sample", graph.samples)):
            lines += [_labels(f"{name} {i}", c, math.inf) for i, c in enumerate(covers or (), 1)]
    return lines
