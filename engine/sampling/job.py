"""A run of the sampler whose parameters have been checked."""

import contextlib
import hashlib
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine import checks, sealed
from vcgpu.engine.codec import read_only
from vcgpu.engine.formats.labelled import Labelled
from vcgpu.engine.formats.reading import read_simple
from vcgpu.engine.graphs.ensemble import ENSEMBLE_OPTIONS, Ensemble, ensemble_from, ensemble_of
from vcgpu.engine.graphs.generate import MOST_INDEX
from vcgpu.engine.result import Report
from vcgpu.engine.sampling.checkpoint import Checkpoint
from vcgpu.engine.sampling.crosscheck import Reference, references
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.engine.sampling.schedule import Schedule
from vcgpu.engine.sampling.verdicts import judged
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.device.selection import choose_backend
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.sampler.chains import MOST_REPLICAS, MOST_WORDS, Chains
from vcgpu.kernels.sampler.programs import planes_for
from vcgpu.kernels.sampler.replica_words import WORD
from vcgpu.kernels.sampler.selfcheck import sampler_check

TEMPERATURES = (1.0, 0.5, 0.33, 0.25)
MOST_TEMPERATURES = 1024
MOST_SWEEPS = 10**12


@dataclass(frozen=True)
class AnnealJob:
    ensemble: Ensemble
    given: Labelled | None
    parameters: Mapping[str, Any]

    @classmethod
    def checked(cls, options: Mapping[str, Any], warn: Callable[[str], None]) -> "AnnealJob":
        """From the arguments of `anneal`."""
        index = checks.integer("index", options["index"], 0, MOST_INDEX)
        seed, graph, given = checks.seed(options["seed"]), options["graph"], None
        if graph is not None:
            if index or any(options[name] is not None for name in ("N", *ENSEMBLE_OPTIONS)):
                raise InputError("a given graph fixes N and the ensemble. Leave out their options.")
            given = read_simple(graph, warn, options["ignore_loops"], options["format"])
            ensemble, n = ensemble_of(given.graph), given.graph.vertices
        elif options["N"] is None:
            raise InputError("there is no graph to sample. Give --N 100000, say, or --graph FILE.")
        else:
            ensemble = ensemble_from(options, warn)
            n = ensemble.recipe(options["N"], seed).vertices
        x, tempering = options["x"], bool(options["tempering"])
        parameters = {
            "N": n,
            **ensemble.parameters(),
            "graph": str(graph) if isinstance(graph, str | os.PathLike) else None,
            "graph_sha256": hashlib.sha256(given.graph.edges.data).hexdigest() if given else None,
            "index": None if given else index,
            "x": rs_threshold(ensemble.degrees) if x is None else checks.real("x", x, 0, 1),
            "T": _temperatures(options["T"], tempering, n),
            "sweeps": checks.integer("sweeps", options["sweeps"], 1, MOST_SWEEPS),
            "replicas": checks.integer("replicas", options["replicas"], 1, MOST_REPLICAS),
            "tempering": tempering,
            "check": bool(options["check"]),
            "seed": seed,
        }
        job = cls(ensemble, given, parameters)
        if job._words > MOST_WORDS:
            raise InputError(
                f"replicas times temperatures is past the limit of {WORD * MOST_WORDS:,} chains. "
                "Use fewer of either."
            )
        return job

    @property
    def identity(self) -> dict[str, Any]:
        return sealed.identity("anneal", {**self.parameters, "graph": None})

    @property
    def rough_seconds(self) -> float:
        p = self.parameters
        sweeps = p["sweeps"] * self._words // self._rungs
        return len(p["T"]) * (sweeps * (2e-8 * p["N"] + 1e-5) + 2 * p["check"])

    @property
    def _rungs(self) -> int:
        return len(self.parameters["T"]) if self.parameters["tempering"] else 1

    @property
    def _words(self) -> int:
        return -(-self.parameters["replicas"] // WORD) * self._rungs

    def check_memory(self) -> None:
        p = self.parameters
        per_vertex = 80 + 48 * self._words + p["c"] * (80 + 120 * p["check"])
        checks.memory(p["N"] * per_vertex + 48_000 * self._words, "Lower N or the replicas.")

    def run(
        self, backend: str, threads: int | None, report: Report, checkpoint: Checkpoint | None
    ) -> AnnealResult:
        self.check_memory()
        p = self.parameters
        given = self.given or Labelled(self.ensemble.graph(p["N"], p["seed"], p["index"]))
        graph = given.graph
        n, covered = graph.vertices, round(p["x"] * graph.vertices)
        self_check = sampler_check(planes_for(int(graph.degrees.max())))
        where = choose_backend(backend, threads, self_check, report.warn)
        chains = Chains(n, graph.edges, covered, p["replicas"], p["seed"], where, self._rungs)
        with contextlib.closing(chains):
            schedule = Schedule(chains, p["T"], p["sweeps"])
            schedule.run(report, checkpoint)
            lowest, best = chains.best()
        expected = [Reference()] * len(p["T"])
        if p["check"]:
            expected = references(graph, self.ensemble, covered, p["T"], p["seed"], where, report)
        return AnnealResult(
            vertices=n,
            edges=len(graph.edges),
            covered=covered,
            temperatures=judged(n, schedule, expected, report),
            round_trips=schedule.exchanges.round_trips if schedule.exchanges else None,
            updates=chains.updates,
            best_uncovered_edges=lowest,
            best_cover=read_only(_storable(given.names(best))),
            **report.common(p, where),
        )


def _storable(labels: NDArray[Any]) -> NDArray[Any]:
    """As integers or as texts, which a .npz file can hold."""
    if labels.dtype != object:
        return labels
    whole = all(isinstance(v, int | np.integer) and abs(int(v)) < 2**63 for v in labels)
    return labels.astype(np.int64) if whole else np.array([str(label) for label in labels])


def _temperatures(given: float | Iterable[float] | None, tempering: bool, n: int) -> list[float]:
    if given is None and tempering:  # neighbours trade well if 1 / T differs by about 1 / sqrt(N)
        rungs = min(32, max(5, round(0.6 * math.sqrt(n))))
        given = np.round(1 / np.linspace(1 / TEMPERATURES[0], 1 / TEMPERATURES[-1], rungs), 4)
    values = checks.reals("T", TEMPERATURES if given is None else given, MOST_TEMPERATURES)
    if min(values) < 1e-6:
        raise InputError(
            f"T = {min(values):g} is too low: the sampler cannot equilibrate at zero temperature. "
            "Give T above 0, such as 0.1, or use popdyn for T = 0."
        )
    if tempering and len(set(values)) < 2:
        raise InputError("tempering needs two or more temperatures. Give --T 1,0.7,0.5, say.")
    return sorted(set(values), reverse=True) if tempering else values
