"""Drawn weights. A vertex's weight depends on the seed, its graph's index and its place."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vcgpu.engine.base.ragged import Starts
from vcgpu.engine.graphs.units import Units, Weights
from vcgpu.engine.graphs.weights import digest_of
from vcgpu.kernels import _native
from vcgpu.kernels.batches.weights import (
    DRAWN_PLACES,
    MOST_IN_ONE_WORD,
    WeightModel,
    WeightRecipe,
    as_integers,
)

NAMED_LAWS = {"exponential": WeightModel.EXPONENTIAL, "uniform": WeightModel.UNIFORM}


@dataclass(frozen=True, eq=False)
class WeightLaw(ABC):
    name: str

    @abstractmethod
    def draw(self, seed: int, first_index: int, starts: Starts) -> Weights:
        """For consecutive graphs, whose vertices begin at `starts`."""

    @abstractmethod
    def recipe(self, seed: int, vertices: int) -> WeightRecipe | None:
        """By which the batch kernel draws the same. None if only the host can."""

    @property
    def exponent(self) -> int | None:
        """Of the recipe's unit, as a power of ten. None if the weights are integers."""
        return -DRAWN_PLACES

    @property
    def typical_units(self) -> int:
        """About the mean size of a weight, in the recipe's unit."""
        return 10**DRAWN_PLACES // 2

    def parameters(self) -> dict[str, Any]:
        return {"weights": self.name}

    def fingerprint(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class NamedLaw(WeightLaw):
    """Exponential of mean 1, or uniform on (0, 1]."""

    def draw(self, seed: int, first_index: int, starts: Starts) -> Weights:
        units = _native.draw_weights(NAMED_LAWS[self.name], 0, seed, first_index, starts)
        return units / 10**DRAWN_PLACES

    def recipe(self, seed: int, vertices: int) -> WeightRecipe:
        return WeightRecipe(NAMED_LAWS[self.name], seed=seed)


@dataclass(frozen=True, eq=False)
class _Listed(WeightLaw):
    values: Weights

    @cached_property
    def units(self) -> Units:
        return Units.of(self.values)

    @property
    def exponent(self) -> int | None:
        return None if self.units.whole else int(self.units.exponents[0])

    @cached_property
    def typical_units(self) -> int:
        return max(1, int(np.abs(as_integers(self.units.longs).astype(float)).mean()))

    def fingerprint(self) -> dict[str, Any]:
        """A file may be moved, but not changed."""
        return dict.fromkeys(self.parameters()) | {type(self).__name__: digest_of(self.values)}


@dataclass(frozen=True, eq=False)
class Samples(_Listed):
    """Each weight is one of the values, drawn independently."""

    def draw(self, seed: int, first_index: int, starts: Starts) -> Weights:
        places = _native.draw_weights(
            WeightModel.SAMPLES, self.values.size, seed, first_index, starts
        )
        return self.values[places]

    def recipe(self, seed: int, vertices: int) -> WeightRecipe | None:
        largest = float(np.abs(as_integers(self.units.longs).astype(float)).max())
        if largest * vertices >= MOST_IN_ONE_WORD or not self.units.words[0]:
            return None  # each graph then has a unit of its own, or needs no weights
        return WeightRecipe(WeightModel.SAMPLES, self.values.size, seed, self.units.longs[:, :1])

    def parameters(self) -> dict[str, Any]:
        return {"weights": "samples", "weight_samples": self.name}


@dataclass(frozen=True, eq=False)
class SameWeights(_Listed):
    """Every graph has the values, in the order of its vertices."""

    def draw(self, seed: int, first_index: int, starts: Starts) -> Weights:
        return np.tile(self.values, starts.size - 1)

    def recipe(self, seed: int, vertices: int) -> WeightRecipe | None:
        words = int(self.units.words[0])
        return WeightRecipe(WeightModel.GIVEN, table=self.units.longs[:, :words]) if words else None
