"""What the sampler sums over graphs."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcgpu.engine.base.estimate import LEAST_SAMPLES, Estimate, safe_widening
from vcgpu.engine.batches.histograms import bin_means
from vcgpu.engine.batches.sums import Summable
from vcgpu.engine.sampling.measuring.jackknife import Findings, Floats, Spread, variance_from
from vcgpu.engine.sampling.measuring.reweighting import LEVEL
from vcgpu.engine.sampling.observers import functions
from vcgpu.engine.sampling.running.best import Best
from vcgpu.engine.sampling.running.group import Swept

_UNIT = 2**96
_WEIGHT_BITS = 900  # after the point, for what has no natural size. Its square must fit
_DIGIT_BITS = 47  # a group has fewer than 2^16 graphs
# Of the graphs that have a value: 1, the value, its square, its error squared, that variance by
# the cells, and each cell's deviation.
Sums = tuple[int, ...]
BIN = "bin "  # and its number, as the name of a share of P(q)


@dataclass(frozen=True)
class NamedState:
    """The best state, in the words of a user's graph."""

    graph: str
    vertices: int
    covered: tuple[Hashable, ...]


@dataclass(frozen=True)
class SampledSums(Summable):
    graphs: int = 0
    updates: int = 0
    round_trips: int | None = None
    best: Best | None = None
    best_index: int = 0
    baths: tuple[Mapping[str, Sums], ...] = ()  # the listed ones, then any added rungs
    best_named: NamedState | None = None
    empty: int = 0  # graphs without a vertex, which are in no sum

    @classmethod
    def of(cls, swept: Swept, indices: Sequence[int], histograms: bool) -> "SampledSums":
        baths = tuple(_sums(found, histograms) for found in (*swept.found, *swept.added))
        own = cls.of_best(swept.best, indices)
        return cls(len(indices), swept.updates, swept.round_trips, own.best, own.best_index, baths)

    @classmethod
    def of_best(cls, by_graph: Sequence[Best], indices: Sequence[int]) -> "SampledSums":
        place = min(range(len(by_graph)), key=lambda graph: by_graph[graph].rank)
        return cls(best=by_graph[place], best_index=indices[place])

    def __add__(self, other: "SampledSums") -> "SampledSums":
        ranks = [(own.best.rank, own.best_index) if own.best else None for own in (self, other)]
        won = ranks[1] is None or (ranks[0] is not None and ranks[0] <= ranks[1])
        winner, loser = (self, other) if won else (other, self)
        return Summable.__add__(winner, replace(loser, best=None, best_index=0, best_named=None))

    def means(self, bath: int) -> dict[str, Estimate]:
        """A graph that never visited a bin of P(q) has a share of zero there. A level of the
        density of states counts only if all reached it.
        """
        means = {
            name: _mean(sums, self.graphs if name.startswith(BIN) else None, _unit_of(name))
            for name, sums in self.baths[bath].items()
            if sums[0] and not (name.startswith(LEVEL) and sums[0] < self.graphs * _UNIT)
        }
        seen = [int(name.removeprefix(BIN)) for name in means if name.startswith(BIN)]
        if seen and self.graphs >= LEAST_SAMPLES:
            names = [f"{BIN}{index}" for index in range(min(seen), max(seen) + 1)]
            sums = np.array([self.baths[bath].get(name, (0, 0, 0))[1:3] for name in names], float)
            shares, squares = (sums / (_UNIT * self.graphs)).T.tolist()
            for name, own in zip(names, bin_means(shares, squares, self.graphs), strict=True):
                means[name] = max(means.get(name, own), own, key=lambda share: share.error)
        return means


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


def _sums(found: Findings, histograms: bool) -> dict[str, Sums]:
    terms = {}
    for name, s in by_bin(found):
        if histograms or not name.startswith((BIN, LEVEL)):
            noise = s.error**2, variance_from(s.deviations)
            own = np.vstack([np.ones_like(s.value), s.value, s.value**2, *noise, s.deviations.T])
            terms[name] = np.where(np.isfinite(s.value), own, 0)
    weights = {name: _fine_sums(terms.pop(name)) for name in [*terms] if _unit_of(name) != _UNIT}
    sums = iter(_exact_sums(np.nan_to_num(np.vstack(list(terms.values()))) * float(_UNIT)))
    return {name: tuple(itertools.islice(sums, len(own))) for name, own in terms.items()} | weights


def _unit_of(name: str) -> int:
    return 1 << _WEIGHT_BITS if name.startswith(("weight", functions.PREFIX)) else _UNIT


def _fine_sums(terms: Floats) -> Sums:
    fractions, powers = np.frexp(np.nan_to_num(terms))
    whole = (fractions * 2.0**53).astype(np.int64).astype(object)
    return tuple((whole << np.maximum(powers + _WEIGHT_BITS - 53, 0).astype(object)).sum(axis=1))


def _exact_sums(terms: Floats) -> list[int]:
    """Of each row's whole parts. They are cut into digits whose sums fit an int64."""
    total, shift, rest = np.zeros(len(terms), object), 0, np.trunc(terms)
    while rest.any():
        higher = np.trunc(rest / 2.0**_DIGIT_BITS)
        digits = (rest - higher * 2.0**_DIGIT_BITS).astype(np.int64).sum(axis=1)
        used = np.flatnonzero(digits)
        total[used] += digits[used].astype(object) << shift
        shift, rest = shift + _DIGIT_BITS, higher
    return list(total)


def _mean(sums: Sequence[int], graphs: int | None, unit: int) -> Estimate:
    """The error is the spread between the graphs, and the noise that they have in common.

    All graphs are swept with the same random numbers, so a part of their noise does not average
    out. It shows in how far the cells, each averaged over the graphs, still differ.
    """
    graphs = graphs or sums[0] // unit
    value, square, noise, cell_noise, *cells = (total / unit / graphs for total in sums[1:])
    if graphs < LEAST_SAMPLES:
        return Estimate(value, math.nan)
    between = max((square - value**2) / (graphs - 1), noise / graphs) * safe_widening(graphs) ** 2
    common = (float(variance_from(np.array(cells))) * graphs - cell_noise) / (graphs - 1)
    return Estimate(value, math.sqrt(between + (common if common > 0 else 0)))
