import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vcgpu
from tests.oracles import agrees, as_edges, ground_states, is_error_of_mean, minimum_covers
from vcgpu.engine.batches.moments import Moments, NodeCounts

SMALL = {"N": 10, "c": 1.2, "samples": 60, "ensemble": "gnp"}


def graphs():
    return [vcgpu.generate(10, 1.2, ensemble="gnp", index=i).graph for i in range(60)]


def is_mean(estimate, values, step=0.2):
    if len(values) < 2:
        return (estimate is None) == (len(values) == 0)
    exact = estimate.value == pytest.approx(np.mean(values), abs=1e-8)
    return exact and is_error_of_mean(estimate.error, values, step)


@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
def test_every_mean_is_that_of_brute_force(method):
    result = vcgpu.exact_batch(**SMALL, x="all", method=method, rows=True)
    truth = np.array([ground_states(10, graph.edges) for graph in graphs()])
    rows = result.rows
    assert (
        np.c_[rows.uncovered_edges, rows.count, rows.backbone_size] == truth.reshape(-1, 3)
    ).all()
    assert (rows.index[12], rows.covered[12]) == (1, 1)
    for point, (least, count, backbone) in zip(result.by_x, truth.transpose(1, 2, 0), strict=True):
        cov = least == 0
        assert is_mean(point.p_cover, cov, 1)
        assert is_mean(point.energy, least / 10)
        assert is_mean(point.uncovered_fraction, least / truth[:, 0, 0])
        assert is_mean(point.backbone, backbone / 10)
        assert is_mean(point.backbone_coverable, backbone[cov] / 10)
        assert is_mean(point.backbone_uncoverable, backbone[~cov] / 10)
        assert is_mean(point.entropy, np.log(count) / 10)
        assert is_mean(point.cover_entropy, np.log(count[cov]) / 10)
    assert (result.backbone, result.x_c) == (None, vcgpu.exact_batch(**SMALL).x_c)
    assert result.method == {"auto": "elimination"}.get(method, method)


def test_one_x_gives_its_values_at_the_top():
    result = vcgpu.exact_batch(5, 1.0, x=0.4, samples=50_000)
    every = itertools.combinations(itertools.combinations(range(5), 2), 5)
    least = np.array([[row[0] for row in ground_states(5, as_edges(g))] for g in every])
    for estimate, truth in ((result.p_cover, least == 0), (result.energy, least / 5)):
        assert agrees(estimate, truth[:, 2].mean(), samples=50_000)
        assert not agrees(estimate, truth[:, 3].mean(), samples=50_000)
    assert (result.entropy, result.backbone_analytic) == (result.by_x[0].entropy, None)


def test_the_papers_search_has_an_easy_hard_peak():
    result = vcgpu.exact_batch(40, samples=300, x="all", method="branch-and-bound", size_only=True)
    nodes = np.array([point.median_nodes.value for point in result.by_x])
    assert abs(nodes.argmax() - 40 * result.x_c.value) <= 2
    assert nodes.max() > 10 * max(nodes[4], nodes[24])


def test_by_degree_against_brute_force():
    result = vcgpu.exact_batch(**SMALL, by_degree=True)
    covers = [minimum_covers(10, graph.edges) for graph in graphs()]
    m = np.array(
        [[np.mean([2 * (v in c) - 1 for c in some]) for v in range(10)] for some in covers]
    )
    degrees = np.array([graph.degrees for graph in graphs()])
    assert [point.degree for point in result.by_degree] == np.unique(degrees).tolist()
    for point in result.by_degree[:5]:
        here = degrees == point.degree
        assert is_mean(point.never_covered, (here & (m == -1)).mean(axis=1))
        assert is_mean(point.always_covered, (here & (m == 1)).mean(axis=1))
        assert is_mean(point.free, (here & (abs(m) < 1)).mean(axis=1))
        assert point.magnetisation.value == pytest.approx(m[here].mean())
        others = [np.delete(m, g, 0)[np.delete(here, g, 0)].mean() for g in range(60)]
        jackknife = np.std(others) * 59**0.5
        if point.degree:
            assert point.magnetisation.error == pytest.approx(jackknife, rel=0.1)
        else:  # it never varies
            assert 0 < point.magnetisation.error < 2 / point.vertices


@pytest.mark.parametrize(
    "options", [{"x": [0.3, 0.5]}, {"x": 0.4, "method": "branch-and-bound"}, {"by_degree": True}]
)
def test_a_campaign_and_a_file_keep_it_whole(tmp_path, options):
    lines = "".join(
        f"{k} = {str(v).lower()!r}\n" if isinstance(v, str) else f"{k} = {str(v).lower()}\n"
        for k, v in options.items()
    )
    text = f'command = "exact-batch"\n[parameters]\nN = 14\nsamples = 700\n{lines}'
    (tmp_path / "c.toml").write_text(text)
    campaign = vcgpu.run(tmp_path / "c.toml", tmp_path / "out", chunk_seconds=0.001)
    alone = vcgpu.exact_batch(14, samples=700, rows=True, **options)
    assert campaign.chunks_run > 1
    assert campaign.points[0].to_dict()["results"] == alone.to_dict()["results"]
    assert len(pd.read_csv(tmp_path / "out/results.csv")) == len(alone.by_x or alone.by_degree)
    alone.save(tmp_path / "r.npz")
    loaded = vcgpu.load(tmp_path / "r.npz")
    assert loaded == alone
    assert all(np.array_equal(getattr(loaded.rows, k), v) for k, v in vars(alone.rows).items())


def test_scaling_leaves_out_a_backbone_at_another_x():
    batches = [vcgpu.exact_batch(n, x=0.3, samples=200) for n in (8, 12, 16, 20)]
    assert [e.quantity for e in vcgpu.scaling(batches).extrapolations] == ["x_c"]


@given(st.lists(st.integers(0, 2**50)))
def test_moments_are_exact(values):
    expected = Moments(len(values), sum(values), sum(v * v for v in values))
    assert Moments.of(np.array(values, np.int64)) == expected


def test_a_medians_error_holds_the_true_median():
    draws = np.random.default_rng(0).lognormal(12, 1, (1000, 400))
    medians = [(NodeCounts.of(row[:99]) + NodeCounts.of(row[99:])).median() for row in draws]
    assert [m.value for m in medians] == pytest.approx(np.median(draws, axis=1), rel=1e-3)
    misses = np.array([(m.value - np.exp(12)) / m.error for m in medians])
    assert np.mean(abs(misses) < 2) > 0.95 - 3 * 0.007
    assert 0.7 < misses.std() < 1  # past 1, the error would be smaller than the scatter
