"""Figures of `popdyn` with a list, and of `transitions`."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.records import CavityPoint, Transitions
from vcgpu.engine.plotting.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    as_text,
    grid,
    legend,
    look,
    panels,
    points,
    shared_legend,
)

Curve = tuple[Mapping[str, Any], Sequence[CavityPoint]]
LABELS = {
    "mu": r"chemical potential $\mu$",
    "x": "covered fraction $x$",
    "T": "temperature $T$",
    "m": "Parisi parameter $m$",
    "weight": "covered weight / $N$",
    "energy": "uncovered edges / $N$",
    "entropy": "entropy $s$",
    "pressure": r"pressure $\ln Z / N$",
    "complexity": r"complexity $\Sigma$",
    "overlap_within": "overlap within states (dashed: between)",
}
PHASES = {
    "liquid": (BLUE, "liquid"),
    "clustered": (GREEN, "clustered"),
    "condensed": (ORANGE, "condensed"),
    "unstable": (PURPLE, "glass, RS unstable"),
    None: (GREY, "phase not known"),
}


def _place(point: CavityPoint, name: str) -> float:
    own = getattr(point, name)
    return float(own.value if isinstance(own, Estimate) else own)


def _varied(parameters: Mapping[str, Any]) -> str | None:
    return next((n for n in ("mu", "x", "T", "m") if isinstance(parameters.get(n), tuple)), None)


def _fixed(parameters: Mapping[str, Any]) -> str:
    given = ((name, parameters.get(name)) for name in ("mu", "x", "T", "m"))
    return ", ".join(f"{name} = {value:g}" for name, value in given if isinstance(value, float))


def _shown(parameters: Mapping[str, Any], found: Sequence[CavityPoint]) -> list[str]:
    names = [name for name in LABELS if name != "T" and parameters.get(name) is None]
    return [n for n in names if any((own := getattr(p, n)) and own.value for p in found)]


def curve(parameters: Mapping[str, Any], found: Sequence[CavityPoint]) -> Figure:
    if (along := _varied(parameters) or "T") == "m":
        return _complexity_of_states(parameters, found)
    names, found = _shown(parameters, found), sorted(found, key=lambda p: _place(p, along))
    at_one = " at $m$ = 1" * (parameters.get("m") is None)
    figure, all_axes = grid(parameters, len(names), f"Cavity method at {_fixed(parameters)}")
    for axes, name in zip(all_axes, names, strict=True):
        known = [point for point in found if getattr(point, name)]
        places = [_place(point, along) for point in known]
        axes.plot(places, [_place(point, name) for point in known], color=GREY, linewidth=0.6)
        for phase, (colour, label) in PHASES.items():
            if own := [point for point in known if point.phase == phase]:
                values = [getattr(point, name) for point in own]
                points(axes, [_place(p, along) for p in own], values, color=colour, label=label)
        if name == "overlap_within":
            between = [_place(point, "overlap_between") for point in known]
            axes.plot(places, between, "--", color=GREY, linewidth=1)
        elif any(hasattr(point.rs, name) for point in known):
            rs = [getattr(point.rs or point, name).value for point in known]
            axes.plot(places, rs, ":", color="black", linewidth=1, label="RS")
        axes.set(xlabel=LABELS[along], ylabel=LABELS[name] + at_one * (name == "complexity"))
        axes.xaxis.set_major_locator(MaxNLocator(5))
    shared_legend(figure, all_axes)
    return figure


def _complexity_of_states(parameters: Mapping[str, Any], found: Sequence[CavityPoint]) -> Figure:
    figure, (axes, by_m) = panels(parameters, 2, f"States at {_fixed(parameters)}")
    found = sorted((point for point in found if point.complexity), key=lambda p: _place(p, "m"))
    for panel, along in (axes, "entropy"), (by_m, "m"):
        places = [_place(point, along) for point in found]
        panel.plot(places, [_place(point, "complexity") for point in found], color=GREY, lw=0.8)
        for stable, label in (True, "1RSB stable"), (False, "1RSB unstable or marginal"):
            if own := [point for point in found if point.one_rsb_stable == stable]:
                points(
                    *(panel, [_place(point, along) for point in own]),
                    [point.complexity for point in own if point.complexity],
                    xerr=[getattr(point, along).error for point in own],
                    color=BLUE if stable else ORANGE,
                    label=label,
                )
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set(xlabel=LABELS[along], ylabel=LABELS["complexity"])
        panel.xaxis.set_major_locator(MaxNLocator(5))
    axes.set(xlabel="entropy of a state")
    if found:
        shared_legend(figure, [axes])
    else:
        axes.set_title("There is only the RS state.", fontsize="medium")
    return figure


def of_campaign(curves: Sequence[Curve]) -> Figure:
    """Single points are joined along mu, x or T, whichever varies first."""
    first, everything = curves[0][0], [point for _, own in curves for point in own]
    varied = [n for n in first if len({repr(p.get(n)) for p, _ in curves}) > 1 and n != "degree"]
    along = _varied(first) or next((n for n in ("mu", "x", "T", "m") if n in varied), "x")
    others = [name for name in varied if name != along and not isinstance(first[name], tuple)]
    series: dict[str, list[CavityPoint]] = {}
    for parameters, own in curves:
        label = ", ".join(f"{name} = {parameters.get(name)}" for name in others)
        series.setdefault(as_text(label) or "cavity method", []).extend(own)
    names = [name for name in _shown(first, everything) if name != "overlap_within"]
    figure, all_axes = grid({} if others else first, len(names), "Cavity method")
    for axes, name in zip(all_axes, names, strict=True):
        for rank, (label, own) in zip(itertools.cycle(range(7)), series.items()):
            known = sorted((p for p in own if getattr(p, name)), key=lambda p: _place(p, along))
            places, values = [_place(p, along) for p in known], [getattr(p, name) for p in known]
            points(axes, places, values, fmt="-", linewidth=0.8, label=label, **look(rank))
        axes.set(xlabel=LABELS[along], ylabel=LABELS[name])
    shared_legend(figure, all_axes, 3)
    return figure


def transitions(parameters: Mapping[str, Any], found: Transitions) -> Figure:
    figure, (axes,) = panels(parameters, 1, f"Transitions at T = {found.T:g}")
    if found.complexity and found.x_dynamic and found.x_condensation:
        xs, counts = (
            [own.x for own in found.complexity],
            [own.complexity for own in found.complexity],
        )
        style = {"fmt": "o-", "xerr": [x.error for x in xs], "label": "clusters at $m$ = 1"}
        points(axes, [x.value for x in xs], counts, color="black", linewidth=0.8, **style)
        dynamic, condensation = found.x_dynamic.value, found.x_condensation.value
        reach = dynamic - min(condensation, *(x.value for x in xs))
        ends = dynamic - 1.05 * reach, condensation, dynamic, dynamic + 0.3 * reach
        _phase_bands(axes, ends, ["condensed", "clustered", "liquid"])
    elif found.x_unstable:
        x = found.x_unstable.value
        reach = 0.2 * min(x, 1 - x)
        _phase_bands(axes, (x - reach, x, x + reach), ["unstable", "liquid"])
        axes.set_title("Continuous: there is no clustered phase.", fontsize="medium")
        axes.set_yticks([0])
    else:
        _phase_bands(axes, (0, 1), ["liquid"])
        axes.set_title("There is no transition.", fontsize="medium")
        axes.set_yticks([0])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel=LABELS["x"], ylabel=LABELS["complexity"])
    axes.xaxis.set_major_locator(MaxNLocator(5))
    legend(axes)
    return figure


def _phase_bands(axes: Axes, ends: Sequence[float], phases: Sequence[str]) -> None:
    for (left, right), phase in zip(itertools.pairwise(ends), phases, strict=True):
        colour, label = PHASES[phase]
        axes.axvspan(left, right, color=colour, alpha=0.15, linewidth=0, label=label)
    axes.set_xlim(ends[0], ends[-1])
