"""Slow, plain answers with weights."""

from fractions import Fraction

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy import optimize, sparse

from tests.oracles import all_states, small_graphs

KINDS = (
    st.integers(1, 3),
    st.integers(-2, 4),
    st.integers(1, 200),
    st.sampled_from([0.1, 0.2, 0.3, 0.0, -0.1, 0.7]),
    st.builds(
        lambda digit, power: float(f"{digit}e{power}"), st.integers(1, 9), st.integers(-10, 10)
    ),
    st.builds(lambda high, low: high * 10**25 + low, st.integers(0, 3), st.integers(0, 2)),
    st.integers(2**62 - 2, 2**62 + 2),
)


@st.composite
def weighted_graphs(draw, most=12, kinds=KINDS):
    n, edges = draw(small_graphs(most))
    return n, edges, draw(st.lists(draw(st.sampled_from(kinds)), min_size=n, max_size=n))


def as_networkx(n, edges, weights=None):
    graph = nx.empty_graph(n)
    graph.add_edges_from(np.asarray(edges).tolist())
    if weights is not None:
        nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph


def exactly(weights, vertices):
    """The sum of the decimals that they print as."""
    return sum(Fraction(str(weights[v])) for v in vertices)


def as_given(value, weights):
    return float(value) if any(isinstance(w, float) for w in weights) else int(value)


def lightest_covers(n, edges, weights):
    """Their weight, and each as a set. Vertices of weight 0 or less are in all."""
    forced = sum(1 << v for v in range(n) if weights[v] <= 0)
    masks = np.flatnonzero(all_states(n, edges)[1] == 0)
    covers = [
        frozenset(v for v in range(n) if mask >> v & 1)
        for mask in masks[masks & forced == forced].tolist()
    ]
    exact = [Fraction(str(w)) for w in weights]
    sums = [sum(exact[v] for v in cover) for cover in covers]
    least = min(sums)
    return as_given(least, weights), {
        c for c, own in zip(covers, sums, strict=True) if own == least
    }


def by_integer_programming(n, edges, weights):
    """The least weight of a cover, from HiGHS. The weights are small integers."""
    rows = np.repeat(np.arange(len(edges)), 2)
    matrix = sparse.csr_array((np.ones(rows.size), (rows, edges.ravel())), shape=(len(edges), n))
    found = optimize.milp(
        np.asarray(weights, float),
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, lb=1),
        options={"mip_rel_gap": 0},
    )
    return round(found.fun)


def weighted_gas(n, edges, weights, mu, T=0):
    """As `hard_core`, where an uncovered vertex weighs exp(mu w)."""
    uncovered = all_states(n, edges)[1]
    masks = np.flatnonzero((uncovered == 0) | (T > 0))
    covered = masks[:, None] >> np.arange(n) & 1
    logs = -mu * (covered @ np.asarray(weights, float)) - uncovered[masks] / (T or 1)
    p = np.exp(logs - logs.max())
    return masks, uncovered[masks], p / p.sum()


def gas_means(n, edges, weights, mu, T=0):
    masks, energy, p = weighted_gas(n, edges, weights, mu, T)
    marginals = p @ (masks[:, None] >> np.arange(n) & 1)
    found = {"x": marginals.mean(), "weight": marginals @ weights / n, "energy": p @ energy / n}
    return found | {"marginals": marginals, "overlap": np.mean((2 * marginals - 1) ** 2)}


def of_a_matching(weights, chances, mu):
    """The gas on disjoint edges, whose ends draw from these weights. Its entropy is exact too."""
    own, p = np.asarray(weights, float), np.outer(chances, chances)
    mine, theirs = np.meshgrid(np.exp(mu * own), np.exp(mu * own), indexing="ij")
    z = 1 + mine + theirs
    covered = 1 - mine / z
    entropy = np.sum(p * (np.log(z) / 2 - mu * own[:, None] * mine / z))
    return {
        "x": np.sum(p * covered),
        "weight": np.sum(p * covered * own[:, None]),
        "entropy": entropy,
    }


def cavity_values(c, samples):
    """The lightest cover's weight and least share, for Poisson degrees and small whole weights.

    A vertex is worth 1024 w + 1, so that ties go to the larger independent set. The law of the gain
    is iterated exactly, on the integers.
    """
    scale, size = 1024, 1 << 17
    worths = scale * np.array(samples) + 1
    gain = np.eye(1, size)[0]
    for _ in range(200):
        total = np.fft.irfft(np.exp(2 * c * (np.fft.rfft(gain) - 1)))
        new = np.zeros(size)
        for worth in worths:
            new[1 : worth + 1] += total[worth - 1 :: -1] / len(worths)
        new[0] = 1 - new.sum()
        gain = (gain + new) / 2
    values, above = np.flatnonzero(gain > 1e-13), np.cumsum(gain[::-1])[::-1]
    least = above**2 - np.append(above[1:], 0) ** 2  # the law of the smaller of two
    shares = (gain + c * least)[values]
    whole = np.round(values / scale)
    return np.mean(samples) - shares @ whole, 1 - shares @ (values - scale * whole)
