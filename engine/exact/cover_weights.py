"""The weights of the lightest covers of some graphs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.batches.given_graphs import SolvedGraphs
from vcgpu.engine.batches.moments import DecimalMoments
from vcgpu.engine.graphs.units import Weights, narrowed, nearest_floats
from vcgpu.engine.graphs.weight_laws import WeightLaw
from vcgpu.kernels.batches.minimum_covers import Solved
from vcgpu.kernels.batches.weights import as_integers


@dataclass(frozen=True, eq=False)
class CoverWeights:
    """Each is digits * 10^exponents. `steps` are typical weights of a vertex, in that unit."""

    digits: NDArray[Any]
    exponents: NDArray[np.int32]
    steps: NDArray[Any]
    whole: bool

    @classmethod
    def of_drawn(cls, solved: Solved, law: WeightLaw) -> "CoverWeights":
        assert solved.cover_weight is not None
        exponents, steps = (
            np.broadcast_to(own, len(solved)) for own in (law.exponent or 0, law.typical_units)
        )
        return cls(as_integers(solved.cover_weight[:, 0]), exponents, steps, law.exponent is None)

    @classmethod
    def of_given(cls, found: SolvedGraphs) -> "CoverWeights | None":
        if not (units := found.units):
            return None
        sizes = 2 * units.sums(np.asarray(found.graphs.weights) > 0) - units.sums()
        steps = np.maximum(1, sizes // np.maximum(found.graphs.sizes, 1))
        return cls(narrowed(found.cover_units()), units.exponents, steps, units.whole)

    def of_rows(self, rows: NDArray[np.intp]) -> "CoverWeights":
        return CoverWeights(self.digits[rows], self.exponents[rows], self.steps[rows], self.whole)

    def values(self) -> Weights:
        return self.digits if self.whole else nearest_floats(self.digits, self.exponents)

    def moments(self) -> DecimalMoments:
        return DecimalMoments.of(self.digits, self.exponents, self.steps)
