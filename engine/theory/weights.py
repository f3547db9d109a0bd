"""The lightest cover, for exponential weights of mean 1 and Poisson degrees of mean 2c.

Gamarnik, Nowicki and Swirszcz proved these limits for c <= e. W is Lambert's function at c, not 2c.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.graphs.ensembles import tree_like_from
from vcgpu.engine.theory.arrays import Values, checked, plain
from vcgpu.engine.theory.threshold import lambert_w

EXPONENTIAL_RS_LIMIT = math.e


def exponential_x_c(c: ArrayLike) -> Values:
    """1 - W / c: the share of the vertices that the lightest cover has. Exact for c <= e."""
    return plain(-np.expm1(-lambert_w(checked("c", c))))


def exponential_weight(c: ArrayLike) -> Values:
    """1 - (W / c)(1 + W / 2), per vertex. Exact for c <= e, and a lower bound beyond."""
    w = np.asarray(lambert_w(checked("c", c)))
    return plain(-np.expm1(-w) - np.exp(-w) * w / 2)


def exponential_rs_growth(c: ArrayLike) -> Values:
    """W: the factor by which a perturbation grows in a step. It is 1 at c = e."""
    return lambert_w(checked("c", c))


def has_closed_forms(parameters: Mapping[str, Any]) -> bool:
    """Of a result with weights."""
    ensemble = tree_like_from(parameters)
    edges = bool(ensemble and ensemble.poisson and ensemble.degrees.clique_size == 2)
    return edges and parameters.get("weights") == "exponential"


def closed_forms(parameters: Mapping[str, Any]) -> tuple[float, float] | tuple[None, None]:
    """Its x_c and its weight, if it has such formulas."""
    if not has_closed_forms(parameters):
        return None, None
    return exponential_x_c(parameters["c"]), exponential_weight(parameters["c"])
