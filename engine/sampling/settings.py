"""How long the chains run, and at which temperatures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.sources import Source
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.sampler.chains import MOST_REPLICAS, MOST_WORDS
from vcgpu.kernels.sampler.replica_words import WORD

TEMPERATURES = (1.0, 0.5, 0.33, 0.25)
MOST_TEMPERATURES = 1024
MOST_SWEEPS = 10**12


@dataclass(frozen=True)
class AnnealSettings:
    x: float
    T: Sequence[float]
    sweeps: int
    replicas: int
    tempering: bool
    check: bool

    @classmethod
    def checked(
        cls, source: Source, x: float | None, T: float | Iterable[float] | None, sweeps: int,
        replicas: int, tempering: bool, check: bool,
    ) -> "AnnealSettings":  # fmt: skip
        settings = cls(
            rs_threshold(source.ensemble.degrees) if x is None else checks.real("x", x, 0, 1),
            _temperatures(T, tempering, source.vertices),
            checks.integer("sweeps", sweeps, 1, MOST_SWEEPS),
            checks.integer("replicas", replicas, 1, MOST_REPLICAS),
            tempering,
            check,
        )
        if settings.words > MOST_WORDS:
            raise InputError(
                f"replicas times temperatures is past the limit of {WORD * MOST_WORDS:,} chains. "
                "Use fewer of either."
            )
        return settings

    @property
    def rungs(self) -> int:
        return len(self.T) if self.tempering else 1

    @property
    def words(self) -> int:
        return -(-self.replicas // WORD) * self.rungs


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
