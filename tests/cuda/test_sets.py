"""A user's graphs on the CUDA kernels, with the double in CuPy's place."""

import sys

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vcgpu
from tests.cuda.double import CupyDouble
from tests.cuda.jobs import CPU, gpus, of_given_graphs, short_launches
from tests.marks import exhaustive
from tests.sets.samples import hard, mixed
from vcgpu.engine.single_graph.sets import dispatch
from vcgpu.ensembles import King
from vcgpu.kernels.batches import thread_workers, warp_worker

pytestmark = pytest.mark.cuda_offline
PLANTED = {"ensemble": "regular", "degree": 3, "start": "planted"}
SET = [*mixed(40, 0, 20), nx.Graph([(0, 0), (0, 1), (1, 2)]), nx.gnm_random_graph(70, 90, 0)]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("solve", {"graph": SET}),
        ("solve", {"graph": SET[:-1], "complement": True}),
        ("count", {"graph": SET, "marginals": True}),
        ("exact_batch", {"graph": SET, "by_degree": True}),
        ("exact_batch", {"graph": mixed(30), "x": 0.5, "method": "branch-and-bound"}),
        ("exact_batch", {"ensemble": King(6), "samples": 50}),
        ("anneal", {"graph": mixed(9, 4, 7), "mu": 1, "sweeps": 10}),
        ("anneal", {"N": 40, "mu": 1, "sweeps": 10, "dynamics": True, "start": "covered"}),
        ("anneal", {"N": 40, "T": 0.5, "sweeps": 10, "dynamics": True, "samples": 2} | PLANTED),
    ],
)
def test_a_set_gives_on_a_gpu_what_it_gives_on_the_cpu(install_double, monkeypatch, name, options):
    monkeypatch.setattr(dispatch, "_FIRST_TRY_SECONDS", 60.0)
    install_double(devices=2)
    on_gpu, on_cpu = (getattr(vcgpu, name)(**options, backend=own) for own in ("cuda", "cpu"))
    assert on_gpu.backend.name == "cuda"
    assert on_gpu.to_dict()["results"] == on_cpu.to_dict()["results"]


@settings(max_examples=15)
@given(most=st.integers(2, 60), seed=st.integers(0, 99), nodes=st.sampled_from([1, 2, 5]))
def test_the_cover_does_not_depend_on_how_its_search_is_split(build_folder, most, seed, nodes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", CupyDouble(build_folder, shuffle=seed))
        patch.setattr(warp_worker, "ROUND", nodes)
        patch.setattr(thread_workers.Budget, "spend", short_launches(nodes))
        assert of_given_graphs(gpus(), most, seed) == of_given_graphs(CPU, most, seed)


@pytest.mark.parametrize("limit", [exhaustive("time_limit"), "time_limit_each"])
def test_a_hard_graph_costs_only_its_own_row(install_double, limit):
    install_double()
    graphs = [nx.path_graph(399), hard(), nx.cycle_graph(400)]
    vcgpu.exact_batch(graph=graphs[::2], backend="cuda")  # compiling would use up the time
    result = vcgpu.exact_batch(graph=graphs, backend="cuda", **{limit: 3})
    assert [(graph.name, graph.status) for graph in result.left_out] == [("1", "timed_out")]
    assert result.x_c.value == pytest.approx((199 / 399 + 1 / 2) / 2)


def test_what_the_gpu_cannot_do_is_said(install_double):
    install_double()
    result = vcgpu.count(mixed(3), polynomial=True, backend="cuda")
    assert result.backend.name == "cpu"
    assert "ran on the CPU" in result.warnings[0]


@pytest.mark.parametrize("backend", ["cuda", "auto"])
@pytest.mark.parametrize("weights", [None, "uniform"])
def test_a_gpu_anneals_beside_the_other_searches(install_double, backend, weights):
    install_double()
    vcgpu.anneal(N=20, mu=1, sweeps=2, replicas=1, weights=weights, check=False, backend="cuda")
    result = vcgpu.solve(N=900, c=4, weights=weights, backend=backend, time_limit=3, trace=True)
    assert result.backend.name == "cuda" and result.backend.shares.keys() == {"cpu", "cuda:0"}
    assert "replicas on the GPU" in {own.search for own in result.searches}


def test_a_gpu_that_fails_costs_the_search_nothing(install_double, monkeypatch):
    from vcgpu.engine.single_graph.searches.replicas import Replicas

    def anneal(self, turn, backend):
        if backend.name == "cuda":
            raise RuntimeError("an illegal address")

    install_double()
    vcgpu.anneal(N=20, mu=1, sweeps=2, replicas=1, check=False, backend="cuda")
    monkeypatch.setattr(Replicas, "anneal", anneal)
    result = vcgpu.solve(N=900, c=4, time_limit=2)
    assert result.backend.name == "cpu" and "an illegal address" in result.warnings[0]
