"""The figure of a campaign that measures x_c: its points, and the closed forms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vcgpu.engine.base.drawing import GREY, legend, look, panels, points
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.graphs.ensembles import ensemble_from
from vcgpu.engine.theory.threshold import cover_threshold, rs_limit


def thresholds(found: Sequence[tuple[Mapping[str, Any], Estimate]], method: str) -> Figure:
    """Against c, with the largest N of each. With a single c, against 1 / N."""
    by_size = len({p["c"] for p, _ in found}) == 1 and "N" in found[0][0]
    largest = {
        (p["ensemble"], p.get("clique_size"), p["c"]): (p, x)
        for p, x in sorted(found, key=lambda pair: pair[0].get("N", 0))
    }
    shown = list(found if by_size else largest.values())
    sizes = sorted({p["N"] for p, _ in shown if "N" in p})
    figure, (axes,) = panels(
        {}, 1, method + f", N = {sizes[0]}" * (len(sizes) == 1) if sizes else method
    )
    figure.set_size_inches(6.4, 5.4)
    families = dict.fromkeys((p["ensemble"], p.get("clique_size")) for p, _ in shown)
    for rank, (kind, size) in enumerate(families):
        own = [(p, x) for p, x in shown if (p["ensemble"], p.get("clique_size")) == (kind, size)]
        style, q = look(rank % 7), size or 2
        places = [1 / p["N"] if by_size else p["c"] for p, _ in own]
        label = f"cliques of {size}" if size else kind
        points(axes, places, [x for _, x in own], fmt=style.pop("marker"), label=label, **style)
        if not ensemble_from(own[0][0]).poisson:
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
    if any(ensemble_from(p).poisson for p, _ in shown):
        axes.plot([], [], color=GREY, label=r"closed form, $N = \infty$")
        if not by_size:
            axes.plot([], [], "*", ms=13, mfc="white", color=GREY, label="RS fails")
            axes.plot([], [], "--", color=GREY, label="RS value, a lower bound")
    axes.set(
        xlabel="$1 / N$" if by_size else "edges for each vertex, $c$", ylabel="threshold $x_c$"
    )
    legend(axes)
    return figure
