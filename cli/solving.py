"""`solve` and `verify`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import vcgpu
from vcgpu.cli import options as o
from vcgpu.cli.command import OUT, PLOT, command
from vcgpu.cli.graph_rows import SOLUTION, graph_table, labels_line, lone_graph, weight_cell
from vcgpu.cli.layout import Lines, table

_MOST_LITERALS, _MOST_FAULTS = 1000, 40


def _solved(result: "vcgpu.SolveResult") -> Lines:
    def cells(g: Any) -> tuple[object, ...]:
        reached = g.repeat_reached and f"{sum(g.repeat_reached)} of {len(g.repeat_reached)}"
        more = g.satisfiable, g.target_seconds, reached, g.time_to_solution
        if weighted:
            weights = g.cover_weight, g.weight_lower_bound, g.independent_weight
            cover, bound, rest = map(weight_cell, weights)
            return g.vertices, g.edges, cover, bound, g.optimal, rest, *more
        members = None if g.cover_size is None else g.vertices - g.cover_size
        return g.vertices, g.edges, g.cover_size, g.lower_bound, g.optimal, members, *more

    given = result.parameters
    other, weighted = "clique" if given["complement"] else "independent set", "weights" in given
    cover, rest = ("cover weight", f"{other} weight") if weighted else ("cover", other)
    heading = "vertices", "edges", cover, "lower bound", "optimal", rest, "satisfiable"
    timed = "seconds to target", "runs that reached it", "seconds to solution (99%)"
    lines = graph_table(result.graphs, (*heading, *timed), cells)
    if given["complement"]:
        lines.append("The edges and the cover are those of the complement graph.")
    if "covered" in given or "uncovered" in given:
        lines.append("The bound and the proof are for covers with the forced vertices.")
    for graph in lone_graph(result.graphs):
        lines += _of_one_graph(graph, other, "target" in given)
    return lines + _searches(result.searches or ())


def _of_one_graph(graph: Any, other: str, has_target: bool) -> Lines:
    lines = ["No cover reached the target."] * (has_target and graph.target_seconds is None)
    lines.append(labels_line("Cover", graph.cover))
    lines.append(labels_line(other.capitalize(), graph.independent_set))
    if graph.assignment:
        lines.append(labels_line("Assignment", graph.assignment, _MOST_LITERALS))
    if graph.covers:
        proof = "proved" if graph.covers_optimal else "not proved"
        lines += ["", f"The {len(graph.covers):,} best covers ({proof}):"]
    for place, cover in enumerate(graph.covers or ()):
        weight = f", weight {weight_cell(graph.cover_weights[place])}" if graph.weights else ""
        lines.append(labels_line(f"Cover {place + 1}{weight}", cover, math.inf))
    return lines


def _searches(searches: Sequence[Any]) -> Lines:
    heading = "search", "seconds", "turns", "improvements", "most threads", "splits", "idle seconds"
    return table(heading, *(tuple(vars(own).values()) for own in searches)) if searches else []


def _verified(result: "vcgpu.VerifyResult") -> Lines:
    def cells(g: Any) -> tuple[object, ...]:
        weights = map(weight_cell, (g.cover_weight, g.independent_weight))
        name, edge = g.name if len(rows) > 1 else None, " to ".join(map(str, g.missed_edge or ()))
        return (
            name,
            g.valid,
            g.cover_size,
            g.vertices - g.cover_size,
            *weights,
            g.missed_edges,
            edge or None,
        )

    rows, other = result.graphs, "clique" if result.parameters["complement"] else "independent set"
    heading = "graph", "valid", "cover", other, "cover weight", f"{other} weight"
    shown = sorted(rows, key=lambda row: row.valid)[:_MOST_FAULTS]
    lines = table((*heading, "missed edges", "one of them"), *map(cells, shown))
    if len(rows) > 1:
        return [*lines, f"{sum(row.valid for row in rows):,} of {len(rows):,} are covers."]
    return [*lines, "It is a cover." if result.valid else "It is not a cover."]


def _number(text: str) -> int | float:
    """A long integer stays exact."""
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


Complement = Annotated[
    bool,
    typer.Option(
        "--complement",
        help="Use the complement graph, whose independent sets are cliques of this one.",
    ),
]


class SolutionFormat(StrEnum):
    PACE, LIST, BITS = "pace", "list", "bits"


@command(_solved, OUT, replace(SOLUTION, format_option="solution_format"), PLOT)
def solve(
    graph: o.GraphFiles = None,
    time_limit: o.TimeLimit = None,
    time_limit_each: o.TimeLimitEach = None,
    complement: Complement = False,
    covered: Annotated[
        list[str] | None, typer.Option(help="Force these vertices into the cover: A,B,C.")
    ] = None,
    uncovered: Annotated[
        list[str] | None, typer.Option(help="Force these vertices out of the cover.")
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(help="Start from the cover, or the independent set, in this file."),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(
            help="Stop at a cover of this size, or weight, and report the time.",
            parser=_number,
            metavar="<number>",
        ),
    ] = None,
    repeats: Annotated[
        int | None,
        o.count(
            "--repeats",
            "Repeat the search this many times, and estimate the time to reach --target.",
        ),
    ] = None,
    search: Annotated[
        str | None,
        typer.Option(
            help="Run one algorithm alone: greedy, annealing, surveys, tabu, edge-weighting, "
            "penalties, min-conflicts, replicas, branch-and-reduce or colouring. The same seed "
            "then gives the same cover."
        ),
    ] = None,
    steps: Annotated[
        int | None,
        o.count(
            "--steps",
            "The work of that search.",
            show_default="1000; greedy: 1; the last two: until a proof",
        ),
    ] = None,
    search_only: Annotated[
        bool, typer.Option("--search-only", help="Spend no time on proofs.")
    ] = False,
    covers: Annotated[int, o.count("--covers", "List this many of the best covers.")] = 0,
    trace: Annotated[
        bool,
        typer.Option(
            "--trace", help="Record the best cover and bound against time. --plot does this too."
        ),
    ] = False,
    ignore_loops: o.IgnoreLoops = False,
    N: o.Generated = None,
    index: o.Index = 0,
    plot: Path | None = None,
    solution_format: Annotated[
        SolutionFormat | None,
        typer.Option(
            help="For --solution. pace is the cover. list is the independent set, for QOBLIB. "
            "bits has a 1 for each vertex of that set and a 0 for the others, as in KaMIS.",
            show_default="pace",
        ),
    ] = None,
    *,
    ensemble: o.Ensemble,
    weights: o.Weights,
    running: o.Running,
) -> "vcgpu.Result":
    """Find a minimum cover of each graph. If time runs out, give the best one and a bound."""
    return vcgpu.solve(
        o.graph_source(graph), time_limit=time_limit, time_limit_each=time_limit_each,
        complement=complement, covered=covered, uncovered=uncovered, start=start, target=target,
        repeats=repeats, search_only=search_only, covers=covers, trace=trace or plot is not None,
        search=search, steps=steps, ignore_loops=ignore_loops, N=N, index=index, **ensemble,
        **weights, **running,
    )  # fmt: skip


@command(_verified, OUT, failed=lambda result: not result.valid)
def verify(
    graph: Annotated[Path, typer.Argument(help="A graph file, folder or archive.")],
    solution: Annotated[
        Path,
        typer.Argument(help="The cover's vertices, or a 0 or 1 for each vertex; - reads a pipe."),
    ],
    independent_set: Annotated[
        bool,
        typer.Option(
            "--independent-set", help="The solution names the vertices outside the cover."
        ),
    ] = False,
    complement: Complement = False,
    ignore_loops: o.IgnoreLoops = False,
    format: o.Format = None,
    columns: o.Columns = None,
    radius: o.Radius = None,
    encoding: o.Encoding = None,
    seed: o.Seed = 0,
    *,
    weights: o.Weights,
) -> "vcgpu.Result":
    """Check that a solution is a cover. The exit code is 1 if it is not."""
    return vcgpu.verify(
        graph, solution, independent_set=independent_set, complement=complement,
        ignore_loops=ignore_loops, format=format, columns=columns, radius=radius, seed=seed,
        encoding=encoding, **weights,
    )  # fmt: skip
