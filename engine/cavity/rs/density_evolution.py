"""The RS equations on edges, for the distribution of the fields itself, on a grid.

It takes milliseconds and has no noise, so it serves the sampler's check wherever the phase is
plainly liquid. A neighbour with the field h lowers a vertex's field by

    u = ln(1 + exp h) - ln(1 + b exp h)        h = mu - (the sum of u over the other neighbours)

The distribution of that sum is the generating function of the degrees, applied to the Fourier
transform of the distribution of u.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.graphs.degrees import Degrees

Spectrum = NDArray[np.complex128]
_SPACINGS = 0.25, 0.125  # the error falls as the sixth power, so their difference bounds it
_STENCIL = np.arange(-2, 4)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL, increasing=True)).T
_BELOW_ZERO = 32  # points, for the stencil's reach in a sum of many small terms
_REACH = 28.0  # a vertex whose field is lower by so much is covered
_MOST_MU, _MOST_DEGREES = 90.0, 400  # past these a population is quicker
_TOLERANCE, _PATIENCE = 1e-9, 60
_LEAST_RELATIVE_ERROR = 1e-5
_GROWTH_STEPS = 24


class GridSolution(NamedTuple):
    averages: Mapping[str, Estimate]  # as in RsSolution
    growth: float  # of a small random change of the fields, squared, in one update
    mean_factor: float  # of exp(-u)


class _Grid:
    """Weights at the sums 0, spacing, 2 spacing, … What lies past the last one is left out."""

    def __init__(self, spacing: float, mu: float) -> None:
        points = 1 << math.ceil(math.log2((max(mu, 0) + _REACH) / spacing + _BELOW_ZERO))
        self.spacing, self.sums = spacing, spacing * (np.arange(points) - _BELOW_ZERO)
        # The transform is periodic. Tilting the weights fades the sums that would wrap around.
        self._period, self._tilt = 4 * points, np.exp(-7 * self.sums / (spacing * points))

    def spread(self, weights: Floats, places: Floats) -> Floats:
        """Shares each weight among six points, which keeps its first five moments."""
        below, rest = np.divmod(places / self.spacing, 1)
        shares = _LAGRANGE @ np.vander(rest, _STENCIL.size, increasing=True).T * weights
        points = below.astype(np.intp) + _STENCIL[:, None] + _BELOW_ZERO
        return np.asarray(np.bincount(points.ravel(), shares.ravel(), self.sums.size), float)

    def spectrum(self, weights: Floats) -> Spectrum:
        padded = np.zeros(self._period)
        padded[np.arange(weights.size) - _BELOW_ZERO] = weights * self._tilt[: weights.size]
        return np.fft.rfft(padded)

    def weights(self, spectrum: Spectrum) -> Floats:
        return np.fft.irfft(spectrum)[np.arange(self.sums.size) - _BELOW_ZERO] / self._tilt


def _generating(degrees: Degrees, z: Spectrum) -> Spectrum:
    """The mean of z^d, by Horner's rule over the degrees that occur."""
    total, above = np.zeros_like(z), degrees.largest
    for degree, probability in reversed(degrees.table().items()):
        total *= z if above - degree == 1 else z ** (above - degree)
        total += probability
        above = degree
    return total * z**above


def _uncovered(fields: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -fields))


def _entropy(fields: Floats) -> Floats:
    size = np.minimum(np.abs(fields), 700)
    return np.log1p(np.exp(-size)) + size * _uncovered(-size)


class _Evolution:
    """On one grid. Each solution starts from the last."""

    def __init__(self, degrees: Degrees, spacing: float) -> None:
        self.degrees, self.excess, self.spacing = degrees, degrees.excess(), spacing
        self.mu, self.grid = 0.0, _Grid(spacing, 0)
        self.messages = self.grid.spread(np.ones(1), np.zeros(1))  # the distribution of u
        self._step = 0.8 / max(1.0, math.sqrt(self.excess.mean) / 2)  # whole steps can oscillate

    def settle(self, point: Point) -> bool:
        self._log_b = -1 / point.T if point.T else -math.inf
        self.mu = self.mu if point.mu is None else point.mu
        record, waited = math.inf, 0
        while waited < _PATIENCE and abs(self.mu) < _MOST_MU:
            if (change := self._iterate(point.x)) < _TOLERANCE:
                return True
            record, waited = (change, 0) if change < record / 2 else (record, waited + 1)
        return False

    def _iterate(self, x: float | None) -> float:
        if self.mu + _REACH > self.grid.sums[-1] + self.spacing:
            self.grid = _Grid(self.spacing, self.mu)
            self.messages = np.pad(self.messages, (0, self.grid.sums.size - self.messages.size))
        grid, shift = self.grid, 0.0
        spectrum = grid.spectrum(self.messages)
        if x is not None:
            sites = grid.weights(_generating(self.degrees, spectrum))
            p = _uncovered(self._fields)
            shift = (1 - x - float(sites @ p)) / max(float(sites @ (p - p * p)), 1e-12)
            self.mu += min(1.0, max(-1.0, shift))
        fresh = self._sent(grid.weights(_generating(self.excess, spectrum)))
        fresh[_BELOW_ZERO] += 1 - fresh.sum()  # from the sums past the grid
        change = fresh - self.messages
        self.messages += self._step * change
        return float(np.abs(change).sum() + abs(shift))

    @property
    def _fields(self) -> Floats:
        return self.mu - self.grid.sums

    def _sent(self, by_sum: Floats) -> Floats:
        """The same weights, by the u that each sum leads to."""
        h = self._fields
        return self.grid.spread(by_sum, np.logaddexp(0, h) - np.logaddexp(0, h + self._log_b))

    def averages(self, T: float) -> dict[str, float]:
        """Terms of an edge are summed at the vertex on one end, which makes them convolutions."""
        grid, h, c = self.grid, self._fields, self.degrees.mean / 2
        spectrum = grid.spectrum(self.messages)
        others = _generating(self.excess, spectrum)
        sites, cavities = grid.weights(_generating(self.degrees, spectrum)), grid.weights(others)
        p, spin, beside_uncovered = _uncovered(h), _entropy(h), h + self._log_b

        def if_uncovered(of_neighbour: Floats) -> float:
            return float(
                p @ grid.weights(others * grid.spectrum(self._sent(cavities * of_neighbour)))
            )

        energy = c * if_uncovered(_uncovered(beside_uncovered))
        given = cavities @ spin + if_uncovered(_entropy(beside_uncovered) - spin)
        entropy = float(sites @ spin + c * (given - grid.weights(others * spectrum) @ spin))
        return {
            "x": float(1 - sites @ p),
            "mu": self.mu,
            "energy": energy,
            "entropy": entropy,
            "free_energy": energy - T * entropy,
            "overlap": float(1 - 4 * sites @ (p - p * p)),
        }

    def growth(self) -> float:
        """By power iteration, on the weights of the squared change."""
        grid, h, changes = self.grid, self._fields, self.messages
        rest = self.excess.mean * _generating(self.excess.excess(), grid.spectrum(self.messages))
        slopes, factors = _uncovered(h) - _uncovered(h + self._log_b), [0.0]
        while len(factors) <= _GROWTH_STEPS and (size := changes.sum()) > 1e-12:
            changes = self._sent(slopes**2 * grid.weights(rest * grid.spectrum(changes / size)))
            factors.append(float(changes.sum()))
        return max(factors[-2:])  # it may alternate

    def mean_factor(self) -> float:
        return float(self.messages @ np.exp(-self.grid.sums))


class DensityEvolution:
    def __init__(self, degrees: Degrees) -> None:
        self._degrees = degrees
        self._restart()

    def _restart(self) -> None:
        self._grids = [_Evolution(self._degrees, spacing) for spacing in _SPACINGS]

    def solve(self, point: Point) -> GridSolution | None:
        """None for cliques, and where the iteration does not settle or would take long."""
        if self._degrees.clique_size > 2 or len(self._degrees.table()) > _MOST_DEGREES:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            settled = all(grid.settle(point) for grid in self._grids)
        if not settled:
            self._restart()
            return None
        coarse, fine = (grid.averages(point.T) for grid in self._grids)
        averages = {
            name: Estimate(
                value, max(abs(value - coarse[name]), _LEAST_RELATIVE_ERROR * abs(value))
            )
            for name, value in fine.items()
        }
        return GridSolution(averages, self._grids[0].growth(), self._grids[1].mean_factor())
