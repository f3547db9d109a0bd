"""The figure of finite-size scaling."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from vcgpu.engine.campaigns.scaling import ScalingResult
from vcgpu.engine.figures.style import GREY, legend, panels, points

_LABELS = {"x_c": "minimum cover / $N$", "backbone": "backbone / $N$"}


def extrapolations(result: ScalingResult) -> Figure:
    found = result.extrapolations
    quantities = [name for name in _LABELS if any(e.quantity == name for e in found)]
    figure, axes = panels(result, len(quantities), "Fits of $y + a N^{-b}$")
    series = sorted({(e.ensemble, e.c) for e in found})
    for e in found:
        panel, fit = axes[quantities.index(e.quantity)], e.fit
        rank = series.index((e.ensemble, e.c))
        colour = colormaps["viridis"](0.85 * rank / max(1, len(series) - 1))
        label = f"{e.ensemble}, c = {e.c:g}" + ("" if fit.determined else " (undetermined)")
        marker = "osD^v"[rank % 5]
        points(panel, [1 / n for n in e.sizes], e.values, color=colour, label=label, fmt=marker)
        inverse = np.linspace(0 if fit.determined else 1 / max(e.sizes), 1 / min(e.sizes), 400)
        curve = fit.limit.value + fit.amplitude.value * inverse**fit.exponent.value
        panel.plot(inverse, curve, color=colour, linewidth=1)
        if e.analytic is not None:
            panel.plot(0, e.analytic, "_", color=colour, ms=18)
        if fit.determined:
            points(panel, [0], [fit.limit], color=colour, fillstyle="none", fmt=marker)
    for panel, quantity in zip(axes, quantities, strict=True):
        if any(e.analytic is not None for e in found):
            panel.plot([], [], "_", color=GREY, ms=18, label="Lambert W")
        panel.set(xlabel="$1 / N$", ylabel=_LABELS[quantity])
        legend(panel)
    return figure
