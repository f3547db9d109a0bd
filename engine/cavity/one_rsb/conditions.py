"""Where the 1RSB equations are solved."""

import math
from typing import Any, NamedTuple

import numpy as np


class Conditions(NamedTuple):
    T: float
    mu: float
    m: float

    @property
    def log_b(self) -> float:
        return -1 / self.T if self.T else -math.inf

    def lowering(self, fields: Any) -> Any:
        """u, for a neighbour with these fields."""
        return np.logaddexp(0, fields) - np.logaddexp(0, fields + self.log_b)

    def frozen_share(self, inputs: float) -> float:
        """The share of states with a vertex uncovered, if every vertex were frozen in each."""
        from scipy.optimize import brentq
        from scipy.special import expit

        blocked = -math.expm1(-self.m * self.lowering(self.mu))

        def miss(log_odds: float) -> float:
            return self.m * self.mu + inputs * math.log1p(-blocked * expit(log_odds)) - log_odds

        return float(expit(brentq(miss, -40, 30))) if miss(-40) > 0 > miss(30) else 0.5
