"""Sums over graphs, in integers, so that they do not depend on how a batch is cut up."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vcgpu.engine.base.codec import encode
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.measuring.jackknife import Spread, variance_from
from vcgpu.engine.sampling.measuring.recorder import Findings
from vcgpu.engine.sampling.running.group import Best, Swept

_UNIT = 2.0**96
# Of the graphs that have a value: 1, the value, its square, its error squared, that variance by
# the cells, and each cell's deviation.
Sums = list[int]
BIN = "bin "  # and its number, as the name of a share of P(q)


@dataclass
class SampledSums:
    graphs: int = 0
    updates: int = 0
    round_trips: int | None = None
    best: Best | None = None
    best_index: int = 0
    baths: list[dict[str, Sums]] = field(default_factory=list)

    @classmethod
    def of(cls, swept: Swept, first_index: int) -> "SampledSums":
        place = min(range(len(swept.best)), key=lambda graph: swept.best[graph].rank)
        best, baths = (swept.best[place], first_index + place), [*map(_sums, swept.found)]
        return cls(len(swept.best), swept.updates, swept.round_trips, *best, baths)

    def add(self, later: "SampledSums") -> None:
        self.graphs, self.updates = self.graphs + later.graphs, self.updates + later.updates
        if later.round_trips is not None:
            self.round_trips = (self.round_trips or 0) + later.round_trips
        if later.best and (not self.best or later.best.rank < self.best.rank):
            self.best, self.best_index = later.best, later.best_index
        self.baths = self.baths or [{} for _ in later.baths]
        for own, other in zip(self.baths, later.baths, strict=False):
            for name, sums in other.items():
                own[name] = [*map(sum, itertools.zip_longest(own.get(name, ()), sums, fillvalue=0))]

    def to_document(self) -> dict[str, Any]:
        return encode(self)

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "SampledSums":
        best = document["best"]
        best = best and Best(**best | {"covered": np.array(best["covered"], np.int64)})
        return cls(**{**document, "best": best})

    def means(self, bath: int) -> dict[str, Estimate]:
        """A graph that never visited a bin of P(q) has a share of zero there."""
        return {
            name: _mean(sums, self.graphs if name.startswith(BIN) else round(sums[0] / _UNIT))
            for name, sums in self.baths[bath].items()
            if sums[0]
        }


def by_bin(found: Findings) -> Iterable[tuple[str, Spread]]:
    """The findings that are one number for each graph, with P(q) split into its bins."""
    for name, spread in found.items():
        if spread.value.ndim == 1 and name != "first_bin":
            yield name, spread
    if bins := found.get("overlap_bins"):
        for place in np.flatnonzero(bins.value.any(axis=0)).tolist():
            value = bins.value[:, place]
            own = Spread(value, bins.error[:, place] * (value > 0), bins.deviations[:, place])
            yield f"{BIN}{int(found['first_bin'].value[0]) + place}", own


def _sums(found: Findings) -> dict[str, Sums]:
    sums = {}
    for name, s in by_bin(found):
        noise = s.error**2, variance_from(s.deviations)
        terms = np.vstack([np.ones_like(s.value), s.value, s.value**2, *noise, s.deviations.T])
        terms = np.nan_to_num(terms[:, np.isfinite(s.value)]) * _UNIT
        sums[name] = [sum(map(int, row)) for row in terms.tolist()]
    return sums


def _mean(sums: Sequence[int], graphs: int) -> Estimate:
    """The error is the spread between the graphs, and the noise that they have in common.

    All graphs are swept with the same random numbers, so a part of their noise does not average
    out. It shows in how far the cells, each averaged over the graphs, still differ.
    """
    value, square, noise, cell_noise, *cells = (total / _UNIT / graphs for total in sums[1:])
    if graphs == 1:
        return Estimate(value, math.sqrt(noise))
    between = max((square - value**2) / (graphs - 1), noise / graphs)
    common = (float(variance_from(np.array(cells))) * graphs - cell_noise) / (graphs - 1)
    return Estimate(value, math.sqrt(between + (common if common > 0 else 0)))
