"""Planted graphs against enumeration, and the glass that they let the sampler see."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vcgpu
from tests import state_evolution
from tests.oracles import agrees, fits
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.checking.crosscheck import Reference
from vcgpu.engine.sampling.checking.plateau import judged_plateau
from vcgpu.ensembles import Planted

PLANTED = {"ensemble": "regular", "start": "planted", "dynamics": True, "replicas": 32}


def conflicts(edges, uncovered):
    return int((np.asarray(edges) < uncovered).all(axis=1).sum())


@pytest.mark.parametrize(("degree", "uncovered", "energy"), [(2, 2, 0), (3, 3, 2), (3, 2, 0)])
def test_every_graph_that_fits_the_state_is_equally_likely(degree, uncovered, energy):
    """So, given the graph, the state is a uniform one among those of its size and energy."""
    every = [
        edges
        for edges in itertools.combinations(itertools.combinations(range(6), 2), 3 * degree)
        if {*np.bincount(np.ravel(edges), minlength=6)} == {degree}
        and conflicts(edges, uncovered) == energy
    ]
    drawn = Planted(degree, 1 - uncovered / 6, energy / 6).draw(6, 0, range(25 * len(every)))
    counts = Counter(tuple(map(tuple, given.graph.edges.tolist())) for given in drawn)
    assert counts.keys() == set(every)
    found, even = [counts[edges] for edges in every], np.full(len(every), 1 / len(every))
    assert fits(found, even)
    assert not fits(found, even * np.resize([0.6, 1.4], len(every)))


@settings(max_examples=25)
@given(st.integers(0, 30), st.integers(75, 200), st.floats(0.6, 0.95), st.floats(0, 0.02))
def test_a_planted_graph_is_simple_and_regular_and_has_the_energy(degree, half, x, share):
    n, ensemble = 2 * half, Planted(degree, x, share * degree * (1 - x) ** 2)
    graph = ensemble.draw(n, 1, range(7, 8))[0].graph
    assert (graph.degrees == degree).all()
    assert (graph.edges[:, 0] < graph.edges[:, 1]).all()
    assert conflicts(graph.edges, ensemble.uncovered(n)) == round(ensemble.energy * n)


def test_too_small_a_graph_is_refused():
    with pytest.raises(vcgpu.InputError, match="Raise N"):
        vcgpu.anneal(22, degree=20, mu=3, **PLANTED)


@pytest.mark.parametrize("bath", [{"mu": 2.0, "T": 0.4}, {"x": 0.65, "T": 0.5}])
def test_the_chains_start_in_equilibrium(bath):
    (row,) = vcgpu.anneal(4000, degree=6, sweeps=30, samples=16, **bath, **PLANTED).temperatures
    for energy in row.history.energy:
        assert agrees(energy, row.energy_cavity.value, 1 / 4000)
        assert not agrees(energy, 1.1 * row.energy_cavity.value, 1 / 4000)


def test_the_correlation_decays_in_the_liquid_and_stays_in_the_clustered_phase():
    found = vcgpu.anneal(2000, degree=100, mu=[2.6, 4.7], sweeps=1500, samples=8, **PLANTED)
    liquid, glass = found.temperatures
    assert (liquid.plateau_cavity.value, liquid.plateau_verdict) == (0, "agrees")
    assert liquid.relaxation_time.value < 150
    plateau = state_evolution.plateau(100, 0, 4.7)
    assert glass.plateau_cavity.value == pytest.approx(plateau, abs=1e-4)
    assert (glass.verdict, glass.relaxation_time, glass.equilibrated) == ("agrees", None, False)
    assert glass.memory > 0.8  # though the replicas all agree


@pytest.mark.parametrize(
    ("correlation", "phase", "planted", "allowance", "verdict"),
    [
        ((0.95, 0.91), "clustered", True, 0, "agrees"),
        ((0.9, 0.8), "clustered", True, 0, "disagrees"),
        ((0.97, 0.97), "clustered", True, 0, "disagrees"),
        ((0.97, 0.97), "clustered", True, 0.04, "agrees"),
        ((0.999, 0.97), "clustered", True, 0, "not equilibrated"),
        ((0.999, 0.97), "clustered", True, 0.04, "not equilibrated"),
        ((0.95, 0.91), "clustered", False, 0, "clustered"),
        ((0.95, 0.91), "condensed", True, 0, "rs does not apply"),
    ],
)
def test_the_verdict_on_the_plateau(correlation, phase, planted, allowance, verdict):
    (row,) = vcgpu.anneal(20, mu=1, sweeps=4, check=False).temperatures
    row = replace(row, times=(10, 100), correlation=[Estimate(c, 1e-3) for c in correlation])
    cavity = {"x": Estimate(0.5, 0), "overlap_within": Estimate(0.9, 0)}
    found = judged_plateau(row, Reference(cavity, phase, allowance), planted, 10_000, 1)
    assert found.plateau_verdict == verdict
