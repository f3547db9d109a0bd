"""The figures of the minimum covers: against c, and against the degree."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.paper.measurements import Limit, Measurements
from vcgpu.engine.plotting.chart import Chart, Panel, Series
from vcgpu.engine.plotting.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, look
from vcgpu.engine.theory import bounds, by_degree, threshold
from vcgpu.engine.theory.threshold import RS_LIMIT

DEGREES = np.arange(8)
_CS = np.union1d(np.linspace(0, 5.2, 209), [RS_LIMIT])
_C = {"xlabel": "edges per vertex, $c$ (mean degree $2c$)", "xlim": (0, 5.2)}
_MARK = RS_LIMIT, "$c = e/2$"
_POINTS = {"linestyle": "none", "zorder": 4}


def _line(
    name: str, x: ArrayLike, y: ArrayLike, color: str = "black", linestyle: Any = "-"
) -> Series:
    return Series(name, x, y, {"color": color, "linestyle": linestyle})


def _extrapolated(limits: Sequence[Limit]) -> Series:
    points = ((limit.c, limit.estimate) for limit in limits)
    return Series.measured(r"exact, N $\to \infty$", points, color=BLUE, **_POINTS)


def _scaling(limits: Sequence[Limit], symbol: str) -> Panel:
    limit = next(limit for limit in limits if limit.c == 1)
    fit, inverse = limit.fit, np.linspace(0, 1 / limit.sizes[0], 100)
    curve = fit.limit.value + fit.amplitude.value * inverse**fit.exponent.value
    points = zip((1 / n for n in limit.sizes), limit.values, strict=True)
    series = [
        _line("_fit at c = 1", inverse, curve, GREY),
        Series.measured("_exact at c = 1", points, color=BLUE, fillstyle="none", **_POINTS),
        Series.measured("_limit at c = 1", [(0, limit.estimate)], color=BLUE, **_POINTS),
    ]
    return Panel(series, {"xlabel": "$1/N$", "ylabel": f"${symbol}(N)$ at $c = 1$"})


def phase_diagram(data: Measurements) -> Chart:
    broken = [(t.parameters["c"], t.x_c) for t in data.thresholds if t.method == "1rsb"]
    dense = _CS[_CS >= 0.5]
    diamonds = {"marker": "D", "markersize": 8, "fillstyle": "none", **_POINTS}
    series = [
        _line("Lambert W (RS)", _CS, threshold.cover_threshold(_CS)),
        _extrapolated(data.x_c),
        Series.measured("population dynamics, 1RSB", broken, color=ORANGE, **diamonds),
        _line("Harant's upper bound", _CS, bounds.harant_bound(_CS), GREEN, "--"),
        _line("Gazmuri's bounds", _CS, bounds.annealed_bound(_CS), PURPLE, "-."),
        _line("_Gazmuri's upper bound", dense, bounds.gazmuri_upper(dense), PURPLE, "-."),
    ]
    return Chart(
        "figure-5-phase-diagram",
        "The threshold x_c(c): almost all graphs have covers above it, and almost none below. The "
        "points come from fits of x_c + a N^(-b), which the inset shows for c = 1.",
        Panel(series, {**_C, "ylabel": "covered fraction $x_c$", "ylim": (0, 0.9)}, _MARK),
        _scaling(data.x_c, "x_c"),
        (0.62, 0.12, 0.34, 0.33),
    )


def threshold_backbone(data: Measurements) -> Chart:
    largest = [(limit.c, limit.values[-1]) for limit in data.backbone]
    name = f"exact, N = {data.backbone[0].sizes[-1]}"
    series = [
        _line("Lambert W (RS)", _CS, threshold.backbone(_CS)),
        _extrapolated(data.backbone),
        Series.measured(name, largest, **look(1), fillstyle="none", markersize=6, **_POINTS),
    ]
    return Chart(
        "figure-6-threshold-backbone",
        "The backbone b_c(c) of the minimum covers. An extrapolated point is shown only where the "
        "data determine the fit.",
        Panel(series, {**_C, "ylabel": "backbone $b_c$"}, _MARK),
    )


def _by_degree(name: str, batch: ExactBatchResult, key: str, **style: Any) -> Series:
    points = ((p.degree, getattr(p, key)) for p in batch.by_degree if p.degree in DEGREES)
    return Series.measured(name, points, **style, **_POINTS)


def degree_distributions(data: Measurements) -> Chart:
    shares = by_degree.degree_shares(1.0, DEGREES)
    parts = (
        ("share", "all", sum(shares), "black", "-"),
        ("never_covered", "$m = -1$", shares.never_covered, BLUE, "--"),
        ("free", "$-1 < m < 1$", shares.free, GREEN, "-."),
        ("always_covered", "$m = +1$", shares.always_covered, ORANGE, ":"),
    )
    series = []
    for key, label, expected, colour, dashes in parts:
        series.append(_line(label, DEGREES, expected, colour, dashes))
        for marker, (n, batch) in zip("^so", data.degrees.items(), strict=True):
            name = f"N = {n}" if key == "share" else f"_{label}, N = {n}"
            style = {"color": colour, "marker": marker, "fillstyle": "none", "markersize": 5}
            series.append(_by_degree(name, batch, key, **style))
    return Chart(
        "figure-7-degree-distributions",
        "The degrees of the vertices that no minimum cover holds (m = -1), that some do, and that "
        "all do (m = +1), at c = 1. The lines join the analytic values.",
        Panel(series, {"xlabel": "degree $d$", "ylabel": "share of all vertices"}),
    )


def magnetisation(data: Measurements) -> Chart:
    lower, upper = by_degree.magnetisation_bounds(1.0, DEGREES)
    series = [
        _by_degree(f"N = {n}", batch, "magnetisation", **look(rank), fillstyle="none", markersize=6)
        for rank, (n, batch) in enumerate(data.degrees.items())
    ]
    series += [
        _line("lower bound", DEGREES, lower),
        _line("upper bound", DEGREES, upper, GREY, "--"),
    ]
    return Chart(
        "figure-8-magnetisation",
        "The mean magnetisation of a vertex over the minimum covers, against its degree, at c = 1.",
        Panel(series, {"xlabel": "degree $d$", "ylabel": "magnetisation $m(d)$"}),
    )
