"""`theory`: every closed form at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcgpu.engine.base.codec import FrozenDict
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.theory import bounds, by_degree, threshold
from vcgpu.engine.theory.arrays import Floats, Values
from vcgpu.engine.theory.cluster import Cluster, cluster_expansion
from vcgpu.engine.theory.gaussian import gaussian_entropy
from vcgpu.kernels.device.backend import cpu_backend

FIELDS = DEGREES = np.arange(13)
VALIDITY = {
    "x_c": "exact for c <= e/2; a lower bound beyond",
    "backbone": "c <= e/2",
    "annealed_bound": "a lower bound on x_c, for any c",
    "harant_bound": "an upper bound on x_c, for any c",
    "gazmuri_upper": "an upper bound on x_c, of use for c > 1/2",
    "frieze_asymptote": "x_c as c grows without limit",
    "harant_bound_graph": "an upper bound for this graph",
    "annealed_entropy": "an upper bound on the cover entropy, for any c",
    "gaussian_entropy": "an approximation, good well above x_c",
    "cluster": "bounds for any c, which close up only for c <= 1/2",
    "field_weights": "c <= e/2",
    "by_degree": "c <= e/2",
}


@dataclass(frozen=True)
class DegreeTheory:
    degree: int
    never_covered: Values
    free: Values
    always_covered: Values
    magnetisation_min: Values
    magnetisation_max: Values


@dataclass(frozen=True, kw_only=True, eq=False)
class Formulas(Result):
    command = "theory"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formulas) and self.to_dict() == other.to_dict()

    def _numbers(self) -> dict[str, Any]:
        return {name: v for name, v in self._own().items() if isinstance(v, float | np.ndarray)}

    def _summary(self) -> list[dict[str, Any]]:
        values = {**self.parameters, **self._numbers()}
        columns = np.broadcast_arrays(*(np.asarray(v) for v in values.values()))
        rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
        return [dict(zip(values, row, strict=True)) for row in rows]


@dataclass(frozen=True, kw_only=True, eq=False)
class TheoryResult(Formulas):
    """A value is a float, or an array if c or x was one. `validity` says where each holds.

    `field_weights[k]` is the share of vertices with k frozen-uncovered neighbours.
    """

    x_c: Values
    backbone: Values
    annealed_bound: Values
    harant_bound: Values
    gazmuri_upper: Values
    frieze_asymptote: Values
    harant_bound_graph: float | None
    annealed_entropy: Values | None
    gaussian_entropy: Values | None
    cluster: Cluster
    field_weights: tuple[Values, ...]
    by_degree: tuple[DegreeTheory, ...]
    validity: Mapping[str, Any]

    def _numbers(self) -> dict[str, Any]:
        return super()._numbers() | vars(self.cluster)


def evaluate_formulas(
    cs: Floats, xs: Floats | None, trees: int, graph: Graph | None, report: Report
) -> TheoryResult:
    cluster = cluster_expansion(cs, trees)
    x_c = threshold.cover_threshold(cs)
    if (cs > threshold.RS_LIMIT).any():
        report.warn("Past c = e/2, x_c is only a lower bound, and the backbone does not hold.")
    if xs is not None and (xs < x_c).any():
        report.warn("Below x_c there are no covers, so the Gaussian entropy there means nothing.")
    parameters = {"c": cs.tolist(), "degree": (2 * cs).tolist(), "trees": int(trees)}
    return TheoryResult(
        x_c=x_c,
        backbone=threshold.backbone(cs),
        annealed_bound=bounds.annealed_bound(cs),
        harant_bound=bounds.harant_bound(cs),
        gazmuri_upper=bounds.gazmuri_upper(cs),
        frieze_asymptote=bounds.frieze_asymptote(cs),
        harant_bound_graph=bounds.harant_bound_of(graph) if graph else None,
        annealed_entropy=None if xs is None else bounds.annealed_entropy(cs, xs),
        gaussian_entropy=None if xs is None else gaussian_entropy(cs, xs),
        cluster=cluster,
        field_weights=tuple(threshold.field_weight(cs, k) for k in FIELDS),
        by_degree=tuple(
            DegreeTheory(d, *by_degree.degree_shares(cs, d), *by_degree.magnetisation_bounds(cs, d))
            for d in DEGREES.tolist()
        ),
        validity=FrozenDict(VALIDITY),
        **report.common(parameters | {"x": None if xs is None else xs.tolist()}, cpu_backend(1)),
    )
