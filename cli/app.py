"""The commands. Each parameter goes by name to the function of the same name in `vcgpu`."""

from pathlib import Path
from typing import Annotated

import typer

import vcgpu
from vcgpu.cli import options as o
from vcgpu.cli.execute import execute

app = typer.Typer(
    help="Vertex cover on random graphs: population dynamics, Monte Carlo and exact solution. "
    "c is the number of edges for each vertex, so the mean degree is 2c.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # importing Rich would double the time that --help takes
    pretty_exceptions_enable=False,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"vcgpu {vcgpu.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


@app.command()
def popdyn(
    x: Annotated[float | None, typer.Option("--x", help="Covered fraction; needs --T.")] = None,
    T: Annotated[float | None, typer.Option("--T", help="Temperature, 0 included.")] = None,
    mu: Annotated[
        float | None, typer.Option("--mu", help="The multiplier, in place of --x.")
    ] = None,
    population: Annotated[
        int, o.count("--population", "Members in each of the 16 populations.")
    ] = 65_536,
    sweeps: Annotated[
        int | None, o.count("--sweeps", "Sweeps to measure.", show_default="as the errors need")
    ] = None,
    peaks: Annotated[
        int | None, o.count("--peaks", "Also start from fields on multiples of 1 / this.")
    ] = None,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve the cavity equations. Gives the threshold x_c, or the RS solution at --x and --T."""
    execute("popdyn", locals())


@app.command()
def anneal(
    N: o.Generated = None,
    graph: Annotated[Path | None, typer.Option(help="A graph file, in place of --N.")] = None,
    x: Annotated[
        float | None, typer.Option("--x", help="Covered fraction.", show_default="RS threshold")
    ] = None,
    T: Annotated[
        str | None, typer.Option("--T", help="Temperatures.", show_default="1,0.5,0.33,0.25")
    ] = None,
    sweeps: Annotated[int, o.count("--sweeps", "At each T; the first half is burn-in.")] = 1200,
    replicas: Annotated[int, o.count("--replicas", "Independent chains.")] = 64,
    tempering: Annotated[
        bool, typer.Option("--tempering", help="Run all T at once, and trade states between them.")
    ] = False,
    check: Annotated[bool, typer.Option(help="Compare with BP and population dynamics.")] = True,
    best: Annotated[
        Path | None, typer.Option(help="Save the best state seen to this file.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(help="Keep the state in this .npz file, and resume from it.")
    ] = None,
    ignore_loops: o.IgnoreLoops = False,
    format: o.Format = None,
    index: o.Index = 0,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Sample one graph at a fixed cover size. It cools through the temperatures --T."""
    execute("anneal", locals() | {"T": o.numbers(T, "--T")})


@app.command()
def exact_batch(
    N: Annotated[int, o.count("--N", "Vertices, up to 512.")] = 30,
    samples: Annotated[int, o.count("--samples", "Graphs.")] = 10_000,
    x: Annotated[
        str | None, typer.Option("--x", help="Covered fractions, as 0.3,0.4, or all: every X.")
    ] = None,
    method: Annotated[
        str, typer.Option(help="auto, or the paper's branch-and-bound, which counts its nodes.")
    ] = "auto",
    by_degree: Annotated[
        bool, typer.Option("--by-degree", help="Add the backbone and magnetisation by degree.")
    ] = False,
    size_only: Annotated[
        bool, typer.Option("--size-only", help="Leave out the count and the backbone.")
    ] = False,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve many random graphs exactly. A .csv or .npz file gets a row for each."""
    options = locals() | {"x": x if x == "all" else o.numbers(x, "--x")}
    execute("exact_batch", options | {"rows": out is not None and out.suffix.lower() != ".json"})


@app.command()
def solve(
    graph: o.GraphFile = None,
    time_limit: Annotated[float, typer.Option(help="Seconds, for the whole file.")] = 30.0,
    complement: Annotated[
        bool, typer.Option("--complement", help="Solve the complement: find a largest clique.")
    ] = False,
    solution: Annotated[Path | None, typer.Option(help="Write a PACE solution file.")] = None,
    ignore_loops: o.IgnoreLoops = False,
    format: o.Format = None,
    N: o.Generated = None,
    index: o.Index = 0,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    out: o.Out = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Find a minimum cover of your graph. If time runs out, gives its best and a lower bound."""
    execute("solve", locals())


@app.command()
def count(
    graph: o.GraphFile = None,
    polynomial: Annotated[
        bool, typer.Option("--polynomial", help="Also count the covers of every size.")
    ] = False,
    covers: Annotated[int, o.count("--covers", "List up to this many minimum covers.")] = 0,
    samples: Annotated[int, o.count("--samples", "Draw this many, uniformly.")] = 0,
    time_limit: Annotated[float, typer.Option(help="Seconds before giving up.")] = 60.0,
    ignore_loops: o.IgnoreLoops = False,
    format: o.Format = None,
    N: o.Generated = None,
    index: o.Index = 0,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Count your graph's minimum covers, and find the backbone."""
    execute("count", locals())


@app.command()
def theory(
    c: Annotated[
        str | None, typer.Option("--c", help="Edges for each vertex; or a list.", show_default="1")
    ] = None,
    degree: Annotated[str | None, typer.Option(help="The mean degree 2c, in place of --c.")] = None,
    x: Annotated[str | None, typer.Option("--x", help="Add the entropies at these x.")] = None,
    trees: Annotated[int, o.count("--trees", "The cluster expansion's largest tree.")] = 7,
    graph: Annotated[Path | None, typer.Option(help="Add Harant's bound for this graph.")] = None,
    out: o.Out = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Evaluate the paper's formulas and bounds."""
    options = dict(locals())
    for name in ("c", "degree", "x"):
        values = o.numbers(options[name], f"--{name}")
        options[name] = values[0] if values and len(values) == 1 else values
    execute("theory", options)


@app.command()
def reproduce(
    out: Annotated[Path, typer.Option(help="The folder for the figures, data and index.html.")],
    full: Annotated[
        bool, typer.Option("--full", help="Take as many graphs as the paper did.")
    ] = False,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Redo Hartmann and Weigt's table and nine figures. The same command resumes."""
    execute("reproduce", locals())


@app.command()
def generate(
    N: Annotated[int, o.count("--N", "Vertices.")],
    out: Annotated[
        Path,
        typer.Option(
            help="The file: .gr, .dimacs, .graph, .mtx, .edges, .csv, .g6, .s6, .graphml or .gml."
        ),
    ],
    index: o.Index = 0,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Write one graph of a batch to a file. Another solver can then check its row."""
    execute("generate", locals())


@app.command()
def phase_diagram(
    c: Annotated[
        str | None, typer.Option("--c", help="A list of c.", show_default="1.75,2,2.5,3,4,5")
    ] = None,
    x: Annotated[
        float | None, typer.Option("--x", help="Covered fraction.", show_default="RS threshold")
    ] = None,
    population: Annotated[
        int, o.count("--population", "Members in each of the 16 populations.")
    ] = 16_384,
    seed: o.Seed = 0,
    backend: o.Backend = "auto",
    threads: o.Threads = None,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the T below which replica symmetry is unstable."""
    execute("phase_diagram", locals() | {"c": o.numbers(c, "--c")})


@app.command()
def core(
    N: Annotated[int, o.count("--N", "Vertices.")] = 100_000,
    samples: Annotated[int, o.count("--samples", "Graphs.")] = 16,
    c: o.C = None,
    degree: o.Degree = None,
    ensemble: o.Ensemble = None,
    degree_distribution: o.DegreeDistribution = None,
    degrees_of: o.DegreesOf = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Measure the core that leaf removal leaves."""
    execute("core", locals())


@app.command()
def run(
    config: Annotated[
        Path, typer.Argument(help="A TOML file, or finite-size, threshold, cover-entropy, cooling.")
    ],
    out: Annotated[Path, typer.Option(help="The folder for the chunks and for results.csv.")],
    scheduler: Annotated[
        str | None, typer.Option(help="Send the work to the Dask scheduler at this address.")
    ] = None,
    chunk_seconds: Annotated[float, typer.Option(help="Work between two saves.")] = 5.0,
    backend: Annotated[
        str | None, typer.Option(help="auto, cpu or cuda.", show_default="the config's, or auto")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(help="CPU threads for a chunk.", show_default="all; 1 on workers")
    ] = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Run a grid of jobs. The same command goes on after any interruption."""
    execute("run", locals())


@app.command()
def scaling(
    results: Annotated[
        list[Path], typer.Argument(help="Campaign folders, or .json or .npz files of exact-batch.")
    ],
    min_N: Annotated[int, o.count("--min-N", "Leave out smaller graphs.")] = 1,
    out: o.Out = None,
    plot: o.Plot = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Extrapolate x_c and the backbone to infinite graphs. The fit is x_c + a N^(-b)."""
    execute("scaling", locals())


@app.command()
def doctor(json: o.Json = False, quiet: o.Quiet = False) -> None:
    """Check the backends, and say how to mend them."""
    execute("doctor", locals())


def main() -> None:
    app()
