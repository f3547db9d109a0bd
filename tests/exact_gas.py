"""Exact observables of graphs that are too large for `oracles.observables`."""

import networkx as nx
import numpy as np
from scipy import stats


def torus(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))


def _of_spins(mean, pairs):
    """From <S_i> and <S_i S_j>, with S = 1 for a covered vertex."""
    n = mean.size
    return {
        "x": (1 + mean.mean()) / 2,
        "marginals": (1 + mean) / 2,
        "overlap": mean @ mean / n,
        "susceptibility": (np.square(pairs).sum() - (mean @ mean) ** 2) / n,
    }


def on_a_torus(side, mu):
    """The hard-core gas, by the transfer matrix between rows."""
    rows = np.array([r for r in range(1 << side) if not r & (r << 1 | r >> side - 1)])
    spins = 1 - 2 * (rows[:, None] >> np.arange(side) & 1)
    root = np.exp(mu * np.bitwise_count(rows) / 2)
    values, vectors = np.linalg.eigh(np.outer(root, root) * (rows[:, None] & rows == 0))
    top = values.max()
    powers = [vectors * (values / top) ** k @ vectors.T for k in range(side + 1)]
    z = np.trace(powers[side])
    mean = np.full(side * side, np.diag(powers[side]) @ spins[:, 0] / z)
    with_first = [spins[:, 0] @ (powers[k] * powers[side - k]) @ spins / z for k in range(side)]
    found = _of_spins(mean, side * np.array(with_first))  # every vertex is like the first
    return found | {"entropy": np.log(z) / side**2 + np.log(top) / side - mu * (1 - found["x"])}


def by_listing(graph, mu):
    """The hard-core gas, from a list of all independent sets."""
    n, sets = len(graph), np.zeros(1, np.uint64)
    for v in range(n):
        around = np.uint64(sum(1 << u for u in graph[v]))
        sets = np.append(sets, sets[sets & around == 0] | np.uint64(1 << v))
    sizes = np.bitwise_count(sets).astype(float)
    p = np.exp(mu * (sizes - sizes.max()))
    p /= p.sum()
    spins = 1 - 2.0 * (sets[:, None] >> np.arange(n, dtype=np.uint64) & 1)
    return _of_spins(p @ spins, spins.T * p @ spins) | {"entropy": stats.entropy(p) / n}
