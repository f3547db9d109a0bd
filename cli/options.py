"""The options that several commands share. The engine checks their values."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer


def whole(text: str | int) -> int:
    """Also takes 1e5, as sizes are often written."""
    try:
        return int(text)
    except ValueError:
        try:
            if float(text).is_integer():
                return int(float(text))
        except ValueError:
            pass
    raise typer.BadParameter(f"{text!r} is not a whole number.")


def numbers(text: str | None, option: str) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        message = f"{text!r} is not a list of numbers. Write it as 1,0.5,0.25."
        raise typer.BadParameter(message, param_hint=option) from None


def count(name: str, help: str, **more: Any) -> Any:
    return typer.Option(name, help=help, parser=whole, metavar="<int>", **more)


Progress = Callable[[str, int, int], None] | None
Seed = Annotated[int, typer.Option(help="Of all random numbers.")]
Threads = Annotated[int | None, typer.Option("--threads", help="CPU threads.", show_default="all")]
EnsembleName = Annotated[
    str | None, typer.Option(help="gnm, gnp, regular or cliques.", show_default="gnm")
]
DegreeFile = Annotated[
    Path | None, typer.Option(help="A file with a degree and its weight on each line.")
]
DegreesOf = Annotated[Path | None, typer.Option(help="Take the degree distribution of this graph.")]
CliqueSize = Annotated[
    int | None, typer.Option(help="From 2 to 8, with --ensemble cliques.", show_default="3")
]
Format = Annotated[
    str | None,
    typer.Option(
        help="Of a graph file: edges, sized-edges, edge-index, matrix, adjacency-list, pace, "
        "dimacs, metis, mtx, graph6, sparse6, graphml, gml, pajek or json.",
        show_default="by content",
    ),
]
Columns = Annotated[
    str | None, typer.Option(help="The two ends in a table of edges: names, or numbers from 1.")
]


class Ensemble(TypedDict):
    c: Annotated[float | None, typer.Option("--c", help="Edges for each vertex.", show_default="1")]
    degree: Annotated[float | None, typer.Option(help="The mean degree 2c, in place of --c.")]
    ensemble: EnsembleName
    degree_distribution: DegreeFile
    degrees_of: DegreesOf
    clique_size: CliqueSize
    format: Format
    columns: Columns
    seed: Seed


class Running(TypedDict):
    backend: Annotated[str, typer.Option(help="auto, cpu or cuda.")]
    threads: Threads
    progress: Progress


GROUPS = Ensemble, Running
DEFAULTS = {"seed": 0, "backend": "auto"}  # of their members; the others have None
GraphFile = Annotated[
    Path | None, typer.Argument(help="A graph file, or - for standard input; or else give --N.")
]
IgnoreLoops = Annotated[bool, typer.Option("--ignore-loops", help="Drop the graph's loops.")]
Generated = Annotated[int | None, count("--N", "Vertices of a generated graph.")]
Index = Annotated[int, count("--index", "Which graph of the seed's batch.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress and no warnings.")]
