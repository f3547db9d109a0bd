"""What the paper says, tested against the measurements."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.exact.records import AtSize
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.paper.cover_charts import X_C
from vcgpu.engine.paper.measurements import SCATTER_N, Limit, Measurements
from vcgpu.engine.paper.result import Claim
from vcgpu.engine.paper.threshold_charts import DEGREES
from vcgpu.engine.theory import bounds, by_degree, threshold
from vcgpu.engine.theory.cluster import cluster_expansion
from vcgpu.engine.theory.gaussian import gaussian_entropy
from vcgpu.engine.theory.threshold import RS_LIMIT

TABLE_CS = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5])
ERRORS = 3  # a difference counts from this many standard errors


def _claim(claim: str, holds: Iterable[object], *measured: str) -> Claim:
    tests, text = list(holds), "; ".join(measured)
    if any(test is not None and not test for test in tests):
        return Claim(claim, text, "contradicted")
    return Claim(claim, text, "confirmed" if tests and all(tests) else "undecided")


def _above(a: Estimate | float | None, b: Estimate | float | None) -> bool | None:
    """None if the errors leave it open."""
    if a is None or b is None:
        return None
    high, low = (v if isinstance(v, Estimate) else Estimate(v, 0) for v in (a, b))
    gap = high.value - low.value
    return bool(gap > 0) if abs(gap) > ERRORS * math.hypot(high.error, low.error) else None


def _agrees(a: Estimate, b: float) -> bool:
    return _above(a, b) is None


def _near(batch: ExactBatchResult, x: float) -> AtSize:
    return min(batch.by_x, key=lambda point: abs(point.x - x))


def _fitted(limits: Sequence[Limit], symmetric: bool) -> list[tuple[float, Estimate]]:
    return [(y.c, y.estimate) for y in limits if y.estimate and (y.c <= RS_LIMIT) == symmetric]


def _largest_size(limit: Limit) -> Estimate:
    """With corrections in 1/N, the drift still to come is the drift from half the size."""
    last, half = limit.values[-1], limit.values[-3]
    return Estimate(last.value, math.hypot(last.error, last.value - half.value))


def _value(estimate: Estimate | None) -> float:
    return estimate.value if estimate else math.nan


def _thresholds(data: Measurements) -> Iterator[Claim]:
    formula = threshold.cover_threshold
    sparse, dense = _fitted(data.x_c, True), _fitted(data.x_c, False)
    yield _claim(
        "Up to c = e/2, x_c is 1 − (2W + W²) / 4c.",
        (_agrees(x, formula(c)) for c, x in sparse),
        *(f"c = {c:g}: {x} against {formula(c):.5f}" for c, x in sparse),
    )
    yield _claim(
        "Past c = e/2, that formula is a lower bound on x_c, and falls short at large c.",
        [
            *(not _above(formula(c), x) for c, x in dense),
            any(_above(x, formula(c)) for c, x in dense) or None,
        ],
        *(f"c = {c:g}: {x} against {formula(c):.5f}" for c, x in dense),
    )
    upper = {c: min(bounds.harant_bound(c), bounds.gazmuri_upper(c)) for c, _ in sparse + dense}
    yield _claim(
        "x_c lies within Gazmuri's and Harant's bounds.",
        (_above(x, bounds.annealed_bound(c)) and _above(upper[c], x) for c, x in sparse + dense),
        f"tested at {len(upper)} values of c",
    )
    cluster, x_c, b_c = cluster_expansion(TABLE_CS), formula(TABLE_CS), threshold.backbone(TABLE_CS)
    yield _claim(
        "The formulas for x_c and b_c lie within the bounds of the cluster expansion.",
        (cluster.x_min < x_c)
        & (x_c < cluster.x_max)
        & (cluster.b_min < b_c)
        & (b_c < cluster.b_max),
        f"c = 0.05: {cluster.x_min[0]:.7f} < x_c = {x_c[0]:.7f} < {cluster.x_max[0]:.7f}",
    )


def _backbones(data: Measurements) -> Iterator[Claim]:
    formula, sparse = threshold.backbone, _fitted(data.backbone, True)
    yield _claim(
        "Up to c = e/2, the backbone at the threshold is 1 − W² / 2c.",
        (_agrees(b, formula(c)) for c, b in sparse),
        *(f"c = {c:g}: {b} against {formula(c):.4f}" for c, b in sparse),
    )
    dense = [(b, _largest_size(b)) for b in data.backbone if b.c > RS_LIMIT]
    yield _claim(
        "Past c = e/2, that formula fails: at large c it overestimates the backbone.",
        [
            *(not _above(value, formula(b.c)) for b, value in dense),
            any(_above(formula(b.c), value) for b, value in dense) or None,
        ],
        *(f"c = {b.c:g}, N = {b.sizes[-1]}: {v} against {formula(b.c):.4f}" for b, v in dense),
        "each error includes the drift from about half that size",
    )
    small, large = data.ground_states[50], data.ground_states[100]
    below, past = ([_near(batch, x).backbone for batch in (small, large)] for x in (0.3, 0.44))
    yield _claim(
        "The backbone is large below x_c, and above it falls the faster the larger N is.",
        [*(_above(b, 0.5) for b in below), _above(past[0], past[1])],
        f"N = 50 and 100 at x = 0.3: {below[0]} and {below[1]}",
        f"at x = 0.44: {past[0]} and {past[1]}",
    )
    left, right = _near(small, 0.34), _near(small, 0.42)
    yield _claim(
        "The backbones of coverable and of uncoverable graphs cross near x_c.",
        [
            _above(left.backbone_coverable, left.backbone_uncoverable),
            _above(right.backbone_uncoverable, right.backbone_coverable),
        ],
        *(
            f"N = 50, x = {p.x:g}: {p.backbone_coverable} and {p.backbone_uncoverable}"
            for p in (left, right)
        ),
    )


def _transition(data: Measurements) -> Iterator[Claim]:
    small, large = data.ground_states[50], data.ground_states[100]
    below, past = ([_near(batch, x).p_cover for batch in (small, large)] for x in (0.36, 0.42))
    yield _claim(
        "P_cov(x) sharpens with N, towards a step at x_c.",
        [_above(below[0], below[1]), _above(past[1], past[0])],
        f"N = 50 and 100 at x = 0.36: {below[0]} and {below[1]}",
        f"at x = 0.42: {past[0]} and {past[1]}",
    )
    peaks = {n: max(b.by_x, key=lambda p: _value(p.median_nodes)) for n, b in data.nodes.items()}
    yield _claim(
        "The median effort peaks at the threshold (here: within two vertices of it).",
        (abs(peak.covered - X_C * n) <= 2 for n, peak in peaks.items()),
        *(f"N = {n}: x = {peak.x:.3f}" for n, peak in peaks.items()),
    )
    sizes = 20, 30, 40, 50  # where x N is whole
    hard, easy = ([_value(_near(data.nodes[n], x).median_nodes) for n in sizes] for x in (0.3, 0.6))
    yield _claim(
        "The effort grows exponentially with N below x_c, and linearly above.",
        [
            *(np.diff(hard, 2) > 0),
            *(np.divide(hard[1:], hard[:-1]) > 1.5),
            *(abs(np.diff(easy, 2)) <= 1),
        ],
        f"N = 20, 30, 40, 50 at x = 0.3: {', '.join(f'{v:g}' for v in hard)} nodes",
        f"at x = 0.6: {', '.join(f'{v:g}' for v in easy)}",
    )
    mixed = _near(data.nodes[SCATTER_N], X_C)
    yield _claim(
        "At the same x, a coverable graph takes far less effort than an uncoverable one.",
        [_above(mixed.median_nodes_uncoverable, 2 * _value(mixed.median_nodes_coverable))],
        f"N = {SCATTER_N}, x = {mixed.x:g}: {mixed.median_nodes_coverable} and "
        f"{mixed.median_nodes_uncoverable} nodes",
    )
    cavity = {point.parameters["x"]: point.entropy for point in data.entropies}
    far, close = gaussian_entropy(1.0, [0.6, 0.42])
    yield _claim(
        "The Gaussian entropy is good far above x_c (here: to 1%), and fails close to it.",
        [abs(far / cavity[0.6].value - 1) < 0.01, _above(cavity[0.42], 1.1 * close)],
        f"x = 0.6: {far:.4f} against {cavity[0.6]} by population dynamics",
        f"x = 0.42: {close:.4f} against {cavity[0.42]}",
    )


def _degrees(data: Measurements) -> Iterator[Claim]:
    def distance(batch: ExactBatchResult) -> float:
        return sum(
            abs(getattr(point, name).value - expected)
            for point in batch.by_degree
            for name, expected in by_degree.degree_shares(1.0, point.degree)._asdict().items()
        )

    distances = {n: distance(batch) for n, batch in data.degrees.items()}
    yield _claim(
        "The three degree distributions converge to the analytic ones.",
        (a > b for a, b in itertools.pairwise(distances.values())),
        *(f"N = {n}: summed difference {d:.4f}" for n, d in distances.items()),
    )
    n, largest = max(data.degrees.items())
    m = [point.magnetisation for point in largest.by_degree[: DEGREES.size]]
    lower, upper = by_degree.magnetisation_bounds(1.0, DEGREES)
    inside = (not (_above(a, v) or _above(v, b)) for a, v, b in zip(lower, m, upper, strict=False))
    yield _claim(
        "The magnetisation rises with the degree, within the analytic bounds.",
        [*inside, *(a.value < b.value for a, b in itertools.pairwise(m))],
        f"N = {n}, d = 0 to {len(m) - 1}: {', '.join(f'{v.value:.3f}' for v in m)}",
    )


def check_claims(data: Measurements) -> tuple[Claim, ...]:
    return (*_thresholds(data), *_backbones(data), *_transition(data), *_degrees(data))
