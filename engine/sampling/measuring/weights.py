"""A graph's weights, on their way to the kernels and back."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.units import Units
from vcgpu.engine.sampling.measuring.jackknife import Floats, Spread
from vcgpu.kernels.sampler.layouts import Words
from vcgpu.kernels.sampler.vertex_table import VertexWeights, in_units


def weights_of(graphs: Sequence[Graph]) -> list[VertexWeights]:
    """There are none for graphs without weights."""
    units = (Units.of(graph.weights) for graph in graphs if graph.weights is not None)
    return [VertexWeights(own.longs, 10.0 ** int(own.exponents[0])) for own in units]


class WeightScale(NamedTuple):
    """By graph. Readings are counted in steps of a typical weight, as x is in vertices."""

    unit: Floats
    step: Floats  # the median size, which a few huge weights do not move
    smallest: Floats  # size but 0
    lightest: Floats  # state's weight, for each vertex

    @classmethod
    def of(cls, weights: Sequence[VertexWeights]) -> Self:
        def own_scale(own: VertexWeights) -> tuple[float, ...]:
            sizes = np.abs(own.values[own.values != 0] if own.values.any() else [own.unit])
            return (
                own.unit,
                np.quantile(sizes, 0.5, method="lower"),
                sizes.min(),
                np.minimum(own.values, 0).mean(),
            )

        return cls(*np.transpose([own_scale(own) for own in weights]))

    def in_steps(self, digits: Words) -> Floats:
        """From (sweeps, graphs, digits, replicas)."""
        return in_units(digits) * (self.unit / self.step)[:, None]

    def as_weight(self, steps: Spread) -> Spread:
        value, error = self.lightest + self.step * steps.value, self.step * steps.error
        rounding = np.spacing(np.maximum(np.abs(value), -self.lightest))
        return Spread(value, np.maximum(error, 4 * rounding), self.step[:, None] * steps.deviations)
