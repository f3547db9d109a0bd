"""The figure of sampled energies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vcgpu.engine.base.drawing import BLUE, GREEN, GREY, ORANGE, legend, panels, points
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.records import Temperature


def energies(parameters: Mapping[str, Any], title: str, found: Sequence[Temperature]) -> Figure:
    rows = sorted(found, key=lambda row: row.T)
    compared = [row for row in rows if row.energy_bethe is not None]
    figure, axes = panels(parameters, 1 + bool(compared), title)
    for settled, label, marker in ((True, "sampler", "o"), (False, "not equilibrated", "x")):
        look = {"fmt": marker, "color": BLUE if settled else "black", "zorder": 4}
        if chosen := [row for row in rows if row.equilibrated == settled]:
            values = [row.energy for row in chosen]
            points(axes[0], [row.T for row in chosen], values, label=label, **look)
        if chosen := [row for row in compared if row.equilibrated == settled]:
            gaps = [
                Estimate(r.energy.value - (r.energy_bethe or 0), r.energy.error) for r in chosen
            ]
            points(axes[1], [row.T for row in chosen], gaps, **look)
    if compared:
        bethe = [(row.T, row.energy_bethe or 0) for row in compared]
        axes[0].plot(*np.transpose(bethe), color=ORANGE, label="BP on this graph")
        axes[1].axhline(0, color=ORANGE)
        axes[1].set(xlabel="temperature $T$", ylabel="sampler − BP")
    if cavity := [(row.T, row.energy_cavity) for row in rows if row.energy_cavity]:
        style = {"fmt": "s", "color": GREEN, "fillstyle": "none", "markersize": 9}
        points(axes[0], [T for T, _ in cavity], [e for _, e in cavity], label="ensemble", **style)
    if broken := [row.T for row in rows if row.rs_holds is False]:
        axes[0].axvspan(0, max(broken), color=GREY, alpha=0.15, label="RS does not apply")
    axes[0].set(xlabel="temperature $T$", ylabel="uncovered edges / $N$")
    legend(axes[0])
    return figure
