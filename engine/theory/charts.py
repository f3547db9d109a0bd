"""The figure of a campaign that measures x_c: its points, and the closed forms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.graphs.ensembles import family_of, series_of, tree_like_from
from vcgpu.engine.plotting.drawing import GREY, as_text, legend, look, panels, points
from vcgpu.engine.theory.threshold import cover_threshold, rs_limit
from vcgpu.kernels.errors import InputError


def thresholds(found: Sequence[tuple[Mapping[str, Any], Estimate]], method: str) -> Figure:
    """Against c, with the largest N of each. With a single series of sizes, against 1 / N."""
    if any(p["c"] is None for p, _ in found) and not all(p.get("N") for p, _ in found):
        raise InputError("these graphs have no fixed c or N to plot against. Use results.csv.")
    densities = {p["c"] for p, _ in found}
    one_density = len({series_of(p) for p, _ in found}) == 1 or len(densities) == 1
    by_size = (one_density or None in densities) and all(p.get("N") for p, _ in found)
    largest = {
        (family_of(p), p["c"]): (p, x)
        for p, x in sorted(found, key=lambda pair: pair[0].get("N") or 0)
    }
    shown = list(found if by_size else largest.values())
    sizes = sorted({p["N"] for p, _ in shown if p.get("N")})
    figure, (axes,) = panels(
        {}, 1, method + f", N = {sizes[0]}" * (len(sizes) == 1) if sizes else method
    )
    figure.set_size_inches(6.4, 5.4)
    for rank, family in enumerate(dict.fromkeys(family_of(p) for p, _ in shown)):
        own = [(p, x) for p, x in shown if family_of(p) == family]
        style, q = look(rank % 7), own[0][0].get("clique_size") or 2
        places = [1 / p["N"] if by_size else p["c"] for p, _ in own]
        label = as_text(family or "given graphs")
        points(axes, places, [x for _, x in own], fmt=style.pop("marker"), label=label, **style)
        if not _has_closed_form(own[0][0]):
            continue
        if by_size:
            axes.plot(0, cover_threshold(own[0][0]["c"], q), "_", ms=18, **style)
            continue
        limit, end = rs_limit(q), 1.04 * max(places)
        for start, stop, line in ((0, min(limit, end), "-"), (limit, max(limit, end), "--")):
            cs = np.linspace(start, stop, 150)
            axes.plot(cs, cover_threshold(cs, q), line, linewidth=1.1, **style)
        if limit < end:
            axes.plot(limit, cover_threshold(limit, q), "*", ms=13, mfc="white", zorder=5, **style)
    if any(_has_closed_form(p) for p, _ in shown):
        axes.plot([], [], color=GREY, label=r"closed form, $N = \infty$")
        if not by_size:
            axes.plot([], [], "*", ms=13, mfc="white", color=GREY, label="RS fails")
            axes.plot([], [], "--", color=GREY, label="RS value, a lower bound")
    axes.set(
        xlabel="$1 / N$" if by_size else "edges for each vertex, $c$", ylabel="threshold $x_c$"
    )
    legend(axes)
    return figure


def _has_closed_form(parameters: Mapping[str, Any]) -> bool:
    ensemble = tree_like_from(parameters)
    return bool(ensemble and ensemble.poisson)
