"""A run of the sampler whose parameters have been checked."""

import contextlib
import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks, sealed
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.codec import read_only
from vcgpu.engine.base.job import Job
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.graphs.sources import Given, Source
from vcgpu.engine.sampling.crosscheck import Reference, references
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.engine.sampling.schedule import Schedule
from vcgpu.engine.sampling.settings import AnnealSettings
from vcgpu.engine.sampling.verdicts import judged
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.programs import planes_for
from vcgpu.kernels.sampler.selfcheck import sampler_check
from vcgpu.kernels.sampler.workload import sampling_workload


@dataclass(frozen=True)
class AnnealJob(Job[AnnealResult]):
    command, results, main_stage, checkpoints = "anneal", (AnnealResult,), "sweeps", True

    source: Source
    settings: AnnealSettings
    seed: int

    @cached_property
    def parameters(self) -> dict[str, Any]:
        source = self.source
        named: dict[str, Any] = dict.fromkeys(("graph", "graph_sha256", "index"))
        if isinstance(source, Given):
            named["graph_sha256"] = hashlib.sha256(source.read[0].graph.edges.data).hexdigest()
        graph = {"N": source.vertices} | source.ensemble.parameters() | named | source.parameters()
        return graph | vars(self.settings) | {"seed": self.seed}

    @property
    def identity(self) -> dict[str, Any]:
        return sealed.identity(self.command, self.parameters | {"graph": None})

    @property
    def unit_seconds(self) -> float:
        s = self.settings
        sweeps = s.sweeps * s.words // s.rungs
        return len(s.T) * (sweeps * (2e-8 * self.source.vertices + 1e-5) + 2 * s.check)

    def check_ahead(self, local: bool) -> None:
        s, source = self.settings, self.source
        per_vertex = 80 + 48 * s.words + source.ensemble.c * (80 + 120 * s.check)
        if local:
            checks.memory(
                source.vertices * per_vertex + 48_000 * s.words, "Lower N or the replicas."
            )

    def run(self, where: Placement, report: Report, checkpoint: Checkpoint | None) -> AnnealResult:
        self.check_ahead(local=True)
        s, (given,) = self.settings, self.source.graphs()
        graph = given.graph
        n, covered = graph.vertices, round(s.x * graph.vertices)
        sweeps = s.sweeps * len(s.T) // s.rungs
        work = sampling_workload(n, len(graph.edges), s.replicas, s.rungs, sweeps)
        check = sampler_check(planes_for(int(graph.degrees.max())))
        backend = where.choose(check, work, report.warn)
        chains = Chains(n, graph.edges, covered, s.replicas, self.seed, backend, s.rungs)
        with contextlib.closing(chains):
            schedule = Schedule(chains, s.T, s.sweeps)
            schedule.run(report, checkpoint)
            lowest, best = chains.best()
        expected = [Reference()] * len(s.T)
        if s.check:
            aside = replace(where, backend="auto") if where.backend == "cuda" else where
            expected = references(graph, self.source, covered, s.T, self.seed, aside, report)
        return AnnealResult(
            vertices=n,
            edges=len(graph.edges),
            covered=covered,
            temperatures=judged(n, schedule, expected, report),
            round_trips=schedule.exchanges.round_trips if schedule.exchanges else None,
            updates=chains.updates,
            best_uncovered_edges=lowest,
            best_cover=read_only(_storable(given.names(best))),
            **report.common(self.parameters, backend),
        )


def _storable(labels: NDArray[Any]) -> NDArray[Any]:
    """As integers or as texts, which a .npz file can hold."""
    if labels.dtype != object:
        return labels
    whole = all(isinstance(v, int | np.integer) and abs(int(v)) < 2**63 for v in labels)
    return labels.astype(np.int64) if whole else np.array([str(label) for label in labels])
