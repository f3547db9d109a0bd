import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import integrate, optimize, stats
from scipy.special import lambertw

import vcgpu
from tests.oracles import agrees, as_edges, brute_force, small_graphs
from vcgpu import formulas
from vcgpu.engine.base.estimate import mean_of
from vcgpu.engine.theory.bounds import harant_bound_of
from vcgpu.engine.theory.trees import trees

CS = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5]
TABLE_1 = {  # the paper's, with x_max and b_max mended at c = 0.2
    "nu": "0.999997 0.9998 0.998 0.991 0.97 0.94 0.84 0.71",
    "x_min": "0.045576 0.0840 0.116 0.143 0.16 0.17 0.17 0.15",
    "x_max": "0.045579 0.0842 0.118 0.152 0.19 0.23 0.33 0.44",
    "b_min": "0.916684 0.8572 0.812 0.774 0.74 0.70 0.61 0.51",
    "b_max": "0.916687 0.8574 0.814 0.783 0.77 0.76 0.77 0.80",
    "s_min": "0.028774 0.0488 0.063 0.073 0.078 0.08 0.08 0.07",
    "s_max": "0.028775 0.0489 0.064 0.076 0.088 0.10 0.13 0.17",
}


def test_table_1_to_one_unit_of_its_last_digit():
    def matches(cluster):
        return all(
            abs(value - float(text)) <= 10.0 ** (2 - len(text))
            for name, row in TABLE_1.items()
            for value, text in zip(getattr(cluster, name), row.split(), strict=True)
        )

    assert matches(formulas.cluster_expansion(CS))
    assert not matches(formulas.cluster_expansion(CS, trees=8))


@pytest.mark.parametrize("k", range(2, 10))
def test_the_trees_are_those_of_networkx(k):
    def described(tree):
        symmetries = sum(1 for _ in nx.vf2pp_all_isomorphisms(tree, tree))
        return *brute_force(k, as_edges(tree.edges)), math.factorial(k) // symmetries

    theirs = [described(t) for t in nx.nonisomorphic_trees(k) if max(dict(t.degree).values()) < 7]
    ours = [(c.size, c.number, k - (c[2] & c[3]).bit_count(), n) for c, n in trees(k)]
    assert len(ours) == nx.number_of_nonisomorphic_trees(k)
    assert all(ours.count(tree) == theirs.count(tree) for tree in theirs)


def test_sixteen_vertices_give_cayleys_number_and_close_in_on_lambert_w():
    labellings = [n for _, n in trees(16)]
    assert (len(labellings), sum(labellings)) == (19320, 16**14)
    cluster = formulas.cluster_expansion(CS, 16)
    assert cluster.x_max[1] - cluster.x_min[1] < 1e-7
    assert ((cluster.x_min < formulas.x_c(CS)) & (formulas.x_c(CS) < cluster.x_max)).all()
    assert ((cluster.b_min < formulas.backbone(CS)) & (formulas.backbone(CS) < cluster.b_max)).all()


def test_the_bounds_hold_the_threshold():
    c = np.geomspace(1e-9, 1e4, 60)
    assert (formulas.annealed_bound(c) < formulas.x_c(c))[c < 10].all()
    assert (
        formulas.x_c(c) <= np.minimum(formulas.harant_bound(c) + 1e-15, formulas.gazmuri_upper(c))
    ).all()
    assert (formulas.annealed_bound(0), formulas.harant_bound(0)) == (0, 0)
    assert formulas.gazmuri_upper(5) == pytest.approx(1 - math.log(10) / 10)


@pytest.mark.parametrize("c", [1e-6, 1, 40])
def test_the_annealed_bound_inverts_the_papers_equation(c):
    x = formulas.annealed_bound(c)
    assert stats.entropy([x, 1 - x]) / (1 - x) ** 2 == pytest.approx(c)
    assert formulas.annealed_entropy(c, x) == pytest.approx(0, abs=1e-14)


def test_the_annealed_bound_approaches_friezes_asymptote():
    c = np.array([1e2, 1e5, 1e9])
    gap = abs(formulas.frieze_asymptote(c) - formulas.annealed_bound(c)) * c
    assert gap[0] > gap[1] > gap[2]
    assert gap[2] < 0.15


@given(small_graphs(10))
def test_harants_bound_holds_on_any_graph(graph):
    bound = harant_bound_of(vcgpu.Graph.from_edges(*graph))
    assert brute_force(*graph)[0] / graph[0] <= bound + 1e-12


def test_harants_bound_is_tight_on_a_star_and_self_averaging():
    star = vcgpu.Graph.from_edges(4, [(0, 1), (0, 2), (0, 3)])
    assert vcgpu.theory(graph=star).harant_bound_graph == pytest.approx(1 - 1.75**2 / 1.5625 / 4)
    mean = mean_of([harant_bound_of(vcgpu.generate(50_000, index=i).graph) for i in range(16)])
    assert agrees(mean, formulas.harant_bound(1))
    assert not agrees(mean, formulas.harant_bound(1.01))


def test_the_degree_shares_are_the_papers_and_sum_to_the_totals():
    c, d = 1.2, np.arange(60)
    w, shares = lambertw(2 * c).real, formulas.degree_shares(c, d)
    assert shares.never_covered == pytest.approx(stats.poisson.pmf(d, 2 * c - w) * math.exp(-w))
    assert sum(shares) == pytest.approx(stats.poisson.pmf(d, 2 * c))
    assert 1 - shares.free.sum() == pytest.approx(formulas.backbone(c))
    assert np.sum(shares.always_covered + shares.free / 2) == pytest.approx(formulas.x_c(c))
    assert formulas.field_weight(c, [0, 1]) == pytest.approx([w / (2 * c), w * w / (2 * c)])
    lower, upper = formulas.magnetisation_bounds(c, d)
    assert upper - lower == pytest.approx(2 * shares.free / sum(shares))
    assert upper == pytest.approx(1 - 2 * (1 - w / (2 * c)) ** d)


def test_the_gaussian_entropy_against_the_papers_integrals():
    z, weight = np.polynomial.hermite_e.hermegauss(120)
    weight /= weight.sum()

    def entropy(spread):
        mean = optimize.brentq(lambda m: weight @ np.tanh(spread * z + m) - 0.2, -9, 9)
        site, _ = integrate.quad(
            lambda z: (
                stats.norm.pdf(z)
                * (3 - z * (z + 2 * mean / spread))
                / 2
                * np.log(2 * np.cosh(spread * z + mean))
            ),
            -10,
            10,
        )
        bare = np.exp(-spread * z - mean) / (2 * np.cosh(spread * z + mean))
        return site + weight @ np.log(1 - np.outer(bare, bare) + 1e-300) @ weight

    best = optimize.minimize_scalar(entropy, bounds=(0.1, 0.8))
    assert formulas.gaussian_entropy(1, 0.6) == pytest.approx(best.fun, abs=1e-7)
    assert formulas.gaussian_entropy(0, [0.3, 1]) == pytest.approx([stats.entropy([0.3, 0.7]), 0])
    assert math.isnan(formulas.gaussian_entropy(1, 0.1))


@pytest.mark.parametrize("options", [{"c": 2}, {"c": [[0.1], [3]], "x": [0.1, 0.8, 0.9]}])
def test_theory_takes_arrays_and_is_stored_whole(tmp_path, options):
    result = vcgpu.theory(**options)
    assert (
        np.shape(result.x_c)
        == np.shape(result.cluster.nu)
        == np.broadcast(*options.values(), 0).shape
    )
    assert "lower bound" in result.warnings[0]
    for name in ("r.csv", "r.json", "r.npz"):
        result.save(tmp_path / name)
    assert vcgpu.load(tmp_path / "r.json") == vcgpu.load(tmp_path / "r.npz") == result
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 1 + np.size(result.x_c)
