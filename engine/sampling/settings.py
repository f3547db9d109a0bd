"""How long the chains run, in which baths, and what is measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vcgpu.engine.base import checks, defaults
from vcgpu.engine.cavity.point import MOST_MU, MOST_WEIGHTED_MU, Numbers
from vcgpu.engine.graphs.supply import Drawn, Given, GraphSupply, degrees_of
from vcgpu.engine.graphs.weights import IGNORE
from vcgpu.engine.sampling.measuring.dynamics import LEAST_REPLICAS
from vcgpu.engine.sampling.start import Start
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels import _native
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.sampler.chains import MOST_REPLICAS, MOST_WORDS
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.replica_words import WORD

TEMPERATURES = (1.0, 0.5, 0.33, 0.25)
COLDER = (0.15, 0.1, 0.07)  # added for the entropy, which has then reached that of the covers
MOST_TEMPERATURES = 1024
MOST_SWEEPS, MOST_SAMPLES = 10**12, 10**9
_LEAST_T, _MOST_T = 1e-6, 1e300


@dataclass(frozen=True)
class Extras:
    """What is asked for besides the usual observables."""

    check: bool = True
    entropy: bool = False
    marginals: bool = False
    rows: bool = False
    dynamics: bool = False


@dataclass(frozen=True)
class AnnealSettings:
    """One of x and mu is given. With mu there is one T."""

    x: float | None
    T: Sequence[float]
    mu: Sequence[float] | None
    sweeps: int
    replicas: int
    tempering: bool
    samples: int = 1
    extras: Extras = Extras()
    weighted: bool = False
    start: Start = field(default_factory=Start)

    @classmethod
    def checked(
        cls, supply: GraphSupply, x: float | None, T: Numbers, mu: Numbers, sweeps: int,
        replicas: int, tempering: bool,
    ) -> "AnnealSettings":  # fmt: skip
        checks.at_most_one(x=x, mu=mu)
        weighted = bool(supply.weighting)
        if weighted and mu is None:
            raise InputError(
                "anneal takes weights only in the gas, since a fixed cover size ignores them. Give "
                f"--mu, and leave out --x. {IGNORE}"
            )
        if mu is None:
            x = _usual_x(supply) if x is None else checks.real("x", x, 0, 1)
        settings = cls(
            x,
            _temperatures(T, tempering, supply.extent.vertices)
            if mu is None
            else _one_temperature(T),
            None if mu is None else _multipliers(mu, tempering, weighted),
            checks.integer("sweeps", sweeps, 1, MOST_SWEEPS),
            checks.integer("replicas", replicas, 1, MOST_REPLICAS),
            tempering,
            weighted=weighted,
        )
        if settings.words > MOST_WORDS:
            raise InputError(
                f"replicas times temperatures is past the limit of {WORD * MOST_WORDS:,} chains. "
                "Use fewer of either."
            )
        return settings

    def asking(
        self, supply: GraphSupply, samples: int, extras: Extras, usual_T: bool
    ) -> "AnnealSettings":
        chosen = defaults.given(samples)
        samples = checks.integer("samples", samples, 1, MOST_SAMPLES)
        if isinstance(supply, Given) and supply.count > 1:
            if chosen:
                raise InputError("a given set fixes the number of graphs. Leave out samples.")
            if extras.marginals:
                raise InputError(
                    "anneal gives marginals for one graph, and not for a set. Run it on each, or "
                    "use `vcgpu count --marginals` for those of the minimum covers."
                )
            samples = supply.count
        elif samples > 1 and isinstance(supply, Given):
            raise InputError(
                "samples counts graphs of an ensemble, and a given graph is only one. Use "
                "--replicas, or --degrees-of with --N for random graphs of its degrees."
            )
        if samples > 1 and extras.marginals:
            raise InputError("marginals belong to one graph. Leave out --samples, and use --index.")
        if extras.entropy and self.weighted:
            raise InputError(
                "anneal does not integrate for the entropy with weights. Leave out --entropy; "
                f"popdyn --mu gives that of the ensemble. {IGNORE}"
            )
        if extras.dynamics and self.tempering:
            raise InputError("--dynamics cannot follow chains that --tempering trades. Omit one.")
        if extras.dynamics and self.replicas < LEAST_REPLICAS:
            raise InputError(f"dynamics needs at least {LEAST_REPLICAS} replicas.")
        colder = COLDER if extras.entropy and usual_T and self.mu is None else ()
        return replace(self, T=[*self.T, *colder], samples=samples, extras=extras)

    def starting(self, start: Start, usual_x: bool) -> "AnnealSettings":
        """A given state sets x, unless that was given too."""
        if start.kind == "planted" and self.tempering:
            raise InputError("a planted graph belongs to one T or mu. Leave out --tempering.")
        if self.x is not None and start.kind == "covered":
            raise InputError("a fixed cover size cannot start with all vertices covered. Use --mu.")
        if self.x is None or start.uncovered is None:
            return replace(self, start=start)
        n, covered = start.uncovered.size, int((~start.uncovered).sum())
        if not usual_x and self.covered(n) != covered:
            raise InputError(
                f"the start covers {covered:,} vertices, and x asks for {self.covered(n):,}. Leave "
                "out --x."
            )
        return replace(self, start=start, x=covered / n if usual_x else self.x)

    def parameters(self) -> dict[str, Any]:
        """Options that are off are None or False, which keeps the identity of stored work."""
        own = {name: getattr(self, name) for name in ("x", "T", "sweeps", "replicas", "tempering")}
        more = {name: getattr(self.extras, name) for name in ("check", "entropy", "marginals")}
        more |= {"mu": self.mu, "samples": self.samples if self.samples > 1 else None}
        return own | more | {"dynamics": self.extras.dynamics} | self.start.parameters()

    @classmethod
    def from_parameters(cls, p: Mapping[str, Any]) -> "AnnealSettings":
        extras = Extras(p["check"], p["entropy"], p["marginals"])
        run = p["sweeps"], p["replicas"], p["tempering"], p["samples"] or 1
        return cls(p["x"], p["T"], p["mu"], *run, extras, bool(p.get("weights")))

    def covered(self, vertices: int) -> int | None:
        return None if self.x is None else round(self.x * vertices)

    @property
    def baths(self) -> list[Bath]:
        return [Bath(self.T[0], mu) for mu in self.mu] if self.mu else [*map(Bath, self.T)]

    @property
    def rungs(self) -> int:
        return len(self.mu or self.T) if self.tempering else 1

    @property
    def words(self) -> int:
        return -(-self.replicas // WORD) * self.rungs


def _usual_x(supply: GraphSupply) -> float:
    """The RS threshold. Where that means nothing, the size of a greedy cover of one graph."""
    if not isinstance(supply, Drawn):
        return rs_threshold(degrees_of(supply.held).degrees)
    if supply.tree_like:
        return rs_threshold(supply.tree_like.degrees)
    graph = supply.first_of_the_batch[0].graph
    in_set, room = np.zeros((2, graph.vertices), bool)
    _native.bounds_from_edges(graph.edges, in_set, room)
    return 1 - int(in_set.sum()) / max(1, graph.vertices)


def _temperatures(given: Numbers, tempering: bool, n: int) -> list[float]:
    if given is None and tempering:  # neighbours trade well if 1 / T differs by about 1 / sqrt(N)
        rungs = min(32, max(5, round(0.6 * math.sqrt(n))))
        given = np.round(1 / np.linspace(1 / TEMPERATURES[0], 1 / TEMPERATURES[-1], rungs), 4)
    values = checks.reals(
        "T", TEMPERATURES if given is None else given, MOST_TEMPERATURES, 0, _MOST_T
    )
    if min(values) < _LEAST_T:
        raise InputError(
            f"T = {min(values):g} is too low: at a fixed cover size the sampler cannot equilibrate "
            "at zero temperature. Give T above 0, such as 0.1, or use --mu or popdyn for T = 0."
        )
    if tempering and len(set(values)) < 2:
        raise InputError("tempering needs two or more temperatures. Give --T 1,0.7,0.5, say.")
    return sorted(set(values), reverse=True) if tempering else values


def _one_temperature(given: Numbers) -> list[float]:
    values = checks.reals("T", 0.0 if given is None else given, MOST_TEMPERATURES, 0, _MOST_T)
    if len(values) > 1:
        raise InputError("mu takes one temperature. Give one T, or vary it in a campaign.")
    if 0 < values[0] < _LEAST_T:
        raise InputError(f"T = {values[0]:g} is too close to zero. Give --T 0.")
    return values


def _multipliers(given: Numbers, tempering: bool, weighted: bool) -> list[float]:
    most = MOST_WEIGHTED_MU if weighted else MOST_MU
    values = checks.reals("mu", given, MOST_TEMPERATURES, -most, most)
    if tempering and len(set(values)) < 2:
        raise InputError("tempering needs two or more values of mu. Give --mu 2,2.5,3, say.")
    return sorted(set(values)) if tempering else values
