"""Simple graphs with given degrees: all the same, or independent draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.ensembles.ensemble import TreeLike
from vcgpu.engine.graphs.limits import MOST_DEGREE, MOST_VERTICES
from vcgpu.kernels.errors import InputError

if TYPE_CHECKING:
    from vcgpu.engine.graphs.degrees import Degrees
    from vcgpu.kernels.batches.recipe import Recipe


class _ByDegrees(TreeLike):
    def _recipe(self, n: int, seed: int) -> "Recipe":
        from vcgpu.engine.graphs.recipes import independent_degrees

        return independent_degrees(self.degrees, n, seed)


@dataclass(frozen=True)
class Regular(_ByDegrees):
    """Every vertex has `degree` neighbours."""

    kind = "regular"
    degree: int

    def __post_init__(self) -> None:
        if (degree := checks.real("degree", self.degree, 0, MOST_DEGREE)) % 1:
            raise InputError(
                f"a regular graph needs a whole degree, not {degree:g}. Try --degree 3."
            )
        self._check("degree", int(degree))

    @property
    def c(self) -> float:
        return self.degree / 2

    @cached_property
    def degrees(self) -> "Degrees":
        from vcgpu.engine.graphs.degrees import Degrees

        return Degrees.regular(self.degree)


@dataclass(frozen=True)
class GivenDegrees(_ByDegrees):
    """Independent degrees. `distribution` maps each to its probability, or to any other weight."""

    kind, family = "degrees", "given degrees"
    distribution: Mapping[int, float]

    def __post_init__(self) -> None:
        if not isinstance(self.distribution, Mapping):
            raise InputError("a degree distribution maps degrees to weights, as {2: 0.5, 3: 0.5}.")
        table = {
            checks.integer("a degree", d, 0, MOST_VERTICES): checks.real(
                f"the weight of degree {d}", weight, 0
            )
            for d, weight in self.distribution.items()
        }
        if not any(table.values()):
            raise InputError("the degree distribution is empty. Give some degree a weight above 0.")
        self._check("distribution", table)

    def __hash__(self) -> int:
        return hash(frozenset(self.distribution.items()))

    @cached_property
    def c(self) -> float:
        """Without rounding, so that the degrees of a graph give just its M / N."""
        weights = {degree: Fraction(weight) for degree, weight in self.distribution.items()}
        return float(sum(d * weight for d, weight in weights.items()) / sum(weights.values()) / 2)

    @cached_property
    def degrees(self) -> "Degrees":
        from vcgpu.engine.graphs.degrees import Degrees

        return Degrees.from_table(self.distribution)

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"degree_distribution": list(self.degrees.table().items())}

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> Self:
        return cls(dict(parameters["degree_distribution"]))
