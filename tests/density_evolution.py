"""The cavity equations for Poisson graphs, solved without random numbers.

A message is a factor in (0, 1]. The distribution of its negative logarithm is held on a grid, and
a sum over the neighbours is a Fourier transform. Mass beyond the grid stands for a factor of 0.
"""

import functools

import numpy as np
from scipy import fft, optimize, signal

_STEP, _POINTS = 0.002, 12_288
_LOGS = _STEP * np.arange(_POINTS)
_FACTORS = np.append(np.exp(-_LOGS), 0)
_TILT = np.exp(-6 * np.arange(_POINTS) / _POINTS)  # so that long sums do not wrap round


def deposit(positions, mass, points):
    """Shares each mass between the two nearest points, which keeps the mean."""
    below = np.minimum(positions, points).astype(int)
    upper = mass * np.clip(positions - below, 0, 1)
    size = points + 2
    return (np.bincount(below, mass - upper, size) + np.bincount(below + 1, upper, size))[:points]


def _products(messages, c):
    spectrum = np.exp(2 * c * (fft.rfft(messages * _TILT, 4 * _POINTS) - 1))
    mass = fft.irfft(spectrum)[:_POINTS] / _TILT
    return np.append(mass, 1 - mass.sum())


def _solve(c, send):
    """The distributions of the product over neighbours, and of one message on a coarser grid."""
    sent = send(_FACTORS)
    positions = -np.log(np.maximum(sent, 1e-300)) / _STEP
    messages = np.zeros(_POINTS)
    messages[100] = 1
    for _ in range(3000):
        products = _products(messages, c)
        change = deposit(positions, products, _POINTS) - messages
        messages += min(0.6, 1.2 / np.sqrt(c)) * change
        if abs(change.cumsum()).max() < 2e-8:
            return products, np.linspace(0, 1, 2001), deposit(2000 * sent, products, 2001)
    raise AssertionError("density evolution did not converge")


def _one_step_rsb(c, y):
    r = np.exp(-y)
    products, grid, mass = _solve(c, lambda q: r * (1 - q) / (r + (1 - r) * q))
    both = np.outer(1 - grid, 1 - grid)
    site, edge = r + (1 - r) * _FACTORS, 1 - (1 - r) * both
    phi = (c * mass @ np.log(edge) @ mass - products @ np.log(site)) / y
    x = products @ (r * (1 - _FACTORS) / site) - c * mass @ (r * both / edge) @ mass
    return x, y * (x - phi)


one_step_rsb = functools.cache(_one_step_rsb)  # x and the complexity


@functools.cache
def one_step_growth(c, y):
    """Of the quicker perturbation, from the weight that it has on each value of a survey."""
    r = np.exp(-y)
    z = r + (1 - r) * _FACTORS
    products, *_ = _solve(c, lambda q: r * (1 - q) / (r + (1 - r) * q))
    positions = -np.log(np.maximum(r * (1 - _FACTORS) / z, 1e-300)) / _STEP
    rates = []
    for power, factor in ((1, np.sqrt(r) / z), (2, (r / z**2) ** 2)):
        others, weights = (products * _FACTORS**power)[:-1], np.full(_POINTS, 1 / _POINTS)
        for _ in range(200):
            inside = signal.fftconvolve(weights, others)[:_POINTS]
            grown = 2 * c * factor * np.append(inside, others.sum() - inside.sum())
            weights = deposit(positions, grown / grown.sum(), _POINTS)
        rates.append(grown.sum())
    return max(rates)


@functools.cache
def threshold(c):
    """The 1RSB x_c, and y*."""
    y = optimize.brentq(lambda y: one_step_rsb(c, y)[1], 2.5, 4.5, xtol=1e-3)
    x, complexity = one_step_rsb(c, y)
    return x - complexity / y, y


@functools.cache
def replica_symmetric(c, T, mu):
    """From the usual Bethe free energy, which the product does not use."""
    a = 1 - np.exp(-1 / T) if T else 1.0
    odds = np.exp(mu) * _FACTORS
    products, grid, mass = _solve(c, lambda q: 1 - a * np.exp(mu) * q / (1 + np.exp(mu) * q))
    both = np.outer(*[np.minimum((1 - grid) / a, 1 - 1e-9)] * 2)
    uncovered = products @ (odds / (1 + odds))
    log_z = products @ np.log1p(odds) - c * mass @ np.log1p(-a * both) @ mass
    energy = c * mass @ ((1 - a) * both / (1 - a * both)) @ mass
    entropy = log_z - mu * uncovered + (energy / T if T else 0)
    return {"x": 1 - uncovered, "mu": mu, "energy": energy, "entropy": entropy}


@functools.cache
def field_growth(c, T, mu):
    """Of a squared perturbation, from the weight that it has on each value of a message."""
    a, odds = 1 - np.exp(-1 / T) if T else 1.0, np.exp(mu) * _FACTORS
    p = odds / (1 + odds)
    products, *_ = _solve(c, lambda q: 1 - a * p)
    squared_slope, positions = (a * p * (1 - p) / (1 - a * p)) ** 2, -np.log1p(-a * p) / _STEP
    weights = deposit(positions, products, _POINTS)
    for _ in range(100):
        grown = 2 * c * squared_slope[:-1] * signal.fftconvolve(weights, products[:-1])[:_POINTS]
        weights = deposit(positions[:-1], grown / grown.sum(), _POINTS)
    return grown.sum()


@functools.cache
def unstable_fraction(c, T):
    mu = optimize.brentq(lambda mu: field_growth(c, T, mu) - 1, 3, 9, xtol=1e-4)
    return replica_symmetric(c, T, mu)["x"]
