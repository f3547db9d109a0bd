"""The figure of a run with `dynamics`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.plotting.drawing import GREEN, GREY, grid, points, shared_legend
from vcgpu.engine.sampling.figures.observables import (
    AXES,
    LABELS,
    BathEntries,
    bath_of,
    colour_of,
    named,
    some,
    title_of,
)
from vcgpu.engine.sampling.records import Divergence, Temperature

_MOST_CURVES = 10
_TIME = "time $t$ (sweeps)"


def dynamics(
    parameters: Mapping[str, Any], rows: BathEntries, divergence: Divergence | None
) -> Figure:
    histories = ["x"] * (rows[0].mu is not None) + ["energy"] * bool(rows[0].T)
    relaxed = [row for row in rows if row.relaxation_time]
    count = 3 + len(histories) + (len(relaxed) > 1)
    figure, all_axes = grid(parameters, count, f"Dynamics, {title_of(parameters, rows)}")
    correlation, chi4, aging, *others = all_axes
    shown = [rows[place] for place in some(len(rows), _MOST_CURVES)]
    for rank, row in enumerate(shown):
        colour = colour_of(rank, len(shown))
        _series(correlation, row.times, row.correlation, colour, named(row))
        _series(chi4, row.times, row.chi4, colour)
        if row.plateau_cavity:
            correlation.axhline(row.plateau_cavity.value, color=colour, linestyle=":", linewidth=1)
        for axes, name in zip(others, histories, strict=False):
            assert row.history
            _series(axes, row.history.times, getattr(row.history, name), colour)
            axes.set(xlabel=_TIME, ylabel=LABELS[name])
    if any(row.plateau_cavity for row in shown):
        correlation.plot([], [], ":", color=GREY, label="cavity method")
    correlation.set(xlabel=_TIME, ylabel="correlation $C(t)$")
    chi4.set(xlabel=_TIME, ylabel=r"$\chi_4(t)$")
    _aging(aging, rows[-1])
    if len(relaxed) > 1:
        _relaxation(others[-1], relaxed, divergence)
    shared_legend(figure, [correlation, others[-1]], 6)
    return figure


def _series(
    axes: Axes, times: Sequence[int] | None, values: Sequence[Estimate] | None, colour: Any,
    label: str | None = None,
) -> None:  # fmt: skip
    axes.set_xscale("log")
    if times and values:
        value, error = np.array([(own.value, own.error) for own in values]).T
        axes.plot(times, value, ".-", color=colour, linewidth=1.1, markersize=3, label=label)
        axes.fill_between(times, value - error, value + error, color=colour, alpha=0.3, linewidth=0)


def _aging(axes: Axes, row: Temperature) -> None:
    curves = row.aging or ()
    for rank, own in enumerate(curves):
        shade = str(0.7 * (1 - rank / max(1, len(curves) - 1)))
        _series(axes, own.times, own.correlation, shade)
    waits = ", ".join(f"{own.waiting_time:,}" for own in curves)
    axes.set_title(f"{named(row)}; light to dark: $t_w$ = {waits}", fontsize="small", wrap=True)
    axes.set(xlabel=_TIME, ylabel="$C(t, t_w)$")


def _relaxation(axes: Axes, rows: BathEntries, divergence: Divergence | None) -> None:
    bath = bath_of(rows)
    times = [row.relaxation_time for row in rows if row.relaxation_time]
    points(axes, [getattr(row, bath) for row in rows], times, color="black")
    if divergence:
        place = divergence.dynamic_point
        ends = place.value - place.error, place.value + place.error
        axes.axvspan(*ends, color=GREY, alpha=0.3, linewidth=0, label="fitted divergence")
        if divergence.cavity:
            axes.axvline(divergence.cavity.value, color=GREEN, label="cavity dynamic point")
    axes.set(xlabel=AXES[bath], ylabel=r"relaxation time $\tau$ (sweeps)", yscale="log")
