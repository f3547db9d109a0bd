import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from tests.kernels.test_chains import GRAPHS, state_counts
from tests.oracles import as_edges, fits, hard_core, small_graphs
from vcgpu.engine.graphs.ensembles.poisson import Gnm
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.odds import Bath


def gas(n, edges, bath, replicas, seed=0, threads=2):
    chains = Chains(n, [edges], None, replicas, seed, cpu_backend(threads))
    chains.set_baths([bath])
    return chains


# The window of the table starts at 0, 0, 0 and 2 uncovered neighbours.
@pytest.mark.parametrize(("mu", "T"), [(1.0, 0), (-1.0, 0), (1.5, 0.8), (1.0, 3.0)])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_whole_distribution_against_enumeration(name, mu, T):
    graph, _ = GRAPHS[name]
    n, edges = len(graph), as_edges(graph.edges)
    chains = gas(n, edges, Bath(T, mu), 32_768)
    chains.sweep(300)
    masks, _, exact = hard_core(n, edges, mu, T)
    counts = state_counts(chains.covered()[0], masks)
    assert fits(counts, exact)
    assert not fits(counts, hard_core(n, edges, mu + 0.15, T)[2])


@pytest.mark.parametrize(("mu", "T"), [(0.5, 0), (1.0, 3.0)])
def test_a_lone_replica_against_enumeration(mu, T):
    graph, _ = GRAPHS["star"]
    n, edges = len(graph), as_edges(graph.edges)
    chains, states = gas(n, edges, Bath(T, mu), 1), []
    for _ in range(6000):
        chains.sweep(100)
        states.append(chains.covered()[0, 0])
    masks, _, exact = hard_core(n, edges, mu, T)
    counts = state_counts(np.array(states), masks)
    assert fits(counts, exact)
    assert not fits(counts, hard_core(n, edges, mu + 0.2, T)[2])


@pytest.mark.parametrize(("n", "mu", "T"), [(30, 1, 14), (90, 1, 40), (300, 0.5, 250)])
def test_a_large_clique_uses_the_high_planes_and_both_ends_of_the_window(n, mu, T):
    chains = gas(n, as_edges(nx.complete_graph(n).edges), Bath(T, mu), 2048)
    counts = np.bincount(chains.sweep(16).uncovered[-1, 0], minlength=n + 1)
    u = np.arange(n + 1)
    logs = stats.binom.logpmf(u, n, 0.5) - u * (u - 1) / (2 * T)
    assert fits(counts, special.softmax(logs + mu * u))
    assert not fits(counts, special.softmax(logs + (mu + 0.08) * u))


def test_replicas_are_independent():
    """Free vertices show any dice that two replicas, or two vertices, share."""
    chains = gas(4, as_edges([]), Bath(0, 0.3), 65_536)
    chains.sweep(1)
    states = chains.covered()[0].reshape(-1, 8)
    ones = np.bitwise_count(np.arange(256))
    assert fits(state_counts(states, np.arange(256)), np.exp(-0.3 * ones))


@given(small_graphs(most=40), st.sampled_from([0, 0.5]), st.integers(1, 70), st.integers(1, 2))
def test_the_readings_are_those_of_the_spins(graph, T, replicas, looks):
    n, edges = graph
    chains = gas(n, edges, Bath(T, 1.0), replicas)
    chains.sweep(4 * looks - 4 + 1)
    found, bare = chains.sweep(3, visits=True), ~chains.covered()[0]
    assert (found.uncovered[-1, 0] == bare.sum(axis=1)).all()
    assert (found.energy[-1, 0] == bare[:, edges].all(axis=2).sum(axis=1)).all()
    assert (found.differences[0, 0] == (bare[:-1:2] != bare[1::2]).sum(axis=1)).all()
    by_group = np.add.reduceat(bare.astype(int), np.arange(0, replicas, 4))
    assert (found.visits[0, : len(by_group)] == by_group).all()
    ((score, best),) = chains.best()
    assert score == best.size + (~np.isin(edges, best).any(axis=1)).sum()
    assert score <= (n - found.uncovered + found.energy).min()


@pytest.mark.parametrize(("c", "threads"), [(2, 3), (40, 1)])
def test_the_energy_that_is_followed_equals_a_count(c, threads):
    n = 100_000 // c
    edges = Gnm(c).graph(n, 0, 0).edges
    chains = gas(n, edges, Bath(1.0, 4.0), 32, threads=threads)
    for sweeps in (1, 1, 5):
        energies = chains.sweep(sweeps).energy[-1, 0]
        assert (energies == (~chains.covered()[0])[:, edges].all(axis=2).sum(axis=1)).all()
