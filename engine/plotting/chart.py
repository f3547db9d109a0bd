"""A figure given as data, so that its table and its picture cannot differ."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.plotting.drawing import GREY


@dataclass(frozen=True)
class Series:
    """With errors it is drawn as points, and without as a line. A name in `_` has no legend."""

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Mapping[str, Any]
    error: ArrayLike | None = None

    @classmethod
    def measured(
        cls, name: str, points: Iterable[tuple[float, Estimate | None]], **style: Any
    ) -> "Series":
        rows = np.reshape([(x, e.value, e.error) for x, e in points if e], (-1, 3))
        return cls(name, rows[:, 0], rows[:, 1], style, rows[:, 2])


@dataclass(frozen=True)
class Panel:
    """`settings` go to Axes.set. `mark` is a dotted vertical line, with its name."""

    series: Sequence[Series]
    settings: Mapping[str, Any]
    mark: tuple[float, str] | None = None


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    main: Panel
    inset: Panel | None = None
    inset_bounds: tuple[float, float, float, float] = field(default=(0.6, 0.55, 0.37, 0.4))

    def columns(self) -> dict[str, list[Any]]:
        rows = [
            (where, series.name.lstrip("_").replace("$", "").replace("\\", ""), *point)
            for where, panel in (("main", self.main), ("inset", self.inset))
            for series in (panel.series if panel else ())
            for point in np.column_stack(
                np.broadcast_arrays(
                    series.x, series.y, np.nan if series.error is None else series.error
                )
            ).tolist()
        ]
        names = "panel", "series", "x", "y", "y_error"
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))

    def draw(self) -> Figure:
        figure = Figure(figsize=(6.6, 5.6), layout="constrained")
        panels = [(figure.subplots(), self.main)]
        if self.inset:
            panels.append((panels[0][0].inset_axes(self.inset_bounds), self.inset))
        handles: dict[str, Any] = {}
        for axes, panel in panels:
            handles = _draw(axes, panel, small=panel is self.inset) | handles
        order = [series.name for _, panel in panels for series in panel.series] + list(handles)
        names = [name for name in dict.fromkeys(order) if not name.startswith("_")]
        shown = [handles[name] for name in names]
        figure.legend(shown, names, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
        return figure


def _draw(axes: Axes, panel: Panel, small: bool) -> dict[str, Any]:
    handles: dict[str, Any] = {}
    for series in panel.series:
        if series.error is None:
            look: dict[str, Any] = {"linewidth": 1.3, **series.style}
            (handles[series.name],) = axes.plot(series.x, series.y, **look)
        else:
            look = {
                "marker": "o",
                "markersize": 3 if small else 4,
                "linewidth": 0.8,
                "capsize": 1.5,
            }
            error = np.nan_to_num(series.error)
            handles[series.name] = axes.errorbar(
                series.x, series.y, error, **{**look, **series.style}
            )
    if panel.mark:
        place, name = panel.mark
        handles[name] = axes.axvline(place, color=GREY, linestyle=":", linewidth=1)
    axes.set(**panel.settings)
    axes.tick_params(
        which="both", direction="in", top=True, right=True, labelsize=8 if small else 10
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(9 if small else 11)
    return handles
