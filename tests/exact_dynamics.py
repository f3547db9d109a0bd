"""The gas on a small graph, by the transition matrix of one sweep."""

import numpy as np
from scipy.special import expit

from vcgpu.kernels.sampler.layouts import build_layouts


class Chain:
    """A heat bath that visits the vertices in the sampler's order. Above T = 0, the sampler is one
    only up to degree 3 and for mu T < 2.
    """

    def __init__(self, graph, T, mu, seed):
        n, edges = graph.vertices, graph.edges
        states = np.arange(1 << n)
        self.uncovered = states[:, None] >> np.arange(n) & 1
        self.energy = self.uncovered[:, edges].prod(axis=2).sum(axis=1) / n
        self.density, self.n = self.uncovered.mean(axis=1), n
        self.sweep = np.eye(1 << n)
        for v in build_layouts(n, [edges], True, seed, 1)[0][0].vertex_at.tolist():
            around = edges[(edges == v).any(axis=1)].sum(axis=1) - v
            blockers = self.uncovered[:, around].sum(axis=1)
            p = expit(mu - blockers / T) if T else expit(mu) * (blockers == 0)
            step = np.zeros_like(self.sweep)
            step[states, states | 1 << v], step[states, states & ~(1 << v)] = p, 1 - p
            self.sweep = self.sweep @ step

    def after(self, start, sweeps):
        return np.linalg.matrix_power(self.sweep, sweeps)[start]

    def two_times(self, start, wait, lag):
        """C, chi4, and the part of C that decays."""
        first = self.after(start, wait)
        joint = first[:, None] * np.linalg.matrix_power(self.sweep, lag)
        second, kept = joint.sum(axis=0), self.uncovered @ self.uncovered.T / self.n
        r, later = first @ self.density, second @ self.density
        scale, mean = np.sqrt(r * (1 - r) * later * (1 - later)), np.sum(joint * kept)
        decay = (mean - first @ kept @ second) / (r - first @ kept @ first + 1e-300)
        chi4 = self.n * np.sum(joint * (kept - mean) ** 2) / scale**2
        return (mean - r * later) / scale, chi4, decay

    def relaxation_time(self, start, wait):
        """On the exponential between two whole sweeps."""
        before = 1.0
        for lag in range(1, 1000):
            if (now := self.two_times(start, wait, lag)[2]) < 1 / np.e:
                return lag - 1 + np.log(before * np.e) / np.log(before / now)
            before = now
        raise AssertionError("it does not relax")
