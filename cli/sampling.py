"""`anneal`."""

import math
from pathlib import Path
from typing import Annotated

import typer

import vcgpu
from vcgpu.cli import jax_setup
from vcgpu.cli import options as o
from vcgpu.cli.command import OUT, PLOT, Output, command
from vcgpu.cli.layout import Lines, table

BEST = Output("best", "Save the best state seen to this file.", lambda r, path: r.save_best(path))
_COMPARED = "agrees", "within allowance"


def _anneal(result: "vcgpu.AnnealResult") -> Lines:
    def rounded(value: float | None, form: str) -> str | None:
        return None if value is None or math.isnan(value) else format(value, form)

    heading = "T", "energy", "tau", "equil.", "swaps"
    checks = "BP, this graph", "errors off", "ensemble", "phase", "verdict"
    rows = [
        (
            *(f"{t.T:g}", t.energy, rounded(t.autocorrelation_time, ".1f"), t.equilibrated),
            *(rounded(t.swap_rate, ".0%"), t.energy_bethe, rounded(t.errors_from_bethe, "+.1f")),
            *(t.energy_cavity, t.phase),
            t.verdict if result.parameters["check"] else None,
        )
        for t in result.temperatures
    ]
    lines = table((*heading, *checks), *rows)
    if t := next((t for t in result.temperatures if t.verdict.endswith(_COMPARED)), None):
        size = f"(2 + c) / N = {t.allowance:.2g}"
        lines.append(f"Verdicts allow 4 standard errors, and {size} for the finite size.")
        if t.allowance and t.energy.error > 0:
            errors = t.allowance / t.energy.error
            lines.append(f"At T = {t.T:g} that allowance is {errors:.1f} errors.")
    if spreads := [t.graph_spread for t in result.temperatures if t.graph_spread]:
        lines.append(f"Graphs of this size scatter about the ensemble by up to {max(spreads):.1g}.")
    if result.round_trips is not None:
        lines.append(
            f"Round trips from the highest T to the lowest and back: {result.round_trips:,}."
        )
    best = f"{result.best_uncovered_edges:,} of {result.edges:,} edges uncovered"
    share = f"{result.covered:,} covered vertices (x = {result.covered / result.vertices:.6g})"
    return [*lines, f"Best state seen: {best}, with {share}."]


@command(_anneal, OUT, BEST, PLOT)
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
    checkpoint: Annotated[
        Path | None, typer.Option(help="Keep the state in this .npz file, and resume from it.")
    ] = None,
    ignore_loops: o.IgnoreLoops = False,
    format: o.Format = None,
    index: o.Index = 0,
    *,
    ensemble: o.Ensemble,
    running: o.Running,
) -> "vcgpu.Result":
    """Sample one graph at a fixed cover size. It cools through the temperatures --T."""
    jax_setup.set_up_jax()
    return vcgpu.anneal(
        N, graph=graph, x=x, T=o.numbers(T, "--T"), sweeps=sweeps, replicas=replicas,
        tempering=tempering, check=check, checkpoint=checkpoint, ignore_loops=ignore_loops,
        format=format, index=index, **ensemble, **running,
    )  # fmt: skip
