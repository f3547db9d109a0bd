"""What `anneal` finds at one temperature."""

from dataclasses import dataclass
from typing import Literal

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.records import Phase

Verdict = Literal[
    "agrees",
    "within allowance",
    "disagrees",
    "not equilibrated",
    "clustered",
    "rs does not apply",
    "unchecked",
]


@dataclass(frozen=True, kw_only=True)
class Temperature:
    """Energies are uncovered edges for each vertex. The autocorrelation time is in sweeps."""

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
    verdict: Verdict
    swap_rate: float | None  # with the next temperature, under tempering
