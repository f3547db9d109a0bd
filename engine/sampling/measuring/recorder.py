"""Everything that is measured on some graphs in one bath."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.sampling.measuring.cells import (
    Cells,
    Frequencies,
    FrequencyState,
    PowerState,
    PowerSums,
)
from vcgpu.engine.sampling.measuring.jackknife import Floats, Spread, jackknife, variance_from
from vcgpu.engine.sampling.measuring.overlaps import Bins, Overlaps, variance
from vcgpu.engine.sampling.measuring.time_series import Average, SeriesState, Standard, TimeSeries
from vcgpu.engine.sampling.measuring.weights import WeightScale
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.readings import REPLICAS_IN_A_GROUP, Readings

# By the names of the fields of `Temperature`, and for each vertex. The others serve the verdict
# and the errors: the drifts, "quadrature", the BINDER_PARTS, and the tests of bath_record.py.
Findings = dict[str, Spread]


class ReadingState(NamedTuple):
    series: Sequence[SeriesState]  # by graph
    powers: PowerState | None


class RecorderState(NamedTuple):
    """None is what is not measured, or what an older release did not save."""

    energy: ReadingState
    uncovered: ReadingState
    overlaps: PowerState | None
    bins: FrequencyState | None
    visits: FrequencyState | None
    weight: ReadingState


class ReadingRecorder:
    """One reading of every replica."""

    def __init__(
        self, graphs: int, replicas: int, sweeps: int, most_bins: int, whole: bool = True
    ) -> None:
        self.traces = [TimeSeries(sweeps, replicas, most_bins, whole) for _ in range(graphs)]
        cells = Cells(replicas, TimeSeries.measured_of(sweeps, most_bins))
        self.powers = PowerSums(graphs, cells, 2 if whole else 1)

    def add(self, sweeps: range, values: NDArray[np.number]) -> None:
        for graph, trace in enumerate(self.traces):
            trace.add(values[:, graph])
        self.powers.add(sweeps, values)

    def state(self) -> ReadingState:
        return ReadingState([trace.state() for trace in self.traces], self.powers.state())

    def restore(self, state: ReadingState) -> None:
        for trace, saved in zip(self.traces, state.series, strict=False):
            trace.restore(saved)
        if state.powers:
            self.powers.restore(state.powers)

    def findings(self, name: str, vertices: int, standard: Standard) -> Findings:
        found = of_averages(name, [trace.average(standard) for trace in self.traces], vertices)
        if self.powers.used.any():
            deviations = jackknife(lambda m: m[0], self.powers.by_cell(), 0).deviations
            found[name] = replace(found[name], deviations=deviations / vertices)
        return found


def of_averages(name: str, averages: Sequence[Average], vertices: int) -> Findings:
    value, error = np.transpose([(a.mean.value, a.mean.error) for a in averages]) / vertices
    return {
        name: Spread.plain(value, error),
        "autocorrelation_time": Spread.plain([a.autocorrelation_time for a in averages]),
        "drift": Spread.plain([a.drift / vertices for a in averages]),
        "equilibrated": Spread.plain([a.equilibrated for a in averages]),
        f"{name}_events": Spread.plain([a.events for a in averages]),
    }


class Recorder:
    """Of some lanes of the chains."""

    def __init__(
        self, chains: Chains, lanes: range, bath: Bath, sweeps: int, most_bins: int, marginals: bool
    ) -> None:
        self.lanes, replicas = lanes, len(lanes)
        shape = chains.graphs, replicas, sweeps, most_bins
        self.bath, self.vertices, self.graphs = bath, chains.vertices, chains.graphs
        self.energy = ReadingRecorder(*shape) if bath.T else None
        self.uncovered = ReadingRecorder(*shape) if chains.gas else None
        self.scale = WeightScale.of(chains.weights) if chains.weights else None
        self.weight = ReadingRecorder(*shape, whole=False) if self.scale else None
        measured = TimeSeries.measured_of(sweeps, most_bins)
        pairs, bins = replicas // 2, Bins(chains.vertices, chains.gas)
        self.overlaps = Overlaps(chains.graphs, pairs, measured, bins) if pairs else None
        starts = np.arange(0, replicas, REPLICAS_IN_A_GROUP)
        self._group_sizes = np.diff(starts, append=replicas)
        cells = Cells(starts.size, measured)
        self.visits = Frequencies(chains.graphs, cells, chains.vertices) if marginals else None

    def add(self, sweeps: range, found: Readings) -> None:
        """With visits, the sweeps must lie within one of their blocks."""
        found = found.of_lanes(self.lanes)
        looks = sweeps[found.looks.start :: found.looks.step]
        if self.energy:
            self.energy.add(sweeps, found.energy)
        if self.uncovered and found.uncovered is not None:
            self.uncovered.add(sweeps, found.uncovered)
        if self.weight and self.scale and found.weight is not None:
            self.weight.add(sweeps, self.scale.in_steps(found.weight))
        if self.overlaps:
            self.overlaps.add(looks, found.differences)
        if self.visits and found.visits is not None:
            cells = self.visits.cells
            ((block, _),) = cells.by_block(looks)
            counts = found.visits
            if cells.groups < cells.chains:
                counts = np.add.reduceat(counts, cells.group_starts, axis=1, dtype=float)
            self.visits.add(block, counts, cells.grouped(self._group_sizes) * len(looks))

    def findings(self, standard: Standard) -> Findings:
        """The autocorrelation time and the drift are the energy's, or in the gas those of x."""
        n, T = self.vertices, self.bath.T
        found = {"energy": Spread.plain(np.zeros(self.graphs))}
        if self.energy:
            found = self.energy.findings("energy", n, standard)
            if self.energy.powers.used.any():
                sums = self.energy.powers.by_cell()
                spread = jackknife(variance, sums, 1 / sums[0, 0].sum())
                found["specific_heat"] = spread.scaled(1 / (n * T * T))
        if self.uncovered:
            settled = found["equilibrated"].value if self.energy else 1
            found |= self.uncovered.findings("x", n, standard)
            found["x"], found["drift"] = found["x"].scaled(-1, 1), found["drift"].scaled(-1)
            found["equilibrated"] = Spread.plain(settled * found["equilibrated"].value)
        if self.weight and self.scale:
            own = self.weight.findings("weight", n, standard)
            found["weight"] = self.scale.as_weight(own["weight"])
            found["weight_drift"] = Spread.plain(self.scale.step * own["drift"].value)
            found["weight_events"] = own["weight_events"]
            found["equilibrated"] = Spread.plain(
                found["equilibrated"].value * own["equilibrated"].value
            )
        if self.visits and self.visits.totals.any():
            uncovered = self.visits.shares()
            found["covered_probability"] = Spread.plain(1 - uncovered.value, uncovered.error)
        return found | (self.overlaps.findings() if self.overlaps else {})

    def vertex_times(self) -> Floats:
        """By graph and vertex: the autocorrelation time, as a share of the measurement."""
        assert self.visits
        seen = self.visits.shares()
        single = np.maximum(seen.value * (1 - seen.value), 1e-300)
        return len(self.lanes) * variance_from(seen.deviations) / (2 * single)

    def state(self) -> RecorderState:
        return RecorderState(
            self.energy.state() if self.energy else ReadingState((), None),
            self.uncovered.state() if self.uncovered else ReadingState((), None),
            self.overlaps.powers.state() if self.overlaps else None,
            self.overlaps.histogram.state() if self.overlaps else None,
            self.visits.state() if self.visits else None,
            self.weight.state() if self.weight else ReadingState((), None),
        )

    def restore(self, state: RecorderState) -> None:
        if self.energy:
            self.energy.restore(state.energy)
        if self.uncovered:
            self.uncovered.restore(state.uncovered)
        if self.weight:
            self.weight.restore(state.weight)
        if self.overlaps and state.overlaps and state.bins:
            self.overlaps.powers.restore(state.overlaps)
            self.overlaps.histogram.restore(state.bins)
        if self.visits and state.visits:
            self.visits.restore(state.visits)
