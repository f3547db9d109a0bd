"""The result of `reproduce`."""

from dataclasses import dataclass
from typing import Any, Literal

from vcgpu.engine.base.estimate import UNKNOWN, Estimate
from vcgpu.engine.base.result import Result, scalar_cells


@dataclass(frozen=True)
class Claim:
    """`undecided` means that a difference which the claim needs is within the errors."""

    claim: str
    measured: str
    verdict: Literal["confirmed", "undecided", "contradicted"]


@dataclass(frozen=True)
class Extrapolated:
    """An extrapolated value is None if the data do not determine its fit."""

    c: float
    x_c: Estimate | None
    x_c_analytic: float
    x_c_1rsb: Estimate | None
    backbone: Estimate | None
    backbone_analytic: float


@dataclass(frozen=True, kw_only=True)
class ReproduceResult(Result):
    command = "reproduce"

    files: tuple[str, ...]
    claims: tuple[Claim, ...]
    extrapolations: tuple[Extrapolated, ...]

    def _summary(self) -> list[dict[str, Any]]:
        rows = (vars(row).items() for row in self.extrapolations)
        return [scalar_cells({k: UNKNOWN if v is None else v for k, v in row}) for row in rows]
