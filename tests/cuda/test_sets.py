"""A user's graphs on the CUDA kernels, with the double in CuPy's place."""

import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vcgpu
from tests.cuda.double import CupyDouble
from tests.cuda.jobs import CPU, gpus, of_given_graphs, short_launches
from tests.sets.samples import mixed
from vcgpu.engine.single_graph.sets import dispatch
from vcgpu.kernels.batches import thread_workers, warp_worker

pytestmark = pytest.mark.cuda_offline


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("count", {"graph": mixed(40, 0, 20), "marginals": True}),
        ("anneal", {"graph": mixed(9, 4, 7), "mu": 1, "sweeps": 10}),
        ("anneal", {"N": 40, "mu": 1, "sweeps": 10, "dynamics": True, "start": "covered"}),
    ],
)
def test_two_gpus_give_what_the_cpu_gives(install_double, monkeypatch, name, options):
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


def test_what_the_gpu_cannot_do_is_said(install_double):
    install_double()
    result = vcgpu.count(mixed(3), polynomial=True, backend="cuda")
    assert result.backend.name == "cpu"
    assert "ran on the CPU" in result.warnings[0]


def test_a_gpu_that_fails_costs_the_search_nothing(install_double, monkeypatch):
    from vcgpu.engine.single_graph.searches.replicas import ReplicasOnGpus

    def anneal(self, turn, backend):
        if backend.name == "cuda":
            raise RuntimeError("an illegal address")

    install_double()
    vcgpu.anneal(N=20, mu=1, sweeps=2, replicas=1, check=False, backend="cuda")
    monkeypatch.setattr(ReplicasOnGpus, "anneal", anneal)
    result = vcgpu.solve(N=900, c=4, time_limit=2)
    assert result.backend.name == "cpu" and "an illegal address" in result.warnings[0]
