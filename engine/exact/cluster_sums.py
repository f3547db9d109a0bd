"""The clusters and the overlaps of minimum covers, summed over the graphs of a batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vcgpu.engine.base.estimate import BinnedDensity, Estimate
from vcgpu.engine.base.report import Report
from vcgpu.engine.batches.clusters import PAST_THE_LIMIT, Clusters
from vcgpu.engine.batches.histograms import bin_means, raised_for_skew
from vcgpu.engine.batches.moments import LOG_STEP, LOG_UNIT, Moments, in_units
from vcgpu.engine.batches.sums import Summable


@dataclass(frozen=True)
class ClusterSums(Summable):
    """Each is of the graphs for which it is known. Shares are in units of 1 / LOG_UNIT."""

    extra_clusters: Moments = field(default_factory=Moments)  # beyond the first
    log_clusters: Moments = field(default_factory=Moments)
    differing: Moments = field(default_factory=Moments)  # the share of the vertices, between covers
    by_distance: tuple[Moments, ...] = ()
    sampled: int = 0  # graphs. Their noise is part of the spread

    @classmethod
    def of(cls, found: Sequence[Clusters], vertices: int) -> "ClusterSums":
        extra = [own.number - 1 for own in found if own.number]
        known = [own.distances for own in found if own.distances is not None]
        table = np.zeros((len(known), max(map(len, known), default=0)))
        for row, distances in zip(table, known, strict=True):
            row[: distances.size] = distances
        differing = [own @ np.arange(own.size) / max(vertices, 1) for own in known]
        return cls(
            Moments(len(extra), sum(extra), sum(more**2 for more in extra)),
            Moments.of(in_units(np.array([math.log(1 + more) for more in extra]))),
            Moments.of(in_units(np.array(differing))),
            tuple(map(Moments.of, in_units(table).T)),
            len(known) - sum(own.is_exact for own in found),
        )

    def means(self, graphs: int, vertices: int | None, step: int, report: Report) -> dict[str, Any]:
        """`vertices` is None for mixed sizes. Distances are multiples of `step`."""
        if missing := graphs - self.log_clusters.count:
            report.warn(
                f"There are no means of the clusters, since they would leave out {missing:,} of "
                f"the graphs. In each, {PAST_THE_LIMIT}."
            )
            return {}
        return {
            "clusters": _skewed_mean(self.extra_clusters, 1) + 1,
            "log_clusters": self.log_clusters.mean(LOG_UNIT, LOG_STEP),
            "overlap": 1 - 2 * _skewed_mean(self.differing, LOG_UNIT),
            "overlap_histogram": vertices and self._histogram(graphs, vertices, step),
            "overlap_sampled": self.sampled,
        }

    def _histogram(self, graphs: int, vertices: int, step: int) -> BinnedDensity:
        bins = list(self.by_distance[::step])
        while not bins[-1].total:
            bins.pop()
        edges = (1 - (2 * k - 1) * step / vertices for k in range(len(bins), -1, -1))
        shares = bin_means(
            [float(own.total / (graphs * LOG_UNIT)) for own in bins],
            [float(own.squares / (graphs * LOG_UNIT**2)) for own in bins],
            graphs,
        )
        density = (share * (vertices / 2 / step) for share in reversed(shares))
        return BinnedDensity("q", tuple(edges), tuple(density))


def _skewed_mean(own: Moments, unit: int) -> Estimate:
    """A few large values may carry it. They count as rare events of their own size."""
    return raised_for_skew(own.mean(unit, float(own.squares / own.total) if own.total else unit))
