"""`solve`, `count`, `generate` and `core`."""

import math
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Annotated

import typer

import vcgpu
from vcgpu.cli import options as o
from vcgpu.cli.command import OUT, PLOT, Output, command
from vcgpu.cli.layout import Lines, table

SOLUTION = Output("solution", "Write a PACE solution file.", lambda r, path: r.save_solution(path))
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


def _solved(result: "vcgpu.SolveResult") -> Lines:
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


def _counted(result: "vcgpu.CountResult") -> Lines:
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


def _core(result: "vcgpu.CoreResult") -> Lines:
    heading = "", f"mean of {result.parameters['samples']:,}", "formula (N = ∞)"
    return table(heading, ("core / N", result.core, result.core_analytic))


@command(_solved, OUT, SOLUTION)
def solve(
    graph: o.GraphFile = None,
    time_limit: Annotated[float, typer.Option(help="Seconds, for the whole file.")] = 30.0,
    complement: Annotated[
        bool, typer.Option("--complement", help="Solve the complement: find a largest clique.")
    ] = False,
    ignore_loops: o.IgnoreLoops = False,
    N: o.Generated = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    threads: o.Threads = None,
    progress: o.Progress,
) -> "vcgpu.Result":
    """Find a minimum cover of your graph. If time runs out, gives its best and a lower bound."""
    return vcgpu.solve(
        graph, time_limit=time_limit, complement=complement, ignore_loops=ignore_loops,
        N=N, index=index, **ensemble, threads=threads, progress=progress,
    )  # fmt: skip


@command(_counted, OUT)
def count(
    graph: o.GraphFile = None,
    polynomial: Annotated[
        bool, typer.Option("--polynomial", help="Also count the covers of every size.")
    ] = False,
    covers: Annotated[int, o.count("--covers", "List up to this many minimum covers.")] = 0,
    samples: Annotated[int, o.count("--samples", "Draw this many, uniformly.")] = 0,
    time_limit: Annotated[float, typer.Option(help="Seconds before giving up.")] = 60.0,
    ignore_loops: o.IgnoreLoops = False,
    N: o.Generated = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    progress: o.Progress,
) -> "vcgpu.Result":
    """Count your graph's minimum covers, and find the backbone."""
    return vcgpu.count(
        graph, polynomial=polynomial, covers=covers, samples=samples, time_limit=time_limit,
        ignore_loops=ignore_loops, N=N, index=index, **ensemble,
        progress=progress,
    )  # fmt: skip


@command(lambda r: [f"Wrote graph {r.parameters['index']}, with {r.edges:,} edges."])
def generate(
    N: Annotated[int, o.count("--N", "Vertices.")],
    out: Annotated[
        Path,
        typer.Option(
            help="The file: .gr, .dimacs, .graph, .mtx, .edges, .csv, .g6, .s6, .graphml or .gml."
        ),
    ],
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
) -> "vcgpu.Result":
    """Write one graph of a batch to a file. Another solver can then check its row."""
    return vcgpu.generate(N, index=index, out=out, **ensemble)


@command(_core, OUT, PLOT)
def core(
    N: Annotated[int, o.count("--N", "Vertices.")] = 100_000,
    samples: Annotated[int, o.count("--samples", "Graphs.")] = 16,
    *,
    ensemble: o.Ensemble,
    progress: o.Progress,
) -> "vcgpu.Result":
    """Measure the core that leaf removal leaves."""
    return vcgpu.core(N, samples=samples, **ensemble, progress=progress)
