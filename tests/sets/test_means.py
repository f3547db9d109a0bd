"""`exact-batch` and `anneal` over a user's graphs."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vcgpu
from tests.interruptions import interrupt_every, resumed_to_the_end
from tests.oracles import as_edges, ground_states, hard_core, is_error_of_mean, observables
from tests.sets.samples import covers_of, hard, mixed, networks
from vcgpu import InputError
from vcgpu.engine.sampling import batch


def generated(n, c, graphs, seed=0):
    return [vcgpu.generate(n, c, index=index, seed=seed).graph for index in range(graphs)]


def results(result, *without):
    return {k: v for k, v in result.to_dict()["results"].items() if not k.endswith(without)}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"size_only": True},
        {"by_degree": True},
        {"x": "all"},
        {"x": 0.4, "method": "branch-and-bound"},
        {"method": "branch-and-bound"},
    ],
)
def test_exact_batch_gives_what_it_gives_for_the_same_graphs_generated(options):
    own = vcgpu.exact_batch(graph=generated(20, 1.5, 60), rows=True, **options)
    drawn = vcgpu.exact_batch(20, 1.5, samples=60, rows=True, **options)
    assert results(own, "_analytic") == results(drawn, "_analytic")
    assert own.x_c_analytic is None
    assert np.array_equal(own.rows.cover_size, drawn.rows.cover_size)


def assert_mean(estimate, values, step=1):
    assert estimate.value == pytest.approx(np.mean(values), abs=1e-9)
    assert is_error_of_mean(estimate.error, values, step)


@given(st.lists(networks(least=1), min_size=2, max_size=8))
def test_mixed_sizes_loops_and_isolated_vertices_against_brute_force(graphs):
    result, truths = vcgpu.exact_batch(graph=graphs, rows=True, by_degree=True), []
    for graph in graphs:
        covers = covers_of(graph)
        free = frozenset.union(*covers) - frozenset.intersection(*covers)
        truths.append((len(graph), len(covers[0]), len(covers), len(graph) - len(free)))
    rows, (n, size, count, backbone) = result.rows, np.transpose(truths)
    assert np.array_equal(
        [rows.cover_size, rows.count, rows.backbone_size], [size, count, backbone]
    )
    assert_mean(result.x_c, size / n)
    assert_mean(result.backbone, backbone / n)
    assert_mean(result.entropy, np.log(count) / n)
    for entry in result.by_degree:
        of_degree = [[v for v in g if len(set(g[v]) - {v}) == entry.degree] for g in graphs]
        always = [frozenset.intersection(*covers_of(graph)) for graph in graphs]
        assert_mean(entry.share, [*map(len, of_degree)] / n)
        assert_mean(
            entry.always_covered, [*map(len, map(frozenset.intersection, always, of_degree))] / n
        )


@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
def test_a_covered_fraction_goes_by_the_size_of_each_graph(method):
    graphs = [graph for graph in mixed(60) if len(graph) % 4 == 0]
    result = vcgpu.exact_batch(graph=graphs, x=0.25, method=method)
    n = np.array([*map(len, graphs)])
    truths = (ground_states(len(g), as_edges(g.edges))[len(g) // 4] for g in graphs)
    uncovered, count, backbone = np.transpose(list(truths))
    assert_mean(result.energy, uncovered / n)
    assert_mean(result.p_cover, uncovered == 0)
    assert_mean(result.entropy, np.log(count) / n)
    assert_mean(result.backbone, backbone / n)


@pytest.mark.parametrize("limit", ["time_limit", "time_limit_each"])
def test_graphs_that_do_not_finish_are_named_and_left_out(limit, tmp_path):
    graphs = {"a": nx.path_graph(3), "hard": hard(), "long": nx.path_graph(513)}
    graphs |= {"none": nx.Graph(), "b": nx.cycle_graph(5)}
    result = vcgpu.exact_batch(graph=graphs, rows=True, **{limit: 1})
    assert_mean(result.x_c, [1 / 3, 3 / 5])
    assert [(g.name, g.status) for g in result.left_out] == [
        ("hard", "timed_out"),
        ("long", "too_large"),
    ]
    assert all(any(f"graph {name}:" in w for w in result.warnings) for name in ("hard", "long"))
    result.save(tmp_path / "rows.csv")
    table = pd.read_csv(tmp_path / "rows.csv")
    assert table["name"].tolist() == list(graphs)
    assert table["status"].tolist() == ["done", "timed_out", "too_large", "done", "done"]
    np.testing.assert_equal(table["count"].to_numpy(), [1, np.nan, np.nan, 1, 5])
    result.save(tmp_path / "rows.npz")
    assert vcgpu.load(tmp_path / "rows.npz") == result


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("exact_batch", {"samples": 5}, "Leave out samples"),
        ("exact_batch", {"N": 30}, "Leave out"),
        ("exact_batch", {"ensemble": "gnp"}, "Leave out"),
        ("exact_batch", {"x": "all"}, "size"),
        ("exact_batch", {"x": 0.5, "time_limit": 1}, "time"),
        ("exact_batch", {"graph": None, "time_limit": 1}, "would bias"),
        ("exact_batch", {"graph": vcgpu.GraphSet([])}, "no graph"),
        ("exact_batch", {"graph": [nx.Graph([(0, 0), (0, 1)])] * 2, "x": 0.5}, "loop"),
        ("anneal", {"samples": 5}, "samples"),
        ("anneal", {"marginals": True}, "marginals"),
        ("anneal", {"graph": {"a": nx.path_graph(2), "b": nx.Graph([(7, 7)])}}, "b has a loop"),
        ("anneal", {"graph": vcgpu.GraphSet([])}, "no vertices"),
    ],
)
def test_an_option_that_a_set_cannot_honour_is_refused_by_name(name, options, message):
    with pytest.raises(InputError, match=message):
        getattr(vcgpu, name)(**{"graph": mixed(5)} | options)


@pytest.mark.parametrize(
    "kind", [{"x": 0.5, "T": (1, 0.5), "entropy": True}, {"mu": (1, 2), "tempering": True}]
)
def test_anneal_gives_what_it_gives_for_the_same_graphs_generated(kind):
    options = {"sweeps": 90, "check": False, "seed": 2} | kind
    own = vcgpu.anneal(graph=generated(40, 2, 7, seed=2), **options)
    drawn = vcgpu.anneal(40, 2, samples=7, **options)
    assert results(own, "best_name") == results(drawn, "best_name")
    assert own.best_name == str(drawn.best_index)


def test_a_set_of_random_graphs_is_checked_and_one_of_lattices_is_not():
    graphs = [nx.random_regular_graph(3, 1000, seed) for seed in range(12)]
    options = {"x": 0.55, "T": 0.5, "sweeps": 400}
    assert vcgpu.anneal(graph=graphs, **options).temperatures[0].verdict == "agrees"
    result = vcgpu.anneal(graph=[nx.triangular_lattice_graph(20, 20)] * 2, **options)
    assert result.temperatures[0].verdict == "unchecked"
    assert "not random graphs" in result.warnings[0]


def test_each_graph_of_a_mixed_set_has_the_chain_that_it_has_alone(tmp_path):
    graphs = {f"g{i}": nx.relabel_nodes(g, "v{}".format) for i, g in enumerate(mixed(9, 4, 9))}
    options = {"x": 0.5, "T": (1, 0.5), "sweeps": 60, "check": False}
    result = vcgpu.anneal(graph=graphs, **options)
    alone = [vcgpu.anneal(graph=graph, **options) for graph in graphs.values()]
    assert result.rows["name"].tolist() == np.repeat(list(graphs), 2).tolist()
    energies = [entry.energy.value for own in alone for entry in own.temperatures]
    assert result.rows["energy"].tolist() == energies
    assert np.array_equal(result.best_cover, alone[list(graphs).index(result.best_name)].best_cover)
    result.save(tmp_path / "rows.npz")
    np.testing.assert_equal(vcgpu.load(tmp_path / "rows.npz").rows, result.rows)
    result.plot(tmp_path / "set.png")


def test_means_over_mixed_sizes_against_enumeration():
    graphs = [*mixed(80, 1, 9), nx.Graph()]
    (row,) = vcgpu.anneal(graph=graphs, mu=1).temperatures
    states = ((len(g), hard_core(len(g), as_edges(g.edges), 1)) for g in graphs[:-1])
    exact = [observables(n, own, 0) for n, own in states]
    for name in ("x", "overlap", "susceptibility"):
        values = np.array([own[name] for own in exact])
        spread = values.std(ddof=1) / np.sqrt(80)
        assert getattr(row, name).value == pytest.approx(values.mean(), abs=spread)
        assert getattr(row, name).error == pytest.approx(spread, rel=0.1)


def test_a_mixed_set_resumes_from_any_checkpoint(tmp_path, monkeypatch):
    options = {"graph": mixed(11, 5, 8), "mu": (1, 2), "sweeps": 30}
    monkeypatch.setattr(batch.Batch, "_group_size", lambda *_: 2)
    whole = vcgpu.anneal(**options)
    interrupt_every(5, monkeypatch)
    options["checkpoint"] = tmp_path / "state.npz"
    with pytest.raises(KeyboardInterrupt):
        vcgpu.anneal(**options)
    with pytest.raises(InputError, match="other parameters"):
        vcgpu.anneal(**options | {"graph": mixed(11, 5, 8, seed=1)})
    resumed, stops = resumed_to_the_end(**options)
    assert stops > 1
    assert resumed.to_dict()["results"] == whole.to_dict()["results"]
    np.testing.assert_equal(resumed.rows, whole.rows)
