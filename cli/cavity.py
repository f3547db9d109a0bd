"""`popdyn` and `phase-diagram`."""

from collections.abc import Sequence
from typing import Annotated

import typer

import vcgpu
from vcgpu.cli import jax_setup
from vcgpu.cli import options as o
from vcgpu.cli.command import OUT, PLOT, command
from vcgpu.cli.layout import Lines, table


def _stability(result: "vcgpu.ThresholdResult | vcgpu.CavityResult") -> str:
    state = "stable" if result.rs_stable else "UNSTABLE"
    return f"Replica symmetry is {state}: a step multiplies a perturbation by {result.rs_growth}."


def _threshold(result: "vcgpu.ThresholdResult") -> Lines:
    rows: list[Sequence[object]] = []
    if result.method == "1rsb":
        rows += [("x_c (1RSB estimate)", result.x_c, None), ("y*", result.y_star, None)]
    label = "x_c (RS)" if result.rs_stable else "x_c (RS, a lower bound)"
    rows.append((label, result.x_c_rs, result.x_c_analytic))
    rows.append(("backbone (RS)", result.backbone_rs, result.backbone_analytic))
    if result.entropy:
        rows.append(("entropy", result.entropy, None))
    if result.multi_peak:
        rows.append(("fractional fields left", result.multi_peak.fractional_weight, None))
    return [*table(("", "measured", "Lambert W"), *rows), _stability(result)]


def _cavity(result: "vcgpu.CavityResult") -> Lines:
    names = "x", "mu", "energy", "entropy", "free_energy"
    rows = [(name.replace("_", " "), getattr(result, name)) for name in names]
    return [*table(("", f"RS at T = {result.parameters['T']:g}"), *rows), _stability(result)]


def _phase_diagram(result: "vcgpu.PhaseDiagramResult") -> Lines:
    rows = [(f"{p.c:g}", f"{2 * p.c:g}", p.x, p.T or "none found") for p in result.line]
    onset = f"At T = 0 it sets in at c = {result.onset}; e/2 is {result.onset_analytic:.5f}."
    return [*table(("c", "mean degree", "x", "RS unstable below T"), *rows), onset]


def _popdyn(result: "vcgpu.ThresholdResult | vcgpu.CavityResult") -> Lines:
    lines = _cavity(result) if isinstance(result, vcgpu.CavityResult) else _threshold(result)
    return lines if result.converged else [*lines, "The run had NOT converged."]


@command(_popdyn, OUT, PLOT)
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
    *,
    ensemble: o.Ensemble,
    running: o.Running,
) -> "vcgpu.Result":
    """Solve the cavity equations. Gives the threshold x_c, or the RS solution at --x and --T."""
    jax_setup.set_up_jax()
    return vcgpu.popdyn(
        x=x, T=T, mu=mu, population=population, sweeps=sweeps, peaks=peaks, **ensemble, **running
    )


@command(_phase_diagram, OUT, PLOT)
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
    *,
    running: o.Running,
) -> "vcgpu.Result":
    """Find the T below which replica symmetry is unstable."""
    jax_setup.set_up_jax()
    return vcgpu.phase_diagram(
        o.numbers(c, "--c"), x=x, population=population, seed=seed, **running
    )
