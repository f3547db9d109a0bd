"""Sweeps a group of graphs together: through the entropy's ladder if asked, then the baths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.sampling.measuring.bath_record import witnesses_for
from vcgpu.engine.sampling.measuring.entropy import Ladder
from vcgpu.engine.sampling.measuring.recorder import Findings
from vcgpu.engine.sampling.measuring.time_series import USUAL, Standard
from vcgpu.engine.sampling.measuring.weights import weights_of
from vcgpu.engine.sampling.running import quench
from vcgpu.engine.sampling.running.ageing import with_ageing_flagged
from vcgpu.engine.sampling.running.best import Best, best_of
from vcgpu.engine.sampling.running.late_witnesses import with_late_witnesses
from vcgpu.engine.sampling.running.schedule import Schedule, ScheduleState, Watcher, most_bins
from vcgpu.engine.sampling.settings import AnnealSettings
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.errors import Interrupted
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.moving_chains import chains_on
from vcgpu.kernels.sampler.replica_words import WORD

_LADDER_SEED = 0x9E37_79B9_7F4A_7C15  # so that the ladder's noise is independent of the rest
# A rung has a quarter of the sweeps, and there are some dozens of them to raise a false alarm.
_OF_A_RUNG = Standard(least_times=5, false_alarm=1e-4, settled_early=False)
_MOST_WITNESSED_LONE_UPDATES = 2 * 10**7


class Climbed(NamedTuple):
    integrals: Sequence[Findings]  # by bath
    updates: int


class GroupState(NamedTuple):
    schedule: ScheduleState  # on the ladder, unless that is climbed
    climbed: Climbed | None


class SweepsInterrupted(KeyboardInterrupt):
    """`so_far` has the findings of the baths that were finished."""

    def __init__(self, so_far: "Swept") -> None:
        self.so_far = so_far


@dataclass(frozen=True)
class Swept:
    found: Sequence[Findings]  # by bath
    best: Sequence[Best]  # by graph
    updates: int
    round_trips: int | None
    state: GroupState  # at the end


@dataclass(frozen=True)
class Sweeper:
    settings: AnnealSettings
    vertices: int
    mean_degree: float  # of the ensemble
    seed: int

    @property
    def ladder(self) -> Ladder | None:
        s = self.settings
        covered = s.covered(self.vertices)
        return (
            Ladder(s.baths, self.vertices, covered, self.mean_degree) if s.extras.entropy else None
        )

    @property
    def _ladder_sweeps(self) -> int:
        return max(8, self.settings.sweeps // 4)

    @property
    def sweeps(self) -> int:
        """Of a graph, in all."""
        s, ladder = self.settings, self.ladder
        more = len(ladder.rungs) * self._ladder_sweeps if ladder else 0
        return s.sweeps * len(s.baths) // s.rungs + more

    @property
    def _witnesses(self) -> range:
        s = self.settings
        if s.start.kind == "given":  # replicas that stay in that state would agree, unlike these
            first = -(-s.replicas // WORD) * WORD
            return range(first, first + WORD)
        if self._is_lone:
            return range(0)
        return witnesses_for(s.replicas, s.mu is not None, s.extras.marginals)

    @property
    def _is_lone(self) -> bool:
        """One long chain has a kernel of its own. Witnesses beside it would triple its time."""
        s = self.settings
        is_long = self.vertices * s.sweeps * len(s.baths) > _MOST_WITNESSED_LONE_UPDATES
        return is_long and s.replicas == 1 and not (s.tempering or s.weighted or s.extras.marginals)

    @property
    def words(self) -> int:
        """Of a graph."""
        return max(self.settings.words, self._witnesses.stop // WORD * self.settings.rungs)

    @property
    def bytes_for_a_graph(self) -> float:
        s = self.settings
        bins = min(s.sweeps, most_bins(s.replicas, s.rungs)) * (
            4 if s.weighted else 2 if s.mu else 1
        )
        histograms = 4096 * math.sqrt(self.vertices) * s.rungs + 20_000 * len(s.baths)
        states = (
            self.vertices * (80 + 48 * self.words + 40 * self.mean_degree) + 48_000 * self.words
        )
        states += s.weighted * self.vertices * (160 + 170 * s.rungs)
        states += s.extras.dynamics * (80 * self.vertices * self.words + 40_000 * s.replicas)
        each = 4 if s.sweeps <= most_bins(s.replicas, s.rungs) else 8
        return states + each * bins * (s.replicas + len(self._witnesses)) * s.rungs + histograms

    def sweeps_in(self, state: GroupState) -> int:
        """Those that a graph has behind it."""
        ladder = self.ladder if state.climbed else None
        more = len(ladder.rungs) * self._ladder_sweeps if ladder else 0
        return state.schedule.chains.sweeps_done + more

    def sweep(
        self,
        graphs: Sequence[Graph],
        devices: Devices,
        watch: Callable[[int, Callable[[], GroupState]], None],
        state: GroupState | None,
    ) -> Swept:
        s, ladder, edges = self.settings, self.ladder, [graph.edges for graph in graphs]
        saved, climbed = state or (None, None)

        def watch_schedule(sweeps: int, now: Callable[[], ScheduleState]) -> None:
            watch(sweeps, lambda: GroupState(now(), climbed))

        if ladder and not climbed:
            climbed, saved = self._climb(ladder, graphs, devices, watch_schedule, saved), None
        covered = s.covered(self.vertices)
        shape = self.vertices, edges, covered, s.replicas
        # An older release saved no witnesses.
        witnesses = self._witnesses if not saved or saved.witnessed else range(0)
        start, planted = s.start.marks(self.vertices), s.start.kind == "planted"
        lanes = s.replicas if s.start.kind == "given" else max(s.replicas, witnesses.stop)
        more = s.rungs, witnesses, weights_of(graphs), None if start is None else (start, lanes)
        with chains_on(devices, *shape, self.seed, *more) as chains:
            asked = s.extras.marginals, s.extras.dynamics, start if planted else None
            schedule = Schedule(chains, s.baths, s.sweeps, USUAL, *asked)
            if saved:
                schedule.restore(saved)
            try:
                schedule.run(watch_schedule)
            except Interrupted:
                raise SweepsInterrupted(self._so_far(schedule, graphs, climbed)) from None
            swept = self._so_far(schedule, graphs, climbed)
            try:
                found = self._tested(self._with_entropy(schedule, climbed), chains, graphs, devices)
            except KeyboardInterrupt:
                raise SweepsInterrupted(swept) from None
        return replace(swept, found=found)

    def _so_far(
        self, schedule: Schedule, graphs: Sequence[Graph], climbed: Climbed | None
    ) -> Swept:
        """Baths whose last test is still to come are not called equilibrated."""
        chains, found = schedule.chains, self._with_entropy(schedule, climbed)
        if chains.rungs > 1 or chains.lanes < WORD:
            found = [own | {"equilibrated": own["equilibrated"].scaled(0)} for own in found]
        updates = chains.updates + (climbed.updates if climbed else 0)
        round_trips = schedule.exchanges.round_trips if schedule.exchanges else None
        state = GroupState(schedule.state(), climbed)
        return Swept(found, best_of(chains, graphs), updates, round_trips, state)

    def _with_entropy(self, schedule: Schedule, climbed: Climbed | None) -> list[Findings]:
        if not (ladder := self.ladder):
            return schedule.found
        baths = zip(
            self.settings.baths, climbed.integrals if climbed else (), schedule.found, strict=False
        )
        return [own | ladder.entropy(bath, ln_z, own) for bath, ln_z, own in baths]

    def _tested(
        self, found: list[Findings], chains: Chains, graphs: Sequence[Graph], devices: Devices
    ) -> list[Findings]:
        """By the tests that need sweeps of their own."""
        s = self.settings
        if s.tempering:
            return with_ageing_flagged(found, chains, s.sweeps, in_a_batch=s.samples > 1)
        if chains.lanes >= WORD:
            return found
        backend = devices.cpu() if devices.uses_cpu else devices.backend_of(devices.ready())
        return with_late_witnesses(found, graphs, s, chains, backend)

    def with_traps_flagged(self, graph: Graph, swept: Swept, cpu: Backend) -> list[Findings]:
        """Of one graph. Tempering needs no such test, since its hot chains keep falling in."""
        s, found = self.settings, list(swept.found)
        if s.tempering or graph.vertices > quench.MOST_VERTICES:
            return found
        for place, (bath, own) in enumerate(zip(s.baths, found, strict=False)):
            if "slowest_time" in own and own["equilibrated"].value[0]:
                run = s.covered(graph.vertices), bath, own, self.seed, cpu
                found[place] = own | quench.flags_after_a_quench(graph, *run)
        return found

    def _climb(
        self, ladder: Ladder, graphs: Sequence[Graph], devices: Devices,
        watch: Watcher, state: ScheduleState | None,
    ) -> Climbed:  # fmt: skip
        edges = [graph.edges for graph in graphs]
        replicas, seed = max(self.settings.replicas, WORD), self.seed ^ _LADDER_SEED
        with chains_on(devices, self.vertices, edges, ladder.covered, replicas, seed) as chains:
            schedule = Schedule(chains, ladder.rungs, self._ladder_sweeps, _OF_A_RUNG)
            if state:
                schedule.restore(state)
            try:
                found = schedule.run(watch)
            except Interrupted:
                raise SweepsInterrupted(self._so_far(schedule, graphs, None)) from None
        integrals = ladder.log_partitions(found, np.array([len(own) for own in edges], float))
        return Climbed(integrals, chains.updates)
