"""`theory` for random cliques, which have only the threshold's closed forms."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base.codec import FrozenDict
from vcgpu.engine.base.report import Report
from vcgpu.engine.theory import threshold
from vcgpu.engine.theory.arrays import Floats, Values
from vcgpu.engine.theory.summary import FIELDS, Formulas
from vcgpu.kernels.device.backend import cpu_backend

VALIDITY = {
    "x_c": "exact for c <= rs_limit; the RS value beyond",
    "backbone": "c <= rs_limit",
    "rs_growth": "of a perturbation; RS is stable below 1",
    "rs_limit": "the c at which that growth is 1",
    "field_weights": "c <= rs_limit",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class CliqueTheoryResult(Formulas):
    """`field_weights[k]` is the share of vertices that k of their cliques keep covered."""

    x_c: Values
    backbone: Values
    rs_growth: Values
    rs_limit: float
    field_weights: tuple[Values, ...]
    validity: Mapping[str, Any]


def evaluate_cliques(cs: Floats, size: int, report: Report) -> CliqueTheoryResult:
    if (cs > (limit := threshold.rs_limit(size))).any():
        report.warn(
            f"Past c = {limit:.5f} replica symmetry is broken: x_c is the RS value, a lower bound, "
            "and the backbone does not hold."
        )
    parameters = {"c": cs.tolist(), "degree": (2 * cs).tolist(), "clique_size": size}
    return CliqueTheoryResult(
        x_c=threshold.cover_threshold(cs, size),
        backbone=threshold.backbone(cs, size),
        rs_growth=threshold.rs_growth(cs, size),
        rs_limit=limit,
        field_weights=tuple(threshold.field_weight(cs, k, size) for k in FIELDS),
        validity=FrozenDict(VALIDITY),
        **report.common(parameters, cpu_backend(1)),
    )
