"""Random geometric graphs, as neutral atoms at random places realise them."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vcgpu.engine.graphs.ensembles.ensemble import Ensemble

if TYPE_CHECKING:
    from vcgpu.engine.graphs.packed import PackedGraphs


@dataclass(frozen=True)
class UnitDisk(Ensemble):
    """Uniform points on a torus, joined within the radius that gives the mean degree 2c."""

    kind = "unit-disk"
    why_no_trees = "points that are near one point are near each other, and form triangles"
    c: float = 1.0

    def __post_init__(self) -> None:
        self._check_c()

    def radius(self, vertices: int) -> float:
        """On a torus of side 1."""
        area = 2 * self.c / max(1, vertices - 1)
        if area <= math.pi / 4:
            return math.sqrt(area / math.pi)
        steps = 2**40
        return bisect_left(range(steps), area, steps // 2, key=lambda k: _area(k / steps)) / steps

    def draw(self, vertices: Any, seed: int, indices: range) -> "PackedGraphs":
        import numpy as np
        from scipy.spatial import KDTree

        from vcgpu.engine.graphs.host_drawing import in_blocks, of_pairs
        from vcgpu.kernels.random import Purpose, random_words

        n, radius = vertices, self.radius(vertices)

        def block(own: range) -> "PackedGraphs":
            places = random_words(seed, Purpose.points, own.start, len(own), 2 * n, n) / 2**32
            # One tree serves all: each graph has a plane of its own, out of the others' reach.
            points = np.column_stack([places.reshape(-1, 2), 2.0 * np.arange(len(own)).repeat(n)])
            tree = KDTree(points, boxsize=(1, 1, 2 * len(own)), balanced_tree=False)
            return of_pairs(n, own, *tree.query_pairs(radius, output_type="ndarray").T)

        return in_blocks(block, indices, n * (3 + self.c))


def _area(radius: float) -> float:
    """Of a disk that is wide enough to meet itself around the torus, and so loses four caps."""
    if radius**2 >= 0.5:
        return 1.0
    cap = radius**2 * math.acos(0.5 / radius) - math.sqrt(radius**2 - 0.25) / 2
    return math.pi * radius**2 - 4 * cap
