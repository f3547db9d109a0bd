"""Figures of results on finite graphs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.estimate import Estimate
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.figures.style import BLUE, GREEN, GREY, ORANGE, legend, look, panels, points
from vcgpu.engine.graphs.core import CoreResult
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensemble import POISSON
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.engine.theory.threshold import RS_LIMIT


def cover_sizes(result: ExactBatchResult) -> Figure:
    n, samples = result.parameters["N"], result.parameters["samples"]
    curves = len(result.by_x) > 1
    figure, (axes, *more) = panels(
        result, 1 + (curves or bool(result.by_degree)), f"{samples:,} graphs, N = {n}"
    )
    if more:
        _exact_curves(more[0], result)
    sizes = np.flatnonzero(result.cover_size_histogram)
    share = np.array(result.cover_size_histogram)[sizes] / samples
    error = np.sqrt(share * (1 - share) / samples)
    axes.bar(sizes / n, share, 0.8 / n, yerr=error, color=BLUE, alpha=0.5)
    axes.axvline(result.x_c.value, color=BLUE, label=f"mean {result.x_c}")
    if result.x_c_analytic is not None:
        axes.axvline(result.x_c_analytic, color=ORANGE, linestyle="--", label=r"RS, $N = \infty$")
    axes.set(xlabel="minimum cover / $N$", ylabel="share of graphs")
    legend(axes)
    return figure


def _exact_curves(axes: Axes, result: ExactBatchResult) -> None:
    if result.by_x:
        found: Sequence[Any] = sorted(result.by_x, key=lambda point: point.x)
        where, names = [p.x for p in found], ("p_cover", "energy", "backbone", "entropy")
        axes.set(xlabel="covered fraction $x$", ylabel="mean over the graphs")
    else:
        found, names = result.by_degree, ("share", "never_covered", "free", "always_covered")
        where = [p.degree for p in found]
        axes.set(xlabel="degree $d$", ylabel="share of all vertices")
    for rank, name in enumerate(names):
        if all(values := [getattr(point, name) for point in found]):
            points(axes, where, values, label=name.replace("_", " "), fmt="-", **look(rank))
    legend(axes)


def energies(result: AnnealResult) -> Figure:
    rows = sorted(result.temperatures, key=lambda row: row.T)
    compared = [row for row in rows if row.energy_bethe is not None]
    title = f"N = {result.vertices:,}, x = {result.covered / result.vertices:.4f}"
    figure, axes = panels(result, 1 + bool(compared), title)
    for settled, label, marker in ((True, "sampler", "o"), (False, "not equilibrated", "x")):
        look = {"fmt": marker, "color": BLUE if settled else "black", "zorder": 4}
        if chosen := [row for row in rows if row.equilibrated == settled]:
            values = [row.energy for row in chosen]
            points(axes[0], [row.T for row in chosen], values, label=label, **look)
        if chosen := [row for row in compared if row.equilibrated == settled]:
            gaps = [
                Estimate(r.energy.value - (r.energy_bethe or 0), r.energy.error) for r in chosen
            ]
            points(axes[1], [row.T for row in chosen], gaps, **look)
    if compared:
        bethe = [(row.T, row.energy_bethe or 0) for row in compared]
        axes[0].plot(*np.transpose(bethe), color=ORANGE, label="BP on this graph")
        axes[1].axhline(0, color=ORANGE)
        axes[1].set(xlabel="temperature $T$", ylabel="sampler − BP")
    if cavity := [(row.T, row.energy_cavity) for row in rows if row.energy_cavity]:
        style = {"fmt": "s", "color": GREEN, "fillstyle": "none", "markersize": 9}
        points(axes[0], [T for T, _ in cavity], [e for _, e in cavity], label="ensemble", **style)
    if broken := [row.T for row in rows if row.rs_holds is False]:
        axes[0].axvspan(0, max(broken), color=GREY, alpha=0.15, label="RS does not apply")
    axes[0].set(xlabel="temperature $T$", ylabel="uncovered edges / $N$")
    legend(axes[0])
    return figure


def core(result: CoreResult) -> Figure:
    c = result.parameters["c"]
    figure, (axes,) = panels(result, 1, "Leaf removal")
    if result.parameters["ensemble"] in POISSON and c <= 10:
        cs = np.union1d(np.linspace(0, max(3, 1.2 * c), 120), [RS_LIMIT])
        sizes = [core_limit(Degrees.poisson(2 * value)).fraction for value in cs]
        axes.plot(cs, sizes, color=ORANGE, label=r"formula, $N = \infty$")
        axes.axvline(RS_LIMIT, color=GREY, linestyle=":", label="$c = e/2$")
    else:
        axes.plot(c, result.core_analytic, "_", color=ORANGE, ms=20, label=r"formula, $N = \infty$")
    points(axes, [c], [result.core], label=f"N = {result.parameters['N']:,}", zorder=4)
    axes.set(xlabel="edges for each vertex, $c$", ylabel="share of vertices in the core")
    legend(axes)
    return figure
