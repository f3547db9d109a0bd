"""The figure of a campaign that measures x_c: its points, and the closed forms."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.graphs.ensembles import family_of, series_of, tree_like_from, weights_in_words
from vcgpu.engine.plotting.drawing import GREY, as_text, legend, look, panels, points
from vcgpu.engine.theory import weights
from vcgpu.engine.theory.threshold import cover_threshold, rs_limit
from vcgpu.kernels.errors import InputError

Found = Sequence[tuple[Mapping[str, Any], Estimate]]


class Measured(Protocol):
    @property
    def parameters(self) -> Mapping[str, Any]: ...
    @property
    def x_c(self) -> Estimate: ...
    @property
    def weight(self) -> Estimate | None: ...


def thresholds(results: Sequence[Measured], method: str) -> Figure:
    """Against c, with the largest N of each. With a single series of sizes, against 1 / N."""
    every = [result.parameters for result in results]
    if any(p["c"] is None for p in every) and not all(p.get("N") for p in every):
        raise InputError("these graphs have no fixed c or N to plot against. Use results.csv.")
    densities = {p["c"] for p in every}
    one_density = len(set(map(series_of, every))) == 1 or len(densities) == 1
    by_size = (one_density or None in densities) and all(p.get("N") for p in every)
    rising = sorted(results, key=lambda result: result.parameters.get("N") or 0)
    largest = {(_name(r.parameters), r.parameters["c"]): r for r in rising}
    shown = list(results if by_size else largest.values())
    sizes = sorted({r.parameters["N"] for r in shown if r.parameters.get("N")})
    weighted = [(r.parameters, r.weight) for r in shown if r.weight]
    title = method + f", N = {sizes[0]}" * (len(sizes) == 1) if sizes else method
    figure, axes = panels({}, 1 + bool(weighted), title)
    figure.set_size_inches(6.4 + 4.6 * bool(weighted), 5.4)
    names = list(dict.fromkeys(_name(r.parameters) for r in shown))
    _panel(axes[0], [(r.parameters, r.x_c) for r in shown], names, by_size, "x_c")
    axes[0].set(ylabel="share $x_c$ in the lightest cover" if weighted else "threshold $x_c$")
    if weighted:
        _panel(axes[1], weighted, names, by_size, "weight")
        axes[1].set(ylabel="weight of the lightest cover, per vertex")
    return figure


def _name(parameters: Mapping[str, Any]) -> str:
    family = family_of(parameters) or "given graphs"
    return ", ".join(filter(None, (family, weights_in_words(parameters))))


def _panel(axes: Axes, found: Found, names: Sequence[str], by_size: bool, quantity: str) -> None:
    for rank, name in enumerate(names):
        if not (own := [(p, value) for p, value in found if _name(p) == name]):
            continue
        style, places = look(rank % 7), [1 / p["N"] if by_size else p["c"] for p, _ in own]
        values = [value for _, value in own]
        points(axes, places, values, fmt=style.pop("marker"), label=as_text(name), **style)
        if not (closed := _closed_form(own[0][0], quantity)):
            continue
        formula, limit = closed
        if by_size:
            axes.plot(0, formula(own[0][0]["c"]), "_", ms=18, **style)
            continue
        end = 1.04 * max(places)
        for start, stop, line in ((0, min(limit, end), "-"), (limit, max(limit, end), "--")):
            cs = np.linspace(start, stop, 150)
            axes.plot(cs, formula(cs), line, linewidth=1.1, **style)
        if limit < end:
            axes.plot(limit, formula(limit), "*", ms=13, mfc="white", zorder=5, **style)
    if any(_closed_form(p, quantity) for p, _ in found):
        axes.plot([], [], color=GREY, label=r"closed form, $N = \infty$")
        if not by_size:
            bounds = quantity == "weight" or not any("weights" in p for p, _ in found)
            axes.plot([], [], "*", ms=13, mfc="white", color=GREY, label="RS fails")
            axes.plot([], [], "--", color=GREY, label="RS value" + ", a lower bound" * bounds)
    axes.set(xlabel="$1 / N$" if by_size else "edges per vertex, $c$")
    legend(axes)


def _closed_form(
    parameters: Mapping[str, Any], quantity: str
) -> tuple[Callable[[Any], Any], float] | None:
    """As a function of c, and the c at which RS fails."""
    if weights.has_closed_forms(parameters):
        formula = weights.exponential_x_c if quantity == "x_c" else weights.exponential_weight
        return formula, weights.EXPONENTIAL_RS_LIMIT
    ensemble, q = tree_like_from(parameters), parameters.get("clique_size") or 2
    if "weights" in parameters or not (ensemble and ensemble.poisson):
        return None
    return partial(cover_threshold, clique_size=q), rs_limit(q)
