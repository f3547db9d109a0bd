"""The figures of `phase_diagram`. Curves are monotone cubics through the measured points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.records import Instability, Transitions
from vcgpu.engine.plotting.drawing import BLUE, GREEN, GREY, ORANGE, legend, panels, points
from vcgpu.engine.theory.threshold import rs_limit

_POINTS = 300
_LINES = (
    ("x_dynamic", "dynamic", "clustered", GREEN, "s"),
    ("x_condensation", "condensation", "condensed", ORANGE, "^"),
    ("x_unstable", "instability", "RS unstable", BLUE, "o"),
)


def _curve(along: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    known, first = np.unique(along, return_index=True)
    fine, values = np.linspace(known[0], known[-1], _POINTS), np.asarray(values, float)[first]
    return (fine, PchipInterpolator(known, values)(fine)) if known.size > 1 else (known, values)


def line(
    parameters: Mapping[str, Any], found: Sequence[Instability], onset: Estimate | None
) -> Figure:
    x, family = parameters["x"], parameters.get("family", "gnm")
    where = "the RS threshold $x_c(c)$" if x is None else f"$x$ = {x:g}"
    name = {"regular": "Regular graphs", "degrees": "Given degrees"}.get(family, "Poisson graphs")
    size = parameters.get("clique_size")
    name = f"Cliques of {size}" if size else name
    figure, (axes,) = panels({}, 1, f"{name} at {where}")
    unstable = sorted(((p.c, p.T) for p in found if p.T), key=lambda point: point[0])
    cs, temperatures = [c for c, _ in unstable], [T.value for _, T in unstable]
    if unstable:
        points(axes, cs, [T for _, T in unstable], label="instability", zorder=4)
    if stable := [p.c for p in found if not p.T and not p.glass]:
        look: dict[str, Any] = {"color": BLUE, "fillstyle": "none", "clip_on": False}
        axes.plot(stable, np.zeros(len(stable)), "o", label="no instability found", **look)
    if hidden := [p for p in found if p.glass]:
        tops = [p.T_negative_entropy.value if p.T_negative_entropy else 0 for p in hidden]
        label = "first-order glass, to at least here"
        axes.plot([p.c for p in hidden], tops, "^", color=ORANGE, clip_on=False, label=label)
        axes.vlines([p.c for p in hidden], 0, tops, color=ORANGE, alpha=0.3, linewidth=6)
    if x is None and onset:
        label = f"onset {onset}"
        axes.plot(onset.value, 0, "D", color=ORANGE, clip_on=False, zorder=5, label=label)
        exact = "$c = e/2$" if size in (None, 2) else "closed form"
        axes.axvline(rs_limit(size or 2), color=GREY, linestyle=":", label=exact)
    if cs:
        if x is None and onset and onset.value < cs[0]:  # it rises steeply from there
            root, T = _curve(
                np.cbrt(np.subtract([onset.value, *cs], onset.value)), [0, *temperatures]
            )
            c = onset.value + root**3
        else:
            c, T = _curve(cs, temperatures)
        axes.plot(c, T, color=BLUE, linewidth=1.3)
        axes.fill_between(c, T, color=BLUE, alpha=0.15, linewidth=0, label="RS unstable")
    top = 1.3 * (max([*temperatures, *(tops if hidden else ())], default=0) or 0.5)
    axes.set(xlabel="edges per vertex, $c$", ylabel="temperature $T$", ylim=(0, top))
    axes.set_xlim(left=0)
    legend(axes)
    return figure


def plane(parameters: Mapping[str, Any], x_c: Estimate, rows: Sequence[Transitions]) -> Figure:
    named = {"ensemble": parameters["family"], "c": (c := parameters["c"][0]), "degree": 2 * c}
    named = {**parameters, **named}
    figure, (axes,) = panels(named, 1, "Phases")
    figure.set_size_inches(6.4, 5.4)
    measured = [row for row in rows if row.x_unstable]
    shown = [line for line in _LINES if any(row.order == "first" for row in rows)] or _LINES[-1:]
    ends = [x_c.value, *(getattr(row, name).value for row in measured for name, *_ in shown)]
    margin = 0.15 * (max(ends) - min(ends)) if measured else 0.1
    left, right = max(0, min(ends) - margin / 2), min(1, max(ends) + margin)
    temperatures = [row.T for row in measured]
    if measured:
        # As distances above the instability, so that lines which have met stay together.
        T, edge = _curve(
            temperatures, base := [row.x_unstable.value for row in rows if row.x_unstable]
        )
        xs = [[getattr(row, name) for row in measured] for name, *_ in shown]
        curves = [
            edge + _curve(temperatures, [x.value for x in own] - np.array(base))[1] for own in xs
        ]
        for (_, label, region, colour, marker), own, curve, below in zip(
            shown, xs, curves, [*curves[1:], left], strict=True
        ):
            axes.fill_betweenx(T, below, curve, color=colour, alpha=0.2, linewidth=0, label=region)
            axes.plot(curve, T, color=colour, linewidth=1.2)
            style: dict[str, Any] = {
                "fmt": marker,
                "color": colour,
                "markersize": 3.5,
                "label": label,
            }
            values, errors = [x.value for x in own], [x.error for x in own]
            axes.errorbar(values, temperatures, xerr=errors, clip_on=False, **style)
    threshold = f"threshold {x_c}" if x_c.error else f"threshold {x_c.value:.6f}"
    axes.plot(x_c.value, 0, "k*", ms=10, clip_on=False, zorder=5, label=threshold)
    axes.text(0.95, 0.93, "liquid", transform=axes.transAxes, ha="right", va="top")
    top = max(temperatures, default=0) or 1
    axes.set(xlabel="covered fraction $x$", ylabel="temperature $T$")
    axes.set(xlim=(left, right), ylim=(0, top))
    axes.tick_params(direction="in", top=True, right=True)
    legend(axes)
    return figure


def against_degree(found: Sequence[tuple[Mapping[str, Any], Transitions]]) -> Figure:
    """Of a campaign. One that has a single degree is drawn against T."""
    by_degree = len({parameters["degree"] for parameters, _ in found}) > 1
    along, other = ("degree", "T") if by_degree else ("T", "degree")
    figure, (axes,) = panels({} if by_degree else found[0][0], 1, "Transitions")
    for rank, family in enumerate(dict.fromkeys((p["ensemble"], p[other]) for p, _ in found)):
        own = [(p[along], row) for p, row in found if (p["ensemble"], p[other]) == family]
        for name, label, _, colour, marker in _LINES:
            xs = sorted((at, x.value, x.error) for at, row in own if (x := getattr(row, name)))
            uncovered = [Estimate(1 - value, error) for _, value, error in xs]
            look = {
                "fmt": f"{marker}-",
                "color": colour,
                "linewidth": 1,
                "label": "_" * rank + label,
            }
            points(axes, [at for at, *_ in xs], uncovered, **look)
    axes.set(xlabel="temperature $T$", ylabel="uncovered fraction $1 - x$")
    if by_degree:
        axes.set(xlabel="mean degree $2c$", xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    legend(axes)
    return figure
