"""The cluster expansion: sums over the components that are small trees."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.base import checks
from vcgpu.engine.theory.arrays import Values, checked, plain
from vcgpu.engine.theory.trees import trees as all_trees

MOST_TREE_SIZE = 22  # 9 million trees; each further vertex takes 2.6 times as long


@dataclass(frozen=True)
class Cluster:
    """`nu` of all vertices lie in the trees. The others may add up to the maxima."""

    nu: Values
    x_min: Values
    x_max: Values
    b_min: Values
    b_max: Values
    s_min: Values
    s_max: Values


@functools.cache
def _sums(k: int) -> tuple[float, ...]:
    """Vertices, cover, backbone and entropy, summed over the labelled trees and divided by k!."""
    labelled = cover = backbone = 0
    entropy = 0.0
    for covers, labellings in all_trees(k):
        labelled += labellings
        cover += labellings * covers.size
        backbone += labellings * (k - (covers.ever_covered & covers.ever_bare).bit_count())
        entropy += labellings * math.log(covers.number)
    return tuple(total / math.factorial(k) for total in (k * labelled, cover, backbone, entropy))


def cluster_expansion(c: ArrayLike, trees: int = 7) -> Cluster:
    """Bounds on x_c, b_c and the entropy, from every tree of up to `trees` vertices.

    They hold for any c, but close up only for c <= 1/2, where there is no giant component.
    """
    degree, most = 2 * checked("c", c)[..., None], checks.integer("trees", trees, 1, MOST_TREE_SIZE)
    k = np.arange(1, most + 1)
    density = np.exp(-degree) * (degree * np.exp(-degree)) ** (k - 1)
    nu, x, b, s = np.moveaxis(density @ np.array([_sums(size) for size in k.tolist()]), -1, 0)
    rest = np.maximum(1 - nu, 0)
    # A forest of n vertices has at most 2^(n/2) minimum covers.
    return Cluster(*map(plain, (nu, x, x + rest, b, b + rest, s, s + rest * math.log(2) / 2)))
