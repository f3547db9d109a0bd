"""Clusters of minimum covers and their distances, against listing the covers."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vcgpu
from tests.oracles import agrees, as_edges, small_graphs
from tests.sets.samples import covers_of, mixed, network, networks
from tests.weights.oracles import lightest_covers
from vcgpu.engine.base.report import Report
from vcgpu.engine.batches import clusters
from vcgpu.engine.batches.clusters import Clusters
from vcgpu.engine.exact.cluster_sums import ClusterSums
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.device.clock import Clock


def by_listing(covers):
    """The number of clusters of each size, and the probability of each distance."""
    labels = sorted(frozenset().union(*covers))
    rows = np.array([[v in cover for v in labels] for cover in covers], float).reshape(
        len(covers), -1
    )
    only_first = rows @ (1 - rows).T
    exchanges = nx.from_numpy_array((only_first == 1) & (only_first.T == 1))
    distances = np.bincount((only_first + only_first.T).astype(int).ravel()) / len(covers) ** 2
    return Counter(map(len, nx.connected_components(exchanges))), distances


def assert_lie_like(row, covers):
    sizes, distances = by_listing(list(covers))
    assert (row.clusters, row.clusters_status) == (sizes.total(), "done")
    assert (
        list(zip(row.cluster_sizes, row.clusters_of_size, strict=True))
        == sorted(sizes.items())[::-1]
    )
    assert row.distance_probability == pytest.approx(distances, rel=1e-11)


@given(networks())
def test_small_graphs(graph):
    assert_lie_like(vcgpu.count(graph, clusters=True).graphs[0], covers_of(graph))


@given(small_graphs(10), st.data())
def test_lightest_covers(graph, data):
    n, edges = graph
    weights = data.draw(st.lists(st.sampled_from([0, 1, 1, 2]), min_size=n, max_size=n))
    (row,) = vcgpu.count(network(n, edges), weights=weights, clusters=True).graphs
    assert_lie_like(row, lightest_covers(n, edges, weights)[1])


def test_random_graphs_past_the_threshold():
    graphs = [nx.gnm_random_graph(60, 150 + seed, seed) for seed in range(40)]
    rows = [row for row in vcgpu.count(graphs, clusters=True, covers=500).graphs if row.count < 500]
    assert sum(row.clusters > 2 for row in rows) > 3
    for row in rows:
        assert_lie_like(row, map(frozenset, row.covers))


def test_a_graph_that_is_too_wide_for_tables():
    """Each vertex of a bipartite expander is free, and it has only its two sides."""
    turns = np.random.default_rng(0).permuted(np.tile(np.arange(150), (6, 1)), axis=1)
    graph = nx.Graph((u, 150 + int(v)) for turn in turns for u, v in enumerate(turn))
    (row,) = vcgpu.count(graph, clusters=True).graphs
    assert_lie_like(row, map(frozenset, (range(150), range(150, 300))))


def test_covers_and_clusters_that_are_too_many_to_list():
    comb = nx.corona_product(nx.path_graph(120), nx.empty_graph(1))
    (row,) = vcgpu.count(
        nx.disjoint_union_all([comb, *[nx.cycle_graph(6)] * 70]), clusters=True
    ).graphs
    assert row.count > 2**150 and row.clusters == 2**70
    assert (row.cluster_sizes, row.clusters_of_size) == ((row.count // 2**70,), (2**70,))
    p = np.array(vcgpu.count(comb, marginals=True).graphs[0].covered_probability)
    mean = row.distance_probability @ np.arange(len(row.distance_probability))
    assert mean == pytest.approx(2 * p @ (1 - p) + 70 * 3, rel=1e-11)


def test_past_the_limit_the_row_says_so_and_no_mean_leaves_it_out(monkeypatch):
    monkeypatch.setattr(clusters, "MOST_STEPS", 300)
    graphs = [nx.strong_product(*[nx.path_graph(6)] * 2), *[nx.cycle_graph(4)] * 5]
    found = vcgpu.count(graphs, clusters=True)
    wide, ring, *_ = found.graphs
    assert (wide.count, wide.clusters, wide.clusters_status) == (3600, None, "too_large")
    assert ring.clusters == 2 and "graph 0" in found.warnings[0]
    batch = vcgpu.exact_batch(graph=graphs, clusters=True, rows=True)
    assert (batch.clusters, batch.overlap) == (None, None) and "leave out 1" in batch.warnings[-1]
    assert batch.rows.clusters.tolist() == [None, 2, 2, 2, 2, 2]


def test_sampled_distances_are_near_the_exact_ones():
    board = nx.convert_node_labels_to_integers(nx.strong_product(*[nx.path_graph(8)] * 2))
    job = Labelled(Graph(64, as_edges(board.edges))), np.ones(64, bool), Clock(100)
    exact, sampled = clusters.clusters_of(*job), clusters.clusters_of(*job, pairs=1)
    assert exact.is_exact and not sampled.is_exact and sampled.distances.sum() == pytest.approx(1)
    p, seen = exact.distances, np.append(sampled.distances, np.zeros(64))[: exact.distances.size]
    assert (np.abs(seen - p) <= 4 * np.sqrt(p * (1 - p) / 2048)).all()  # as of disjoint pairs


def test_the_means_of_a_batch_are_those_of_its_graphs(tmp_path):
    graphs = [nx.gnm_random_graph(12, 26, seed) for seed in range(60)]
    listed = [by_listing(covers_of(graph)) for graph in graphs]
    numbers = [sizes.total() for sizes, _ in listed]
    shares = np.array([np.append(own, np.zeros(13 - own.size)) for _, own in listed])
    found = vcgpu.exact_batch(graph=graphs, clusters=True, rows=True)
    assert found.rows.clusters.tolist() == numbers
    assert found.clusters.value == pytest.approx(np.mean(numbers))
    assert found.clusters.error >= np.std(numbers, ddof=1) / math.sqrt(60) * (1 - 1e-9)
    assert found.log_clusters.value == pytest.approx(np.log(numbers).mean())
    assert found.overlap.value == pytest.approx(1 - shares.mean(axis=0) @ np.arange(13) / 6)
    edges, density = found.overlap_histogram.edges, found.overlap_histogram.density
    for (low, high), own in zip(itertools.pairwise(edges), density, strict=True):
        distance = round(6 * (1 - (low + high) / 2))
        assert own.value * (high - low) == pytest.approx(shares[:, distance].mean(), abs=1e-11)
    assert sum(own.value for own in density) * (edges[1] - edges[0]) == pytest.approx(1)
    for suffix in "json", "npz":
        found.save(tmp_path / f"batch.{suffix}")
        assert vcgpu.load(tmp_path / f"batch.{suffix}") == found
    found.plot(tmp_path / "batch.png")
    assert vcgpu.exact_batch(graph=mixed(20), clusters=True).overlap_histogram is None


def test_the_mean_over_all_graphs_of_an_ensemble():
    pairs = list(itertools.combinations(range(5), 2))
    graphs = (network(5, edges) for edges in itertools.combinations(pairs, 5))
    truth = np.mean([by_listing(covers_of(graph))[0].total() for graph in graphs])
    found = vcgpu.exact_batch(5, 1, samples=4000, clusters=True)
    assert agrees(found.clusters, truth) and not agrees(found.clusters, truth + 0.05)
    assert found.x_c == vcgpu.exact_batch(5, 1, samples=4000).x_c


def test_a_campaign_and_saved_counts(tmp_path):
    config = tmp_path / "job.toml"
    config.write_text(
        'command = "exact-batch"\n[parameters]\nclusters = true\nsamples = 50\n[grid]\nN = [10, 20]'
    )
    done = vcgpu.run(config, tmp_path / "job", chunk_seconds=1e-3)
    done.plot(tmp_path / "job.png")
    whole = vcgpu.exact_batch(20, samples=50, clusters=True)
    assert done.points[1].to_dict()["results"] == whole.to_dict()["results"]
    assert pd.read_csv(tmp_path / "job/results.csv")["clusters"][1] == whole.clusters.value
    counted = vcgpu.count([nx.cycle_graph(6), nx.path_graph(4)], clusters=True)
    for suffix in "json", "npz", "csv":
        counted.save(tmp_path / f"count.{suffix}")
    assert vcgpu.load(tmp_path / "count.json") == vcgpu.load(tmp_path / "count.npz") == counted
    assert list(pd.read_csv(tmp_path / "count.csv")["clusters"]) == [2, 1]


@pytest.mark.parametrize("other", [{"x": 0.5}, {"size_only": True}, {"method": "branch-and-bound"}])
def test_what_does_not_go_with_it_is_refused(other):
    with pytest.raises(vcgpu.InputError, match="clusters"):
        vcgpu.exact_batch(10, samples=5, clusters=True, **other)


def test_the_error_of_a_far_bin_allows_for_graphs_that_were_not_drawn():
    """One graph in eight has a fifth of its weight there, so ten graphs often hold none such."""
    drawn = [np.array([0.9, 0.099, 0.001]), np.array([0.6, 0.399, 0.001])] * 5
    sums = ClusterSums.of([Clusters(1, distances=own, is_exact=True) for own in drawn], 2)
    far = sums.means(10, 2, 1, Report())["overlap_histogram"].density[0]
    assert abs(far.value - (7 * 0.001 + 0.2) / 8) < 2 * far.error
    lump = 0.15**2 / 0.25  # the variance over the mean, of the last two bins
    assert far.error == pytest.approx(1.5 * 2 * lump / (10 + 4), rel=1e-4)
