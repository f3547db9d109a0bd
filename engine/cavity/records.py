"""The parts of the results of population dynamics."""

from dataclasses import dataclass
from typing import Literal

from vcgpu.engine.base.estimate import Estimate

Phase = Literal["liquid", "clustered", "condensed", "unstable"]
Order = Literal["first", "continuous"]


@dataclass(frozen=True)
class FieldWeight:
    """The share of vertices with k frozen-uncovered neighbours, and so the field (1 - k) mu."""

    k: int
    weight: Estimate


@dataclass(frozen=True)
class BinnedDensity:
    variable: str
    edges: tuple[float, ...]
    density: tuple[Estimate, ...]


@dataclass(frozen=True)
class PeakDecay:
    """The share of fields that are no whole multiple of mu, after each sweep and at the end."""

    peaks: int
    history: tuple[float, ...]
    fractional_weight: Estimate


@dataclass(frozen=True)
class ComplexityPoint:
    y: float
    x: Estimate
    complexity: Estimate


@dataclass(frozen=True)
class Instability:
    """`T` is None where RS is stable to small perturbations at every temperature that is tried.

    It can still fail at a first-order transition. `glass` is then the phase at low T, and the RS
    entropy is negative below `T_negative_entropy`, so the glass begins above that.
    """

    c: float
    x: float
    T: Estimate | None
    glass: Phase | None = None
    T_negative_entropy: Estimate | None = None


@dataclass(frozen=True)
class Transitions:
    """At a continuous transition the three points are one. Without a transition all are None."""

    T: float
    x_dynamic: Estimate | None
    x_condensation: Estimate | None
    x_unstable: Estimate | None
    order: Order | None
