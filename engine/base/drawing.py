"""What all figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcgpu.engine.base.estimate import Estimate

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#777777"
PURPLE, YELLOW, SKY = "#CC79A7", "#E69F00", "#56B4E9"


def panels(parameters: Mapping[str, Any], count: int, title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(1 + 4.6 * count, 4.4), layout="constrained")
    if ensemble := parameters.get("ensemble"):
        title += f": {ensemble}, c = {parameters['c']:.5g} (mean degree {parameters['degree']:.5g})"
    figure.suptitle(title, fontsize="medium")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def points(axes: Axes, x: Sequence[float], y: Sequence[Estimate], **style: Any) -> None:
    usual: dict[str, Any] = {"fmt": "o", "color": BLUE, "markersize": 4, "capsize": 2}
    axes.errorbar(x, [e.value for e in y], [e.error for e in y], **usual | style)


def legend(axes: Axes) -> None:
    """Below the axes, where it cannot hide data."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)


def look(rank: int) -> dict[str, Any]:
    """For one of up to seven series. The markers tell them apart in grey too."""
    colours = BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY, "black"
    return {"color": colours[rank], "marker": "os^DvP*"[rank]}
