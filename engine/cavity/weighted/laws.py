"""A law of weights, as a population draws from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.graphs.weight_laws import Samples, WeightLaw
from vcgpu.kernels.batches.weights import as_integers

FromDice = Callable[[Any, Any], Any]  # takes NumPy or JAX's copy of it


def _exponential(dice: Any, numpy: Any) -> Any:
    return -numpy.log1p(-dice)


def _as_they_are(dice: Any, numpy: Any) -> Any:
    return dice


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A weight is `unit` times `from_dice` of a uniform number, or of an entry of the table.

    The table is sorted, so that evenly spread dice spread the weights evenly. It holds whole
    numbers, whose sums tie exactly.
    """

    from_dice: FromDice
    table: Floats | None = None
    unit: float = 1.0

    @classmethod
    def of(cls, law: WeightLaw) -> "Quantiles":
        if not isinstance(law, Samples):
            return cls(_exponential if law.name == "exponential" else _as_they_are)
        table = np.sort(as_integers(law.units.longs).astype(float))
        return cls(_as_they_are, table, 10.0 ** int(law.units.exponents[0]))

    def at(self, uniform: Floats) -> Floats:
        if self.table is None:
            return self.from_dice(uniform, np)
        return self.table[(uniform * self.table.size).astype(np.intp)]

    @property
    def typical(self) -> float:
        """The mean size of a weight, in units."""
        return 1.0 if self.table is None else float(np.abs(self.table).mean()) or 1.0
