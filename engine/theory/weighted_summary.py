"""`theory` with exponential weights."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base.codec import FrozenDict
from vcgpu.engine.base.report import Report
from vcgpu.engine.theory import weights
from vcgpu.engine.theory.arrays import Floats, Values
from vcgpu.engine.theory.summary import Formulas
from vcgpu.kernels.device.backend import cpu_backend

VALIDITY = {
    "weight": "exact for c <= e; a lower bound beyond",
    "x_c": "c <= e",
    "rs_growth": "replica symmetry holds while it is at most 1",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class WeightedTheoryResult(Formulas):
    """The lightest cover's weight per vertex, and its share of the vertices."""

    weight: Values
    x_c: Values
    rs_growth: Values
    validity: Mapping[str, Any]


def evaluate_weighted(cs: Floats, report: Report) -> WeightedTheoryResult:
    if (cs > weights.EXPONENTIAL_RS_LIMIT).any():
        report.warn("Past c = e, the weight is only a lower bound, and x_c does not hold.")
    parameters = {"c": cs.tolist(), "degree": (2 * cs).tolist(), "weights": "exponential"}
    return WeightedTheoryResult(
        weight=weights.exponential_weight(cs),
        x_c=weights.exponential_x_c(cs),
        rs_growth=weights.exponential_rs_growth(cs),
        validity=FrozenDict(VALIDITY),
        **report.common(parameters, cpu_backend(1)),
    )
