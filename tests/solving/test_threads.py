"""Trees that threads split between them, and the scheduler."""

import gc
import itertools
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import vcgpu
from tests.oracles import as_edges
from tests.solving.test_searches import drawn_weights
from tests.solving.turns import is_independent, lists_of, native, part_of
from vcgpu.engine.single_graph.next_best import NextBest
from vcgpu.engine.single_graph.searches import scheduler
from vcgpu.engine.single_graph.searches.effort import Effort, Watch
from vcgpu.engine.single_graph.searches.protocol import ANY_NUMBER, Incumbent, Search
from vcgpu.engine.single_graph.searches.scoreboard import Scoreboard
from vcgpu.kernels.device.clock import Clock

GRAPHS = {
    "ReducingSearch": (130, 0.09),
    "ColouringSearch": (120, 0.13),
    "SparseCliqueSearch": (260, 0.55),
}


def by_threads(search, n, threads, seconds):
    """Each keeps entering for so long, and never hears of another's set."""

    def work(_):
        in_set = np.zeros(n, bool)
        while not search.prove(in_set, *Clock(seconds).limit()):
            pass
        return in_set

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, range(threads)))


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("span", [None, (80, 100), (2**70, 2**70 + 9)])
@pytest.mark.parametrize(("threads", "seconds"), [(3, 1e-3), (16, 60)])
def test_a_split_tree_loses_no_branch(name, span, threads, seconds):
    splits = 0
    for seed in range(4):
        graph = nx.gnp_random_graph(*GRAPHS[name], seed=seed)
        n, edges = len(graph), as_edges(graph.edges)
        apart = as_edges(nx.complement(graph).edges) if "Clique" in name else edges
        lists = lists_of(n, edges, weights := drawn_weights(n, span, seed))
        other = "ReducingSearch" if name == "ColouringSearch" else "ColouringSearch"
        (truth,) = by_threads(native(other, lists_of(n, apart, weights)), n, 1, 60)
        for in_set in by_threads(search := native(name, lists), n, threads, seconds):
            assert is_independent(in_set, apart)
            assert lists.worth(in_set) == search.bound() == lists.worth(truth)
        splits += search.counters()[2]
    assert splits > 0


@pytest.mark.parametrize("name", GRAPHS)
def test_a_thread_with_a_poorer_set_gets_the_true_bound(name):
    lists = lists_of(9, as_edges(nx.cycle_graph(9).edges))
    best = np.isin(np.arange(9), [0, 1] if "Clique" in name else [0, 2, 4, 6])
    search = native(name, lists)
    assert search.prove(best.copy(), *Clock(60).limit())
    assert search.prove(np.zeros(9, bool), *Clock(60).limit())
    assert search.bound() == best.sum()


def test_a_clique_search_that_is_cut_short_denies_no_clique():
    graph = nx.gnp_random_graph(900, 0.5, seed=0)
    graph.add_edges_from(itertools.combinations(sorted(graph, key=graph.degree)[:20], 2))
    search = native("SparseCliqueSearch", lists_of(900, as_edges(graph.edges)))
    assert not search.prove(np.zeros(900, bool), *Clock(0).limit())
    assert search.bound_so_far() >= 20


def test_64_threads_all_get_a_branch():
    lists = lists_of(400, vcgpu.generate(400, 5).graph.edges)
    search, clock = native("ReducingSearch", lists), Clock(120)

    def work(_):
        while search.counters()[3] < 64 and not clock.passed():
            search.prove(np.zeros(400, bool), *clock.within(2).limit())
        clock.interrupt()

    with ThreadPoolExecutor(64) as pool:
        list(pool.map(work, range(64)))
    assert search.counters()[3] == 64


def test_local_searches_multiply():
    result = vcgpu.solve(N=3000, c=10, time_limit=1, threads=4, trace=True, search_only=True)
    assert result.searches[0].search == "tabu gas" and result.searches[0].most_threads == 4


@pytest.mark.parametrize(
    "options", [{}, {"weights": "uniform"}, {"covers": 3}, {"complement": True}]
)
def test_a_search_frees_its_memory_without_the_garbage_collector(options):
    def alive():
        return sum(isinstance(own, Incumbent | Search | NextBest) for own in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        vcgpu.solve(N=900, c=2.5, time_limit=0.1, threads=2, **options)
        assert alive() == before
    finally:
        gc.enable()


class FakeTime:
    now = 0.0

    def perf_counter(self):
        return self.now


class Fake(Search):
    name, most_threads = "fake", ANY_NUMBER

    def __init__(self, claim, part, time, gains=False, restarts=False):
        super().__init__(claim)
        self.part, self.time, self.gains, self.restarts, self.turns = (
            part,
            time,
            gains,
            restarts,
            [],
        )

    def run(self, turn):
        self.turns.append(turn.clock.left())
        self.time.now += turn.clock.left()
        turn.share(None, self.part.bound - self.gains)


@pytest.fixture
def scheduled(monkeypatch):
    """Gives the turns of some searches, in 100 s that take no time."""
    from vcgpu.kernels.device import clock

    monkeypatch.setattr(clock, "time", time := FakeTime())
    monkeypatch.setattr(scheduler, "time", time)

    def run(*kinds, proofs=True):
        part = part_of(3, as_edges([(0, 1), (1, 2)]))
        part.bound, searches = 10**6, [kind(part, time) for kind in kinds]
        part.searches, effort = lambda: searches, Effort(0, 1, proofs, watch=Watch())
        scheduler.Scheduler(Scoreboard([part], 0, None, effort), effort, Clock(100)).run()
        return [search.turns for search in searches]

    return run


def fake(claim, proves=False, **options):
    return lambda *shared: type("Own", (Fake,), {"proves": proves})(claim, *shared, **options)


def test_time_follows_the_claims(scheduled):
    assert [*map(sum, scheduled(fake(3), fake(1)))] == pytest.approx([75, 25], abs=1)


def test_a_search_that_makes_progress_gets_more_time(scheduled):
    turns = scheduled(fake(1), fake(1, gains=True))
    assert [*map(sum, turns)] == pytest.approx([20, 80], abs=1)


def test_a_search_that_restarts_gets_most_of_its_time_at_once(scheduled):
    long, short = scheduled(fake(1, restarts=True), fake(1))
    assert sum(long) == pytest.approx(50, abs=5) and max(long) > 0.6 * sum(long)
    assert max(short) <= 0.11


def test_search_only_leaves_out_the_provers(scheduled):
    prover, seeker = scheduled(fake(5, proves=True), fake(1), proofs=False)
    assert not prover and sum(seeker) == pytest.approx(100)


@pytest.mark.parametrize("threads", [1, 3])
def test_an_error_in_a_search_ends_the_others(monkeypatch, threads):
    from vcgpu.engine.single_graph.searches.local import TabuGas

    def fail(self, turn):
        if turn.number > 60:
            raise MemoryError

    monkeypatch.setattr(TabuGas, "run", fail)
    with pytest.raises(MemoryError):
        vcgpu.solve(N=2000, c=10, time_limit=1e6, threads=threads)
