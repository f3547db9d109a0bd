"""Figures of population dynamics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vcgpu.engine.cavity.result import CavityResult, PeakDecay, PhaseDiagramResult, ThresholdResult
from vcgpu.engine.figures.style import BLUE, GREY, ORANGE, legend, panels, points
from vcgpu.engine.theory.threshold import field_weight


def threshold(result: ThresholdResult) -> Figure:
    count = 1 + bool(result.complexity) + bool(result.multi_peak)
    figure, axes = panels(result, count, "Threshold")
    _fields(axes[0], result)
    if result.complexity:
        _complexity(axes[1], result)
    if result.multi_peak:
        _peaks(axes[-1], result.multi_peak)
    return figure


def _fields(axes: Axes, result: ThresholdResult) -> None:
    ks = [field.k for field in result.field_distribution]
    fields = [1 - k for k in ks]
    points(axes, fields, [f.weight for f in result.field_distribution], label="population (RS)")
    if result.x_c_analytic is not None:
        expected = [field_weight(result.parameters["c"], k) for k in ks]
        axes.plot(fields, expected, "s", color=ORANGE, fillstyle="none", ms=9, label="Lambert W")
    axes.set(xlabel=r"field $(1 - k)$, in units of $\mu$", ylabel="share of vertices", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes)


def _complexity(axes: Axes, result: ThresholdResult) -> None:
    """Past the cusp, x falls as y rises. The branch before it describes no states."""
    cusp = int(np.argmax([point.x.value for point in result.complexity]))
    branches = (
        (result.complexity[: cusp + 1], {"fmt": "o:", "color": GREY, "label": "unphysical branch"}),
        (result.complexity[cusp:], {"fmt": "o-", "label": "1RSB"}),
    )
    for curve, style in branches:
        if len(curve) > 1:
            x, errors = [p.x.value for p in curve], [p.x.error for p in curve]
            points(axes, x, [p.complexity for p in curve], xerr=errors, **style)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(
        result.x_c.value, 0, "*", color=ORANGE, ms=12, zorder=5, label=f"$x_c$ = {result.x_c}"
    )
    axes.set(xlabel="covered fraction $x$", ylabel=r"complexity $\Sigma$")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    legend(axes)


def _peaks(axes: Axes, decay: PeakDecay) -> None:
    axes.plot(np.arange(len(decay.history)) + 1, decay.history, color=BLUE)
    axes.set(xlabel="sweep", ylabel=f"share of fractional fields ({decay.peaks} peaks)")
    axes.set(xscale="log", ylim=(-0.02, 1))


def field_histogram(result: CavityResult) -> Figure:
    title = f"RS fields at T = {result.parameters['T']:g}, x = {result.x.value:.4f}"
    figure, (axes,) = panels(result, 1, title)
    histogram = result.field_histogram
    value, error = np.array([(d.value, d.error) for d in histogram.density]).T
    axes.stairs(value, histogram.edges, color=BLUE, label="population")
    band = {"baseline": value - error, "fill": True, "alpha": 0.4, "color": ORANGE}
    axes.stairs(value + error, histogram.edges, label="one standard error", **band)
    axes.set(xlabel=f"field ${histogram.variable}$", ylabel=f"$P({histogram.variable})$")
    legend(axes)
    return figure


def phases(result: PhaseDiagramResult) -> Figure:
    x = result.parameters["x"]
    where = "the RS threshold $x_c(c)$" if x is None else f"$x$ = {x:g}"
    figure, (axes,) = panels(result, 1, f"Poisson graphs at {where}")
    line = sorted(((p.c, p.T) for p in result.line if p.T), key=lambda point: point[0])
    cs, temperatures = [c for c, _ in line], [T for _, T in line]
    points(axes, cs, temperatures, label="instability")
    edge = [(c, T.value) for c, T in line]
    if x is None:
        edge.insert(0, (result.onset.value, 0.0))
        label = f"onset {result.onset}"
        axes.plot(result.onset.value, 0, "D", color=ORANGE, clip_on=False, zorder=5, label=label)
        axes.axvline(result.onset_analytic, color=GREY, linestyle=":", label="$c = e/2$")
    if edge:
        axes.fill_between(*np.transpose(edge), color=BLUE, alpha=0.15, label="RS unstable")
    top = 1.3 * max((T.value for T in temperatures), default=0.5)
    axes.set(xlabel="edges for each vertex, $c$", ylabel="temperature $T$", ylim=(0, top))
    axes.set_xlim(left=0)
    legend(axes)
    return figure
