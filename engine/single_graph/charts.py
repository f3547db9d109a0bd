"""The figures of leaf removal, and of a search against time."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles import tree_like_from
from vcgpu.engine.plotting.drawing import (
    BLUE,
    GREY,
    ORANGE,
    as_text,
    grid,
    legend,
    panels,
    points,
    shared_legend,
)
from vcgpu.engine.theory.threshold import RS_LIMIT
from vcgpu.kernels.errors import InputError

_MOST_TRACES = 12


def core(parameters: Mapping[str, Any], measured: Estimate, limit: float | None) -> Figure:
    if (c := parameters["c"]) is None:
        raise InputError("this ensemble has no c to plot against. Use --out or --json.")
    figure, (axes,) = panels(parameters, 1, "Leaf removal")
    ensemble = tree_like_from(parameters)
    if ensemble and ensemble.poisson and ensemble.degrees.clique_size == 2 and c <= 10:
        cs = np.union1d(np.linspace(0, max(3, 1.2 * c), 120), [RS_LIMIT])
        sizes = [core_limit(Degrees.poisson(2 * value)).fraction for value in cs]
        axes.plot(cs, sizes, color=ORANGE, label=r"formula, $N = \infty$")
        axes.axvline(RS_LIMIT, color=GREY, linestyle=":", label="$c = e/2$")
    elif limit is not None:
        axes.plot(c, limit, "_", color=ORANGE, ms=20, label=r"formula, $N = \infty$")
    points(axes, [c], [measured], label=f"N = {parameters['N']:,}", zorder=4)
    axes.set(xlabel="edges per vertex, $c$", ylabel="share of vertices in the core")
    legend(axes)
    return figure


def traces(parameters: Mapping[str, Any], rows: Sequence[Any]) -> Figure:
    shown = list(itertools.islice((row for row in rows if row.trace_seconds), _MOST_TRACES))
    title = "The search" + f" (the first {len(shown)} graphs)" * (len(shown) < len(rows))
    figure, every = (grid if len(shown) > 1 else panels)(parameters, max(len(shown), 1), title)
    for axes, row in zip(every, shown, strict=False):
        seconds = row.trace_seconds
        cover, bound = np.array([row.trace_cover, row.trace_bound], float)
        axes.step(seconds, cover, where="post", color=BLUE, label="best cover")
        axes.step(seconds, bound, where="post", color=ORANGE, label="lower bound")
        if (target := parameters.get("target")) is not None:
            axes.axhline(target, color=GREY, linestyle=":", label="target")
        _zoom(axes, cover, bound, target)
        axes.set(xscale="log", xlabel="seconds on this graph")
        first, last = axes.get_xlim()
        axes.set_xlim(min(first, last / 20), last)  # or the labels of minor ticks would collide
        axes.set_ylabel("vertices in the cover" if row.weights is None else "weight of the cover")
        axes.set_title(as_text(row.name[-40:]) * (len(rows) > 1), fontsize="small")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.locator_params(axis="y", integer=row.weights is None)
    shared_legend(figure, every)
    return figure


def _zoom(axes: Axes, cover: np.ndarray, bound: np.ndarray, target: float | None) -> None:
    """A bound far below would flatten the cover's steps, so it is then only named."""
    span = cover[0] - min(cover[-1], cover[-1] if target is None else target)
    if span <= 0:
        return
    least = cover[0] - span
    if least - bound[-1] > 3 * span:
        note = f"lower bound {bound[-1]:,.10g}"
        axes.text(0.02, 0.02, note, color=ORANGE, transform=axes.transAxes)
    else:
        least = min(least, bound[-1] - span / 2)
    margin = 0.1 * (cover[0] - least)
    axes.set_ylim(least - margin, max(cover[0], target or cover[0]) + margin / 2)
