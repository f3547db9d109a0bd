"""`solve`, `count`, `generate` and `core`."""

import math
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import vcgpu
from vcgpu.cli import options as o
from vcgpu.cli.command import OUT, PLOT, Output, command
from vcgpu.cli.layout import Lines, table
from vcgpu.engine.base.defaults import DefaultFloat, DefaultInt

SOLUTION = Output(
    "solution",
    "Write a PACE solution for each graph: all in one file, or one by one into a folder.",
    lambda result, path: result.save_solution(path),
    takes_folder=True,
)
_SOLVE_SECONDS, _COUNT_SECONDS = DefaultFloat(30), DefaultFloat(60)
_CORE_VERTICES = DefaultInt(100_000)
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


def _weight(value: float | None) -> str | None:
    return None if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _rows(graphs: Sequence[Any], heading: Sequence[str], cells: Callable[[Any], Any]) -> Lines:
    if len(graphs) == 1 and graphs[0].cover_size is not None:
        return table(heading, cells(graphs[0]))
    rows = ((g.name, *cells(g), g.status) for g in graphs[:_MOST_GRAPHS])
    lines = table(("graph", *heading, "status"), *rows)
    return [*lines, f"The set has {len(graphs):,} graphs: see --json or --out for all results."]


def _lone(graphs: Sequence[Any]) -> Sequence[Any]:
    return graphs if len(graphs) == 1 and graphs[0].cover_size is not None else ()


def _solved(result: "vcgpu.SolveResult") -> Lines:
    def cells(g: Any) -> tuple[object, ...]:
        if weighted:
            weights = g.cover_weight, g.weight_lower_bound, g.independent_weight
            cover, bound, rest = map(_weight, weights)
            return g.vertices, g.edges, cover, bound, g.optimal, rest
        members = None if g.cover_size is None else g.vertices - g.cover_size
        return g.vertices, g.edges, g.cover_size, g.lower_bound, g.optimal, members

    other = "clique" if result.parameters["complement"] else "independent set"
    weighted = "weights" in result.parameters
    cover, rest = ("cover weight", f"{other} weight") if weighted else ("cover", other)
    heading = "vertices", "edges", cover, "lower bound", "optimal", rest
    lines = _rows(result.graphs, heading, cells)
    if result.parameters["complement"]:
        lines.append("The edges and the cover are those of the complement graph.")
    for graph in _lone(result.graphs):
        lines += [_labels("Cover", graph.cover), _labels(other.capitalize(), graph.independent_set)]
    return lines


def _counted(result: "vcgpu.CountResult") -> Lines:
    def cells(g: Any) -> tuple[object, ...]:
        least = _weight(g.cover_weight) if weighted else g.cover_size
        return g.vertices, g.edges, least, g.backbone_size, g.count and _number(g.count)

    weighted = "weights" in result.parameters
    least, covers = (
        ("least weight", "lightest covers") if weighted else ("minimum cover", "minimum covers")
    )
    heading = "vertices", "edges", least, "backbone", covers
    lines = _rows(result.graphs, heading, cells)
    for graph in _lone(result.graphs):
        lines.append(_labels("Always covered", graph.always_covered))
        lines.append(_labels("Never covered", graph.never_covered))
        if graph.covered_probability and len(graph.labels) <= _MOST_LABELS:
            shares = zip(map(str, graph.labels), graph.covered_probability, strict=True)
            lines += table(("vertex", "covered probability"), *shares)
        elif graph.covered_probability:
            lines.append("The marginals are in --json, and in the file of --out.")
        if sizes := graph.covers_by_size:
            by_size = ((k, _number(number)) for k, number in enumerate(sizes) if number)
            lines += table(("size", "covers"), *by_size, ("any", _number(sum(sizes))))
        for name, listed in (("Cover", graph.covers), ("Sample", graph.samples)):
            lines += [_labels(f"{name} {i}", c, math.inf) for i, c in enumerate(listed or (), 1)]
    return lines


def _core(result: "vcgpu.CoreResult") -> Lines:
    heading = "", f"mean of {result.parameters['samples']:,}", "formula (N = ∞)"
    return table(heading, ("core / N", result.core, result.core_analytic))


@command(_solved, OUT, SOLUTION)
def solve(
    graph: o.GraphFiles = None,
    time_limit: o.TimeLimit = _SOLVE_SECONDS,
    time_limit_each: o.TimeLimitEach = None,
    complement: Annotated[
        bool, typer.Option("--complement", help="Solve the complement: find a largest clique.")
    ] = False,
    ignore_loops: o.IgnoreLoops = False,
    N: o.Generated = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    weights: o.Weights,
    running: o.Running,
) -> "vcgpu.Result":
    """Find a minimum cover of each graph. If time runs out, gives its best and a lower bound."""
    return vcgpu.solve(
        o.graph_source(graph), time_limit=time_limit, time_limit_each=time_limit_each,
        complement=complement, ignore_loops=ignore_loops, N=N, index=index, **ensemble, **weights,
        **running,
    )  # fmt: skip


@command(_counted, OUT, SOLUTION)
def count(
    graph: o.GraphFiles = None,
    marginals: Annotated[
        bool,
        typer.Option("--marginals", help="Add the share of minimum covers that hold each vertex."),
    ] = False,
    polynomial: Annotated[
        bool, typer.Option("--polynomial", help="Also count the covers of every size.")
    ] = False,
    covers: Annotated[int, o.count("--covers", "List up to this many minimum covers.")] = 0,
    samples: Annotated[int, o.count("--samples", "Draw this many, uniformly.")] = 0,
    time_limit: o.TimeLimit = _COUNT_SECONDS,
    time_limit_each: o.TimeLimitEach = None,
    ignore_loops: o.IgnoreLoops = False,
    N: o.Generated = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    weights: o.Weights,
    running: o.Running,
) -> "vcgpu.Result":
    """Count each graph's minimum covers, and find the backbone."""
    return vcgpu.count(
        o.graph_source(graph), marginals=marginals, polynomial=polynomial, covers=covers,
        samples=samples, time_limit=time_limit, time_limit_each=time_limit_each,
        ignore_loops=ignore_loops, N=N, index=index, **ensemble, **weights,
        **running,
    )  # fmt: skip


@command(lambda r: [f"Wrote graph {r.parameters['index']}, with {r.edges:,} edges."])
def generate(
    out: Annotated[
        Path,
        typer.Option(
            help="The file: .gr, .dimacs, .graph, .mtx, .edges, .csv, .g6, .s6, .graphml or .gml."
        ),
    ],
    N: Annotated[int | None, o.count("--N", "Vertices.")] = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    weights: o.Weights,
) -> "vcgpu.Result":
    """Write one graph of a batch to a file. Another solver can then check its row."""
    return vcgpu.generate(N, index=index, out=out, **ensemble, **weights)


@command(_core, OUT, PLOT)
def core(
    N: Annotated[int, o.count("--N", "Vertices.")] = _CORE_VERTICES,
    samples: Annotated[int, o.count("--samples", "Graphs.")] = 16,
    *,
    ensemble: o.Ensemble,
    progress: o.Progress,
) -> "vcgpu.Result":
    """Measure the core that leaf removal leaves."""
    return vcgpu.core(N, samples=samples, **ensemble, progress=progress)
