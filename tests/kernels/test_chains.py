from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cuda.jobs import sampled, solved
from tests.oracles import as_edges, fits, gibbs, small_graphs
from vcgpu.engine.graphs.ensembles.poisson import Gnm
from vcgpu.kernels import _native
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.sampler.chains import Chains
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.replica_words import LoneChain

GRAPHS = {
    "star": (nx.star_graph(6), 2),
    "clique": (nx.complete_graph(6), 3),
    "path": (nx.path_graph(8), 3),
    "disconnected": (nx.disjoint_union_all(map(nx.complete_graph, (3, 2, 1, 1, 2))), 4),
    "bipartite": (nx.complete_bipartite_graph(3, 5), 3),
    "wheel": (nx.wheel_graph(11), 4),
    "petersen": (nx.petersen_graph(), 5),
}


def state_counts(states, masks):
    seen = states @ (1 << np.arange(states.shape[-1]))
    assert np.isin(seen, masks).all()
    return np.bincount(np.searchsorted(masks, seen), minlength=masks.size)


@pytest.mark.parametrize("temperature", [1.5, 0.6])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_whole_distribution_against_enumeration(name, temperature):
    graph, covered = GRAPHS[name]
    n, edges = len(graph), as_edges(graph.edges)
    chains = Chains(n, [edges], covered, 32_768, 0, cpu_backend(2))
    chains.set_baths([Bath(temperature)])
    chains.sweep(300)
    masks, _, exact = gibbs(n, edges, covered, temperature)
    counts = state_counts(chains.covered()[0], masks)
    assert fits(counts, exact)
    if name == "clique":  # its states are equally likely at any temperature
        assert not fits(counts, np.where(masks & 1, 1.15, 1))
    else:
        assert not fits(counts, gibbs(n, edges, covered, 1.15 * temperature)[2])


@pytest.mark.parametrize("name", GRAPHS)
def test_one_chain_reaches_every_state(name):
    graph, covered = GRAPHS[name]
    n, edges = len(graph), as_edges(graph.edges)
    masks = gibbs(n, edges, covered, 1.0)[0]
    chains, seen = Chains(n, [edges], covered, 1, 0, cpu_backend(1)), set()
    chains.set_baths([Bath(20.0)])
    while len(seen) < masks.size and chains.sweeps_done < 50_000:
        chains.sweep(1)
        seen.add(chains.covered().tobytes())
    assert len(seen) == masks.size


@pytest.mark.parametrize(("degree", "hub", "threads"), [(2, 0, 3), (9, 250, 1), (2, 300, 1)])
def test_the_energy_that_is_followed_equals_a_count(degree, hub, threads):
    n = 40_000 // degree * 2
    graph = nx.gnm_random_graph(n, degree * n, seed=0)
    graph.add_edges_from((0, v) for v in range(1, hub - 20))
    edges = as_edges(graph.edges)
    chains = Chains(n, [edges], n // 2, 32, 0, cpu_backend(threads))
    chains.set_baths([Bath(0.5)])
    for sweeps in (1, 1, 5):
        energies = chains.sweep(sweeps).energy[-1, 0]
        assert (energies == (~chains.covered()[0])[:, edges].all(axis=2).sum(axis=1)).all()


@pytest.mark.parametrize("leaves", [20, 100, 700])
def test_a_hub_is_covered_as_often_as_it_should_be(leaves):
    """Its swaps change the energy by many edges at once, which uses the high bit planes."""
    n, covered = leaves + 1, leaves // 3
    temperature = float(leaves - covered)  # the energy with an uncovered hub
    chains = Chains(n, [as_edges(nx.star_graph(leaves).edges)], covered, 8192, 0, cpu_backend(2))
    chains.set_baths([Bath(temperature)])
    counts = np.bincount(chains.sweep(60).energy[-1, 0] > 0)
    assert fits(counts, [covered, (n - covered) * np.exp(-1)])
    assert not fits(counts, [covered, (n - covered) * np.exp(-1.2)])


def test_replicas_of_one_word_are_independent():
    graph, covered = GRAPHS["clique"]  # every swap is level, so shared dice would show at once
    chains = Chains(6, [as_edges(graph.edges)], covered, 32_768, 0, cpu_backend(2))
    chains.set_baths([Bath(1.0)])
    before = chains.covered()[0]
    chains.sweep(50)
    overlaps = [(s[0::2] & s[1::2]).sum(axis=1) for s in (before, chains.covered()[0])]
    hypergeometric = np.array([1, 9, 9, 1])
    assert fits(np.bincount(4 * overlaps[0] + overlaps[1]), np.outer(*[hypergeometric] * 2).ravel())


@given(small_graphs(most=40), st.floats(0, 1), st.integers(1, 70), st.integers(1, 4))
def test_energies_and_the_best_state_are_those_of_the_spins(graph, x, replicas, sweeps):
    n, edges = graph
    chains = Chains(n, [edges], round(x * n), replicas, 5, cpu_backend(2))
    chains.set_baths([Bath(0.7)])
    energies, covered = chains.sweep(sweeps).energy, chains.covered()[0]
    assert (covered.sum(axis=1) == round(x * n)).all()
    assert (energies[-1, 0] == (~covered[:, edges].any(axis=2)).sum(axis=1)).all()
    ((lowest, best),) = chains.best()
    assert lowest == energies.min() == (~np.isin(edges, best).any(axis=1)).sum()
    assert np.unique(best).size == round(x * n)


def lone_chain(n, edges, x=0.5, temperature=0.7, threads=1, mu=None):
    """Its readings and its whole state, after a restart in the odd layout."""
    covered = round(x * n) if mu is None else None
    first, second = (Chains(n, [edges], covered, 1, 9, cpu_backend(threads)) for _ in range(2))
    for chains in (first, second):
        chains.set_baths([Bath(temperature, mu)])
    energies = first.sweep(3).energy
    second.restore(first.state())
    outputs = energies, *second.sweep(1), *second.sweep(4, visits=True), *second.state()
    return np.concatenate([np.ravel(output) for output in outputs if output is not None]).tobytes()


def as_one_bit_of_a_word(*arguments):
    with mock.patch.object(LoneChain, "suits", return_value=False):
        return lone_chain(*arguments)


@given(small_graphs(most=40), st.floats(0, 1), st.sampled_from([0.2, 1, 20]))
def test_a_lone_chain_equals_one_in_a_word(graph, x, temperature):
    assert lone_chain(*graph, x, temperature) == as_one_bit_of_a_word(*graph, x, temperature)


@given(small_graphs(most=40), st.sampled_from([0, 0.3, 4]), st.floats(-2, 6))
def test_a_lone_gas_equals_one_in_a_word(graph, temperature, mu):
    job = *graph, None, temperature, 1, mu
    assert lone_chain(*job) == as_one_bit_of_a_word(*job)


@pytest.mark.parametrize("side", [LoneChain.MOST_DEGREE, LoneChain.MOST_DEGREE + 1])
@pytest.mark.parametrize("x", [0.01, 0.5])
def test_a_lone_chain_at_the_highest_degree_that_fits_a_byte(side, x):
    job = side + 9, as_edges(nx.complete_bipartite_graph(side, 9).edges), x, 60.0
    assert lone_chain(*job) == as_one_bit_of_a_word(*job)


@pytest.mark.parametrize("mu", [None, 2.0])
def test_threads_share_a_large_lone_chain(mu):
    job = 600_000, Gnm(1).graph(600_000, 0, 0).edges, 0.4, 0.7, 2, mu
    assert lone_chain(*job) == as_one_bit_of_a_word(*job)


@pytest.mark.parametrize("instructions", _native.instruction_sets())
def test_the_same_bits_for_any_instructions_and_threads(instructions):
    def outputs(backend):
        chains = [sampled(backend, n=9000, hub=hub) for hub in (200, 300)]
        chains += [sampled(backend, n=33_000, replicas=33, hub=200, gas=T) for T in (0, 1)]
        chains.append(lone_chain(9000, Gnm(6).graph(9000, 0, 0).edges))
        return chains, solved(backend, 30, 500), solved(backend, 200, 9)

    expected, usual = outputs(cpu_backend(1)), _native.instruction_set()
    _native.use_instruction_set(instructions)
    try:
        assert outputs(cpu_backend(7)) == expected
    finally:
        _native.use_instruction_set(usual)
