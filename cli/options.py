"""The options that several commands share. The engine checks their values."""

from pathlib import Path
from typing import Annotated, Any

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


def _option(name: str, help: str, **more: Any) -> Any:
    return typer.Option(name, help=help, **more)


C = Annotated[float | None, _option("--c", "Edges for each vertex.", show_default="1")]
Degree = Annotated[float | None, _option("--degree", "The mean degree 2c, in place of --c.")]
Ensemble = Annotated[str | None, _option("--ensemble", "gnm, gnp or regular.", show_default="gnm")]
DegreeDistribution = Annotated[
    Path | None,
    _option("--degree-distribution", "A file with a degree and its weight on each line."),
]
DegreesOf = Annotated[
    Path | None, _option("--degrees-of", "Take the degree distribution of this graph.")
]
GraphFile = Annotated[
    Path | None, typer.Argument(help="A graph file, or - for standard input; or else give --N.")
]
Format = Annotated[
    str | None,
    typer.Option(
        help="pace, dimacs, metis, mtx, edges, sized-edges, graph6, sparse6, graphml or gml.",
        show_default="by content",
    ),
]
IgnoreLoops = Annotated[bool, typer.Option("--ignore-loops", help="Drop the graph's loops.")]
Generated = Annotated[int | None, count("--N", "Vertices of a generated graph.")]
Index = Annotated[int, count("--index", "Which graph of the seed's batch.")]
Seed = Annotated[int, _option("--seed", "Of all random numbers.")]
Backend = Annotated[str, _option("--backend", "auto, cpu or cuda.")]
Threads = Annotated[int | None, _option("--threads", "CPU threads.", show_default="all")]
Out = Annotated[Path | None, _option("--out", "Save the result: .json, .csv or .npz.")]
Plot = Annotated[Path | None, _option("--plot", "Save a figure: .png, .pdf or .svg.")]
Json = Annotated[bool, _option("--json", "Print one JSON object in place of the table.")]
Quiet = Annotated[bool, _option("--quiet", "Show no progress and no warnings.")]
