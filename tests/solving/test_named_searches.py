"""`solve --search`, and the figure of its campaigns."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import vcgpu
from tests.oracles import as_edges, brute_force, small_graphs
from tests.sets.samples import covers_of, mixed, network
from tests.weights.oracles import lightest_covers
from vcgpu.cli.app import app
from vcgpu.engine.formats.beside.solver_runs import read_solver_runs
from vcgpu.engine.single_graph.solve_options import SEARCHES
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock

REGULAR = {"ensemble": "regular", "degree": 20, "N": 600}
TREES = "branch-and-reduce", "colouring"


def is_cover(row, graph):
    return all(u in row.cover or v in row.cover for u, v in graph.edges)


def planted_constraints(cliques, size, seed=0):
    """Model RB of Xu and Li, with a solution, and its vertices in any order."""
    rng, n = np.random.default_rng(seed), cliques * size
    joined = np.kron(np.eye(cliques), np.ones((size, size))) > 0
    for _ in range(int(2.78 * cliques * np.log(cliques))):
        first, second = size * rng.choice(cliques, 2, replace=False)
        pairs = 1 + rng.choice(size * size - 1, size * size // 4, replace=False)
        joined[first + pairs // size, second + pairs % size] = True
    return vcgpu.Graph.from_edges(n, rng.permutation(n)[np.argwhere(np.triu(joined | joined.T, 1))])


@pytest.mark.parametrize("search", [name for name in SEARCHES if name not in TREES])
def test_a_seed_gives_one_cover_and_more_work_a_better_one(search):
    made_of_cliques = search == "min-conflicts"
    graph = planted_constraints(40, 19) if made_of_cliques else vcgpu.generate(**REGULAR).graph

    def cover(**options):
        found = vcgpu.solve(graph, search=search, **options)
        assert found.graphs[0].status == "done" and not found.warnings
        return found.graphs[0].cover

    long = cover(steps=200, threads=1)
    assert long == cover(steps=200, threads=3, time_limit=500) != cover(steps=200, seed=1)
    assert len(long) < len(cover(steps=1))


@given(
    small_graphs(10),
    st.sampled_from([name for name in SEARCHES if name != "replicas"]),
    st.booleans(),
)
def test_the_cover_and_the_bound_hold(graph, search, complement):
    n, edges = graph
    solved = nx.complement(network(n, edges)) if complement else network(n, edges)
    (row,) = vcgpu.solve(network(n, edges), search=search, steps=20, complement=complement).graphs
    assert is_cover(row, solved)
    assert row.lower_bound <= brute_force(n, as_edges(solved.edges))[0] <= row.cover_size


@pytest.mark.parametrize("seed", range(4))
def test_min_conflicts_solves_a_planted_constraint_problem(seed):
    graph = planted_constraints(35, 17, seed)
    (row,) = vcgpu.solve(graph, search="min-conflicts", steps=3000).graphs
    assert row.cover_size == 35 * 16 < vcgpu.solve(graph, search="greedy").graphs[0].cover_size


@given(st.integers(1, 150), st.integers(1, 150), st.floats(0, 1), st.integers(0, 9))
def test_min_conflicts_gives_an_independent_set_for_any_partition(n, size, density, seed):
    """Also with cliques of one vertex, and with more vertices than a word has bits."""
    clique = np.arange(n, dtype=np.uint32) // size * size
    joined = (np.random.default_rng(seed).random((n, n)) < density) | (clique == clique[:, None])
    edges, in_set = np.argwhere(np.triu(joined, 1)).astype(np.uint32), np.zeros(n, bool)
    search = _native.MinConflicts(_native.NeighbourLists(n, edges), clique, seed, 0)
    search.improve(in_set, n, 20, *Clock(60).limit())
    assert in_set.any() and not in_set[edges].all(axis=1).any()


@pytest.mark.parametrize("search", TREES)
def test_a_tree_search_proves_only_with_enough_steps(search):
    graph = vcgpu.generate(100, 10).graph
    (least,) = vcgpu.count(graph).graphs
    (whole,), (cut,) = (vcgpu.solve(graph, search=search, steps=k).graphs for k in (None, 1))
    assert whole.optimal and whole.cover_size == least.cover_size
    assert cut.status == "done" and cut.lower_bound < least.cover_size <= cut.cover_size
    assert cut == vcgpu.solve(graph, search=search, steps=1, threads=3).graphs[0]


def test_surveys_settle_at_a_high_degree():
    """Updates in a fixed order swing for ever, and then give about 0.06."""
    options = {"ensemble": "regular", "degree": 100, "N": 10_000}
    (row,) = vcgpu.solve(**options, search="surveys", steps=200).graphs
    assert 1 - row.cover_size / 10_000 > 0.063


def test_the_clock_has_no_say_in_the_schedule_of_weighted_annealing():
    """With steps beyond reach it is stopped while hot, where one that hurries ends cold."""
    options = {"N": 2000, "c": 5, "weights": "uniform", "search": "annealing"}
    (cut,) = vcgpu.solve(**options, steps=10**10, time_limit=0.3).graphs
    assert cut.cover_weight > vcgpu.solve(**options, steps=2000).graphs[0].cover_weight


def test_greedy_takes_a_vertex_of_least_degree():
    """Which solves a forest."""
    trees = [nx.random_labeled_tree(14, seed=seed) for seed in range(20)]
    rows = vcgpu.solve(trees, search="greedy").graphs
    assert [row.cover_size for row in rows] == [len(covers_of(tree)[0]) for tree in trees]


@pytest.mark.parametrize("search", SEARCHES)
def test_weights_are_taken_or_refused(search):
    graph, weights = nx.gnm_random_graph(12, 24, seed=0), [1, 5, 2, 2, 9, 1, 3, 0, 4, 4, 1, 6]
    options = {"search": search, "steps": 300, "weights": weights}
    if not SEARCHES[search].takes_weights:
        with pytest.raises(vcgpu.InputError, match=f"{search} takes no weights"):
            vcgpu.solve(graph, **options)
        return
    (row,), least = (
        vcgpu.solve(graph, **options).graphs,
        lightest_covers(12, as_edges(graph.edges), weights)[0],
    )
    assert row == vcgpu.solve(graph, **options).graphs[0] and is_cover(row, graph)
    assert row.weight_lower_bound <= least <= row.cover_weight
    assert search == "greedy" or row.cover_weight == least


def test_a_time_limit_cuts_it_short_and_says_so():
    found = vcgpu.solve(**REGULAR, search="annealing", steps=10**10, time_limit=0.05)
    assert found.graphs[0].status == "timed_out" and "last step" in found.warnings[0]


def test_penalties_find_a_set_that_hides_among_high_degrees():
    rng, n, hidden = np.random.default_rng(0), 200, 16
    chances = np.full((n, n), 0.4)
    chances[:hidden], chances[:hidden, :hidden] = 0.55, 0
    graph = network(n, np.argwhere(np.triu(rng.random((n, n)) < chances, 1)))
    sizes = {
        s: vcgpu.solve(graph, search=s, steps=300).graphs[0].cover_size
        for s in ("penalties", "greedy")
    }
    assert sizes["penalties"] == n - hidden < sizes["greedy"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"steps": 5}, "--search"),
        ({"search": "magic"}, "Choose from greedy"),
        ({"search": "tabu", "steps": 0}, "steps"),
        ({"search": "tabu", "covers": 2}, "together"),
        ({"search": "colouring", "search_only": True}, "for a proof"),
        ({"search": "surveys", "start": [1]}, "--start"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(vcgpu.InputError, match=words):
        vcgpu.solve([(0, 1), (1, 2)], **options)


@pytest.mark.parametrize(
    "options",
    [
        {"target": 3},
        {"search_only": True},
        {"covers": 2},
        {"search": "tabu"},
        {"covered": [0], "uncovered": [1]},
        {"covered": [0], "uncovered": [1], "complement": True},
        {"uncovered": [1], "weights": "uniform"},
    ],
    ids=str,
)
def test_graphs_that_get_no_time_are_not_searched_but_covered(monkeypatch, options):
    monkeypatch.setattr("vcgpu.engine.single_graph.best_covers.BestCovers.attempt", None)
    graphs = mixed(40)
    rows = vcgpu.solve(graphs, time_limit=0, **options).graphs
    monkeypatch.undo()
    forced = {name: own for name, own in options.items() if name not in ("target", "search")}
    for graph, row, best in zip(graphs, rows, vcgpu.solve(graphs, **forced).graphs, strict=True):
        assert is_cover(row, nx.complement(graph) if "complement" in options else graph)
        assert {*options.get("covered", ())} <= {*row.cover} - {*options.get("uncovered", ())}
        assert 1 not in row.cover or "uncovered" not in options
        assert (row.lower_bound or 0) <= best.cover_size
        assert (row.weight_lower_bound or 0) <= (best.cover_weight or 0)


def test_no_time_at_all_still_gives_minimum_degree_greedy(monkeypatch):
    monkeypatch.setattr("vcgpu.engine.single_graph.independent_set._GRACE_SECONDS", 0)
    greedy = vcgpu.solve(**REGULAR, search="greedy").graphs[0].cover_size
    assert vcgpu.solve(**REGULAR, time_limit=0).graphs[0].cover_size <= greedy


def test_a_campaign_is_plotted_beside_the_theory_and_a_users_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(
        'command = "solve"\n[parameters]\nensemble = "regular"\ndegree = 20\nN = 200\n'
        '[grid]\nsearch = ["greedy", "tabu"]\nsteps = [1, 10]\nindex = [0, 1]'
    )
    (tmp_path / "mine.csv").write_text("Solver;Degree;Density;Seconds\nmy $net$;20;0,17;2,5\n")
    done = vcgpu.run("job.toml", "job", compare="mine.csv")
    lines = done.plot().axes[1].get_lines()
    heights = {line.get_label(): line.get_ydata()[0] for line in lines}
    assert heights["1RSB threshold"] == pytest.approx(0.1948, abs=1e-4)  # Barbier et al., 2013
    assert heights["dynamic transition"] < heights["condensation"] < heights["1RSB threshold"]
    assert [2.5, 0.17] in [point for line in lines for point in line.get_xydata().tolist()]
    arguments = ["run", "job.toml", "--out", "job", "--compare", "mine.csv"]
    assert CliRunner().invoke(app, arguments).exit_code == 2
    assert CliRunner().invoke(app, [*arguments, "--plot", "job.png"]).exit_code == 0


@pytest.mark.parametrize(
    "text", ["solver,degree,density\na,3,0.4\n", "solver,degree,density,steps\na,3,45,10\n"]
)
def test_a_table_that_cannot_be_plotted_is_refused(tmp_path, text):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(vcgpu.InputError, match="steps or seconds"):
        read_solver_runs(tmp_path / "mine.csv")


def test_work_may_be_left_empty_but_not_misread(tmp_path):
    (table := tmp_path / "mine.csv").write_text(
        "solver,degree,density,steps,seconds\na,3,0.4,,2\nb,3,0.4,2000,3\n"
    )
    first, second = read_solver_runs(table)
    assert np.isnan(first.steps) and (second.steps, second.seconds) == (2000, 3)
    table.write_text(table.read_text().replace("2000", "2 000"))
    with pytest.raises(vcgpu.InputError, match="a number or nothing"):
        read_solver_runs(table)
