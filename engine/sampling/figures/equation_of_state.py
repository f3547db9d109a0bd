"""Figures of the sampler against equilibrium, through the glass transition."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.boundaries.transitions import find_transitions
from vcgpu.engine.cavity.figures.curve_charts import PHASES
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.points import PointSolver
from vcgpu.engine.cavity.settings import LEAST_POPULATION, PopulationSettings
from vcgpu.engine.cavity.solutions import best_threshold
from vcgpu.engine.cavity.solvers import rs_solver
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.plotting.drawing import GREY, grid, panels, points, shared_legend
from vcgpu.engine.sampling.figures.observables import (
    AXES,
    LABELS,
    BathEntries,
    Run,
    bath_of,
    colour_of,
    sampled,
    title_of,
)

_POINTS_IN_A_PHASE, _MOST_MU = 24, 30.0


def suits(runs: Sequence[Run]) -> bool:
    """Whether they are of the gas on regular graphs, and differ in nothing but the degree."""
    first, rows = runs[0]
    varied = {name for name in first if len({repr(own.get(name)) for own, _ in runs}) > 1}
    plain = first["ensemble"] == "regular" and first["check"] and not first.get("weights")
    curve = len({row.mu for row in rows}) > 1 and max(row.mu or 0 for row in rows) <= _MOST_MU
    return plain and curve and varied == {"c", "degree"} and not rows[0].sweeps


def by_degree(runs: Sequence[Run]) -> Figure:
    first, rows = runs[0]
    figure, all_axes = grid({}, len(runs), f"Regular graphs, {title_of(first, rows)}")
    for axes, (parameters, own) in zip(all_axes, runs, strict=True):
        mus = [row.mu or 0.0 for row in own]
        _equilibrium(axes, Degrees.regular(int(parameters["degree"])), own[0].T, min(mus), max(mus))
        sampled(axes, own, "x", [row.x for row in own], color="black")
        axes.set_title(f"degree {parameters['degree']:g}", fontsize="medium")
    figure.set_figheight(figure.get_figheight() + 0.8)
    shared_legend(figure, all_axes, 4)
    return figure


def _equilibrium(axes: Axes, degrees: Degrees, T: float, least: float, most: float) -> None:
    settings = PopulationSettings(LEAST_POPULATION, None, 0)
    plan = settings.plan(Placement("cpu"), Report(logged=False), degrees)
    found = find_transitions(plan, rs_solver(plan, degrees), degrees, T)
    turns = (found.mu_dynamic, found.mu_condensation, found.mu_unstable)
    ends = np.clip([least, *(mu.value if mu else most for mu in turns), most], least, most)
    solver = PointSolver(plan, degrees)
    for phase, low, high in zip(PHASES, ends, ends[1:], strict=False):
        if high > low:
            mus = np.linspace(low, high, _POINTS_IN_A_PHASE).tolist()
            solved = [solver.solve(Point(T, mu=mu)) for mu in mus]
            colour, label = PHASES[phase]
            axes.plot(mus, [own.x.value for own in solved], color=colour, linewidth=2, label=label)
            axes.axvspan(low, high, color=colour, alpha=0.08, linewidth=0)
    if not T:
        x_c = best_threshold(plan, degrees).value
        axes.axhline(x_c, color=GREY, linestyle="--", linewidth=1, label="threshold $x_c$")


def cooling_rates(parameters: Mapping[str, Any], rows: BathEntries) -> Figure:
    """The values, and their distance from equilibrium, or without a theory from the slowest run."""
    bath, rates = bath_of(rows), sorted({row.sweeps or 0 for row in rows})
    name = "energy" if bath == "T" else "x"
    figure, (axes, lag) = panels(parameters, 2, f"Cooling rates, {title_of(parameters, rows)}")
    slowest = {getattr(row, bath): row for row in rows if row.sweeps == rates[-1]}
    theory = {
        at: getattr(row, f"{name}_cavity" if row.rs_holds else f"{name}_one_rsb")
        for at, row in sorted(slowest.items())
    }
    theory = {at: value for at, value in theory.items() if value}
    if theory:
        line = [own.value for own in theory.values()]
        axes.plot(list(theory), line, color="black", linewidth=1.2, label="equilibrium (cavity)")
    baseline = theory or {at: getattr(row, name) for at, row in slowest.items()}
    for rank, rate in enumerate(rates):
        own = sorted((row for row in rows if row.sweeps == rate), key=lambda r: getattr(r, bath))
        colour, label = colour_of(rank, len(rates)), f"{rate:,} sweeps a step"
        values = {getattr(row, bath): getattr(row, name) for row in own}
        misses = {
            at: type(value)(value.value - baseline[at].value, value.error)
            for at, value in values.items()
            if at in baseline
        }
        for panel, shown in (axes, values), (lag, misses):
            style = {"fmt": "o-", "linewidth": 0.8, "markersize": 3, "label": label}
            points(panel, list(shown), list(shown.values()), color=colour, **style)
    glassy = [at for at, row in slowest.items() if row.phase not in (None, "liquid")]
    for panel in (axes, lag) if glassy else ():
        left, right = panel.get_xlim()
        span = (left, max(glassy)) if bath == "T" else (min(glassy), right)
        panel.axvspan(*span, color=GREY, alpha=0.15, linewidth=0, label="glass")
        panel.set_xlim(left, right)
    lag.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel=AXES[bath], ylabel=LABELS[name])
    lag.set(
        xlabel=AXES[bath], ylabel=f"distance from {'equilibrium' if theory else 'the slowest run'}"
    )
    shared_legend(figure, [axes], 3)
    return figure
