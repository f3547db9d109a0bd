"""A batch's result, from its totals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.report import Report
from vcgpu.engine.exact.moments import LOG_UNIT, Moments
from vcgpu.engine.exact.records import AtDegree, AtSize
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.exact.settings import BatchSettings
from vcgpu.engine.exact.totals import SHARE_UNIT, CoverSums, DegreeTotals, SizeTotals
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.theory import threshold
from vcgpu.kernels.device.backend import Backend

_AT_ONE_X = ("backbone", "entropy", "p_cover", "energy", "uncovered_fraction", "median_nodes")


def batch_result(
    ensemble: Ensemble,
    settings: BatchSettings,
    totals: CoverSums,
    parameters: Mapping[str, Any],
    backend: Backend,
    report: Report,
) -> ExactBatchResult:
    n, samples = settings.vertices, settings.samples
    x_c, backbone = threshold.closed_forms(ensemble)
    if samples < 30:
        report.warn("Error bars from fewer than 30 graphs are rough. Raise --samples.")
    sizes = zip(settings.covered_counts, totals.by_size, strict=True)
    by_x = tuple(_at_size(covered, sums, n) for covered, sums in sizes)
    seen = ((d, sums) for d, sums in enumerate(totals.by_degree) if sums.vertices.total)
    result = ExactBatchResult(
        x_c=totals.cover.mean(n),
        backbone=totals.backbone.mean_if_any(n),
        entropy=totals.log_count.mean_if_any(n * LOG_UNIT),
        median_nodes=totals.nodes.median(),
        x_c_analytic=x_c,
        backbone_analytic=None if by_x else backbone,
        cover_size_histogram=totals.cover_sizes,
        method=settings.algorithm,
        by_x=by_x,
        by_degree=tuple(_at_degree(degree, sums, n, samples) for degree, sums in seen),
        **report.common(parameters, backend),
    )
    if len(by_x) == 1:
        return replace(result, **{name: getattr(by_x[0], name) for name in _AT_ONE_X})
    return result


def _at_size(covered: int, totals: SizeTotals, n: int) -> AtSize:
    coverable, uncoverable = totals.coverable, totals.uncoverable
    both, successes = coverable + uncoverable, coverable.uncovered_edges.count
    return AtSize(
        x=covered / n,
        covered=covered,
        p_cover=Moments(both.uncovered_edges.count, successes, successes).mean(1),
        energy=both.uncovered_edges.mean(n),
        uncovered_fraction=both.uncovered_share.mean(SHARE_UNIT),
        backbone=both.backbone.mean_if_any(n),
        backbone_coverable=coverable.backbone.mean_if_any(n),
        backbone_uncoverable=uncoverable.backbone.mean_if_any(n),
        entropy=both.log_count.mean_if_any(n * LOG_UNIT),
        cover_entropy=coverable.log_count.mean_if_any(n * LOG_UNIT),
        median_nodes=both.nodes.median(),
        median_nodes_coverable=coverable.nodes.median(),
        median_nodes_uncoverable=uncoverable.nodes.median(),
    )


def _at_degree(degree: int, totals: DegreeTotals, n: int, samples: int) -> AtDegree:
    def share(moments: Moments) -> Estimate:
        return replace(moments, count=samples).mean(n)

    return AtDegree(
        degree=degree,
        vertices=totals.vertices.total,
        share=share(totals.vertices),
        never_covered=share(totals.never_covered),
        always_covered=share(totals.always_covered),
        free=share(totals.free),
        magnetisation=_magnetisation(totals),
    )


def _magnetisation(totals: DegreeTotals) -> Estimate:
    """A ratio of two sums over graphs, since the vertices of one graph are not independent."""
    bare, vertices, graphs = totals.bare_share, totals.vertices, totals.vertices.count
    ratio = Fraction(bare.total, vertices.total)
    twice_cross = totals.bare_share_and_vertices.squares - bare.squares - vertices.squares
    residual = bare.squares - ratio * twice_cross + ratio**2 * vertices.squares
    error = math.sqrt(residual * graphs / (graphs - 1)) if graphs > 1 else math.nan
    return Estimate(float(1 - 2 * ratio / SHARE_UNIT), 2 * error / vertices.total / SHARE_UNIT)
