"""A QUBO that encodes an independent set: minimise -sum of w_i x_i + sum of J_ij x_i x_j.

If each J is at least the smaller weight at its ends, then leaving that end out never costs. So a
heaviest independent set is a minimum. Any other QUBO is another problem.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import from_pairs
from vcgpu.engine.formats.offers import offering
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.errors import InputError


class OtherQubo(InputError):
    pass


def is_qubo(pairs: NDArray[Any], values: NDArray[Any]) -> bool:
    """No graph has a loop of negative weight."""
    return bool((values[pairs[:, 0] == pairs[:, 1]] < 0).any())


def from_qubo(
    vertices: int, pairs: NDArray[Any], values: NDArray[Any], labels: NDArray[Any] | int, warn: Warn
) -> Labelled:
    """`pairs` count from 0. Entries of the same pair add up, in either order."""
    linear = pairs[:, 0] == pairs[:, 1]
    weights = -np.bincount(pairs[linear, 0], values[linear], vertices)
    ends = np.sort(pairs[~linear]).astype(np.int64)
    packed, places = np.unique(ends[:, 0] << 32 | ends[:, 1], return_inverse=True)
    penalties = np.bincount(places, values[~linear], packed.size).astype(float)
    edges = np.column_stack([packed >> 32, packed & 0xFFFFFFFF])[penalties != 0]
    penalties = penalties[penalties != 0]
    if (weights < 0).all() and (penalties < 0).all():  # it is to be maximised
        weights, penalties = -weights, -penalties
    fault = None
    if not (weights > 0).all():
        fault = "not every variable has a negative linear term"
    elif not (penalties >= weights[edges].min(axis=1) * (1 - 1e-9)).all():
        fault = "a coupling is negative, or too weak to forbid choosing both of its variables"
    if fault:
        raise OtherQubo(
            f"it is a QUBO, but not that of an independent set: {fault}. No other QUBO is solved."
        )
    whole = (weights == np.round(weights)).all() and weights.max(initial=0) < 2**53
    own: Any = weights.astype(np.int64) if whole else weights
    return offering(from_pairs(vertices, edges, labels, warn), {"weight": lambda: own})
