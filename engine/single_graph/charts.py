"""The figure of leaf removal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.graphs.core_limit import core_limit
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles import tree_like_from
from vcgpu.engine.plotting.drawing import GREY, ORANGE, legend, panels, points
from vcgpu.engine.theory.threshold import RS_LIMIT
from vcgpu.kernels.errors import InputError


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
    axes.set(xlabel="edges for each vertex, $c$", ylabel="share of vertices in the core")
    legend(axes)
    return figure
