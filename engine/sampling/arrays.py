"""The histograms and time series of a result's entries, as the arrays of an .npz file."""

from collections.abc import Sequence

import numpy as np

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.measuring.jackknife import Floats
from vcgpu.engine.sampling.records import Temperature

SERIES = "times", "correlation", "chi4", "history", "aging"  # fields that are no single number


def series_arrays(rows: Sequence[Temperature]) -> dict[str, Floats]:
    """A row for each entry. NaN fills up the shorter ones."""
    each = [_of_entry(row) for row in rows]
    arrays = {}
    for name in dict.fromkeys(name for own in each for name in own):
        lists = [own.get(name, ()) for own in each]
        arrays[name] = np.full((len(rows), max(map(len, lists))), np.nan)
        for place, values in enumerate(lists):
            arrays[name][place, : len(values)] = values
    return arrays


def _of_entry(row: Temperature) -> dict[str, Sequence[float]]:
    found: dict[str, Sequence[float]] = {}

    def add(name: str, estimates: Sequence[Estimate]) -> None:
        found[name] = [own.value for own in estimates]
        found[f"{name}_error"] = [own.error for own in estimates]

    if row.overlap_histogram:
        found["overlap_edges"] = row.overlap_histogram.edges
        add("overlap_density", row.overlap_histogram.density)
    if row.history:
        found["times"], found["history_times"] = row.times or (), row.history.times
        add("correlation", row.correlation or ())
        add("chi4", row.chi4 or ())
        add("history_energy", row.history.energy)
        add("history_x", row.history.x)
        aging = row.aging or ()
        found["aging_waiting_times"] = [own.waiting_time for own in aging for _ in own.times]
        found["aging_times"] = [time for own in aging for time in own.times]
        add("aging_correlation", [value for own in aging for value in own.correlation])
    return found
