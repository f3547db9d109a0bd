"""The 1RSB equations at any m on a regular graph, on a plain grid and in their textbook form."""

import functools

import numpy as np
from scipy import fft

from tests.density_evolution import deposit

_STEP, _POINTS = 0.005, 6400
_LOGS = _STEP * np.arange(_POINTS)  # of the inverse factor 1 / (1 - a p), or of a product of them
_TILT = np.exp(-0.5 * _LOGS)  # so that long sums do not wrap round


def _sums(messages, neighbours):
    """Mass past the grid, where the vertex is covered, comes last."""
    spectrum = fft.rfft(messages * _TILT, 2 * _POINTS) ** neighbours
    mass = fft.irfft(spectrum)[:_POINTS] / _TILT
    return np.append(mass, 1 - mass.sum())


@functools.cache
def solution(degree, T, mu, m):
    b, c = np.exp(-1 / T) if T else 0.0, degree / 2
    odds = np.append(np.exp(mu - _LOGS), 0)
    z, p = 1 + odds, odds / (1 + odds)
    places = (np.log1p(odds) - np.log1p(b * odds)) / _STEP
    share = np.log(degree) / degree
    messages = deposit(np.array([0, places[0]]), np.array([1 - share, share]), _POINTS)
    for _ in range(5000):
        weights = _sums(messages, degree - 1) * z**m
        change = deposit(places, weights / weights.sum(), _POINTS) - messages
        messages += change / (1 + np.log(degree))
        if abs(change.cumsum()).max() < 1e-10:
            break
    else:
        raise AssertionError("it did not converge")
    site = _sums(messages, degree) * z**m
    reached = slice(int(places[0]) + 2)
    ends = -np.expm1(-_LOGS[reached]) / (1 - b)
    both = np.outer(ends, ends)
    z_edge = np.maximum(1 - (1 - b) * both, 1e-300)
    edge = np.outer(messages[reached], messages[reached]) * z_edge**m
    potential = np.log(site.sum()) - c * np.log(edge.sum())
    site, edge = site / site.sum(), edge / edge.sum()
    pressure = site @ np.log(z) - c * np.sum(edge * np.log(z_edge))
    energy = c * np.sum(edge * b * both / z_edge)
    return {
        "x": 1 - site @ p,
        "energy": energy,
        "entropy": pressure - mu * site @ p + (energy / T if T else 0),
        "pressure": pressure,
        "complexity": potential - m * pressure,
        "overlap_within": site @ (1 - 2 * p) ** 2,
        "overlap_between": (1 - 2 * site @ p) ** 2,
    }


def plateau(degree, T, mu):
    """Where C(t) ends, from an equilibrium start in the clustered phase."""
    found = solution(degree, T, mu, 1)
    return 1 - (1 - found["overlap_within"]) / (4 * found["x"] * (1 - found["x"]))
