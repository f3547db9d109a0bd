"""What `anneal` finds at one temperature, or at one mu."""

from dataclasses import dataclass, field
from typing import Literal

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.records import BinnedDensity, Phase

Verdict = Literal[
    "agrees",
    "within allowance",
    "inconclusive",
    "disagrees",
    "not equilibrated",
    "clustered",
    "rs does not apply",
    "bp does not apply",
    "unchecked",
]


@dataclass(frozen=True)
class History:
    """Means over the replicas, so many sweeps after they entered the bath."""

    times: tuple[int, ...]
    energy: tuple[Estimate, ...]
    x: tuple[Estimate, ...]


@dataclass(frozen=True)
class Aging:
    """The correlation of the state at the waiting time with those so many sweeps later."""

    waiting_time: int
    times: tuple[int, ...]
    correlation: tuple[Estimate, ...]


@dataclass(frozen=True)
class Divergence:
    """Where the relaxation time would diverge, by a power law through so many entries."""

    variable: str  # mu or T
    dynamic_point: Estimate
    exponent: Estimate
    entries: int
    cavity: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Temperature:
    """Energies are uncovered edges per vertex. The autocorrelation time is in sweeps.

    In the gas, that time, `graph_spread`, `errors_from_bethe` and the verdict are about x.
    With weights the verdict is about the weight as well.
    docs/reference/results.md defines the observables.
    """

    T: float
    energy: Estimate
    autocorrelation_time: float
    equilibrated: bool
    energy_bethe: float | None
    energy_cavity: Estimate | None
    graph_spread: float | None
    rs_holds: bool | None
    phase: Phase | None = None  # of the ensemble
    errors_from_bethe: float | None = None
    allowance: float | None = None  # for the finite size, which the verdict grants on top
    N_for_a_verdict: int | None = None  # where it is inconclusive
    verdict: Verdict
    swap_rate: float | None  # with the next temperature, under tempering
    specific_heat: Estimate | None = None
    overlap: Estimate | None = None
    overlap_cavity: Estimate | None = None
    susceptibility: Estimate | None = None
    binder: Estimate | None = None
    overlap_histogram: BinnedDensity | None = None
    overlap_equilibrated: bool | None = None
    marginals_equilibrated: bool | None = None
    memory: float | None = None  # the share of its state that a chain kept while it was measured
    rare_events: int | None = None  # where the errors rest on only so many
    entropy: Estimate | None = None
    entropy_equilibrated: bool | None = None
    entropy_bethe: float | None = None
    entropy_cavity: Estimate | None = None
    mu: float | None = None
    x: Estimate | None = None
    x_bethe: float | None = None
    x_cavity: Estimate | None = None
    weight: Estimate | None = None  # covered, per vertex
    weight_bethe: float | None = None
    weight_cavity: Estimate | None = None
    weight_spread: float | None = None  # as graph_spread
    covered_probability: tuple[float, ...] | None = field(default=None, repr=False)
    covered_probability_error: tuple[float, ...] | None = field(default=None, repr=False)
    covered_probability_bethe: tuple[float, ...] | None = field(default=None, repr=False)
    x_one_rsb: Estimate | None = None  # the equilibrium values in the glass of a regular graph
    energy_one_rsb: Estimate | None = None
    sweeps: int | None = None  # where the result has several cooling rates
    waiting_time: int | None = None  # the sweep from which `times` count
    times: tuple[int, ...] | None = field(default=None, repr=False)
    correlation: tuple[Estimate, ...] | None = field(default=None, repr=False)
    chi4: tuple[Estimate, ...] | None = field(default=None, repr=False)
    relaxation_time: Estimate | None = None
    plateau: Estimate | None = None  # the last correlation
    plateau_cavity: Estimate | None = None
    plateau_spread: float | None = None  # as graph_spread
    plateau_verdict: Verdict | None = None
    history: History | None = field(default=None, repr=False)
    aging: tuple[Aging, ...] | None = field(default=None, repr=False)

    def is_equilibrated(self, observable: str) -> bool:
        """By that observable's own flag. An older release had none for the entropy."""
        if observable in ("overlap", "susceptibility", "binder"):
            return bool(self.overlap_equilibrated)
        if observable == "entropy" and self.entropy_equilibrated is not None:
            return self.entropy_equilibrated
        return self.equilibrated
