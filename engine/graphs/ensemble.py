"""The ensembles of random graphs, and the recipes that generate them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vcgpu.engine import checks
from vcgpu.engine.graphs.degree_file import degrees_from_table, read_degrees
from vcgpu.engine.graphs.degrees import MOST_DEGREE, Degrees
from vcgpu.engine.graphs.graph import MOST_EDGES, MOST_VERTICES, Graph
from vcgpu.engine.result import PathLike
from vcgpu.kernels.batches.recipe import Model, Recipe, cdf_table, generate_edges
from vcgpu.kernels.errors import InputError

POISSON = ("gnm", "gnp")
NAMED = (*POISSON, "regular")
ENSEMBLE_OPTIONS = ("c", "degree", "ensemble", "degree_distribution", "degrees_of")
GIVEN_DEGREES = "degrees"
DegreeSource = PathLike | Mapping[int, float]

# A pairing is simple with probability near exp(-(nu / 2 + nu^2 / 4)), nu the mean excess degree.
# Up to this exponent (degree 4 has 3.75), all these tries fail less than once in 1e20.
_MOST_DEFECTS = 4.0
_PAIRINGS = 10_000


@dataclass(frozen=True, eq=False)
class Ensemble:
    kind: str
    c: float
    given: Degrees | None = None

    @property
    def poisson(self) -> bool:
        """Whether the Lambert-W results hold for it."""
        return self.kind in POISSON

    @cached_property
    def degrees(self) -> Degrees:
        if self.given:
            return self.given
        return Degrees.poisson(2 * self.c) if self.poisson else Degrees.regular(round(2 * self.c))

    def parameters(self) -> dict[str, Any]:
        described: dict[str, Any] = {"ensemble": self.kind, "c": self.c, "degree": 2 * self.c}
        if self.given:
            described["degree_distribution"] = list(self.given.table().items())
        return described

    def recipe(self, vertices: int, seed: int) -> Recipe:
        n = checks.integer("N", vertices, 1, MOST_VERTICES)
        pairs, mean_edges = n * (n - 1) // 2, self.c * n
        if mean_edges > MOST_EDGES:
            raise InputError(
                f"c N = {mean_edges:.3g} edges is past the limit of {MOST_EDGES:,}. Lower c or N."
            )
        if (round(mean_edges) if self.kind == "gnm" else mean_edges) > pairs:
            raise InputError(
                f"c = {self.c:g} asks for {mean_edges:g} edges, but N = {n} vertices have only "
                f"{pairs} pairs. Raise N, or keep c at most {(n - 1) / 2:g}."
            )
        if not self.poisson:
            return _degree_recipe(self.degrees, n, seed)
        lowest, weights = round(mean_edges), np.ones(1)
        if self.kind == "gnp" and 0 < mean_edges < pairs:
            lowest, weights = _binomial(pairs, mean_edges / pairs)
        most = min(lowest + weights.size - 1, pairs // 2)  # beyond it, the complement is made
        return Recipe(Model.EDGES, n, seed, cdf_table(weights), lowest, most)

    def graph(self, vertices: int, seed: int, index: int) -> Graph:
        recipe = self.recipe(vertices, seed)
        needed = 48 * self.c * recipe.vertices + 8 * recipe.scratch_words
        checks.memory(needed, "Lower N or c.")
        return Graph(recipe.vertices, generate_edges(recipe, index))


def _binomial(trials: int, p: float) -> tuple[int, np.ndarray[Any, Any]]:
    """The least value that can occur in practice, and the weights from it on.

    Only products and quotients are used, which round alike everywhere, so a seed keeps its graph.
    """
    mode, reach = int(trials * p), int(10 * math.sqrt(trials * p * (1 - p))) + 30
    up = np.arange(mode, min(trials, mode + reach), dtype=float)
    down = np.arange(mode, max(0, mode - reach), -1, dtype=float)
    odds = p / (1 - p)
    above = np.cumprod((trials - up) / (up + 1) * odds)
    below = np.cumprod(down / (trials - down + 1) / odds)
    return mode - down.size, np.concatenate([below[::-1], [1.0], above])


def _degree_recipe(degrees: Degrees, n: int, seed: int) -> Recipe:
    possible = np.flatnonzero(degrees.probability)
    if degrees.largest >= n:
        raise InputError(f"degree {degrees.largest} needs N above {degrees.largest}. Raise N.")
    if n % 2 and (possible % 2).all():
        raise InputError(f"N = {n} vertices cannot all have odd degree. Use an even N.")
    lowest = int(possible[0])
    # Hoeffding: the sum of the degrees passes this with probability below 2^-64.
    total = min(n * degrees.mean + 5 * (degrees.largest - lowest) * n**0.5, n * degrees.largest)
    most = min(int(total) // 2 + 1, n * (n - 1) // 2)
    nu = degrees.excess().mean
    pairings = _PAIRINGS if nu / 2 + nu**2 / 4 <= _MOST_DEFECTS else 0
    table = cdf_table(degrees.probability[lowest:])
    return Recipe(Model.DEGREES, n, seed, table, lowest, most, pairings)


def ensemble_of(graph: Graph) -> Ensemble:
    """Random graphs with the degree distribution of this one."""
    if graph.vertices == 0:
        raise InputError("the graph has no vertices, and so no degrees. Give another.")
    degrees = Degrees.from_weights(np.bincount(graph.degrees))
    return Ensemble(GIVEN_DEGREES, len(graph.edges) / graph.vertices, degrees)


def choose_ensemble(
    c: float | None,
    degree: float | None,
    ensemble: str | None,
    degree_distribution: DegreeSource | None,
    degrees_of: PathLike | Graph | None,
    warn: Callable[[str], None],
) -> Ensemble:
    """From the options that all commands share. With none, it is G(N, M) at c = 1."""
    sources = {"degree_distribution": degree_distribution, "degrees_of": degrees_of}
    checks.at_most_one(c=c, degree=degree, **sources)
    checks.at_most_one(ensemble=ensemble, **sources)
    if degrees_of is not None:
        from vcgpu.engine.formats.reading import read_simple

        return ensemble_of(read_simple(degrees_of, warn).graph)
    if degree_distribution is not None:
        if isinstance(degree_distribution, Mapping):
            degrees = degrees_from_table(degree_distribution)
        else:
            degrees = read_degrees(degree_distribution)
        return Ensemble(GIVEN_DEGREES, degrees.mean / 2, degrees)
    if ensemble is not None and ensemble not in NAMED:
        raise InputError(f"unknown ensemble {ensemble!r}. Choose from {', '.join(NAMED)}.")
    if degree is not None:
        c = checks.real("degree", degree, 0, MOST_DEGREE) / 2
    c = 1.0 if c is None else checks.real("c", c, 0, MOST_DEGREE / 2)
    if ensemble == "regular" and not (2 * c).is_integer():
        raise InputError(f"a regular graph needs a whole degree, not {2 * c:g}. Try --degree 3.")
    return Ensemble(ensemble or "gnm", c)


def ensemble_from(options: Mapping[str, Any], warn: Callable[[str], None]) -> Ensemble:
    return choose_ensemble(**{name: options[name] for name in ENSEMBLE_OPTIONS}, warn=warn)
