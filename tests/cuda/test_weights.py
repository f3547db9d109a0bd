"""The weighted kernels give the CPU's bits, with the double in CuPy's place."""

import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cuda.double import CupyDouble
from tests.cuda.jobs import CPU, gpus, sampled, short_launches, weighed
from tests.marks import exhaustive
from vcgpu.kernels.batches import thread_workers, warp_worker
from vcgpu.kernels.batches.programs import WEIGHTED_WARP_WIDTHS
from vcgpu.kernels.batches.selfcheck import solver_check
from vcgpu.kernels.sampler.gpu_words import SMALL_GRAPH

pytestmark = pytest.mark.cuda_offline
QUICK = (2, 1), (1, 2)  # the width, and the words of a weight


@pytest.mark.parametrize(
    ("width", "words"),
    [
        variant if variant in QUICK else exhaustive(*variant)
        for variant in ((width, words) for width in WEIGHTED_WARP_WIDTHS for words in (1, 2))
    ],
)
def test_every_variant_passes_its_self_check(install_double, width, words):
    double = install_double()
    solver_check(width, words).verify(0)
    assert {name for name, _ in double.launches} == {
        "make_graphs",
        "solve_graphs",
        "share_searches",
    }


@settings(max_examples=20)
@given(
    n=st.integers(33, 64),
    c=st.floats(0.5, 5),
    law=st.sampled_from(["uniform", "exponential", [1, 2, 2, 3], [-1, 0, 4, 4, 5]]),
    counting=st.booleans(),
    nodes=st.sampled_from([1, 2, 5]),
    shuffle=st.integers(0, 99),
)
def test_searches_may_be_split_at_any_node(build_folder, n, c, law, counting, nodes, shuffle):
    job = n, 6, law, c, counting
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", CupyDouble(build_folder, shuffle=shuffle))
        patch.setattr(warp_worker, "ROUND", nodes)
        patch.setattr(thread_workers.Budget, "spend", short_launches(nodes))
        assert weighed(gpus(), *job) == weighed(CPU, *job)


@pytest.mark.parametrize("devices", [1, 2])
@pytest.mark.parametrize(
    "job",
    [
        {"gas": 0, "bits": 3, "n": 2, "c": 0.0},
        {"gas": 0, "bits": 40, "n": 91, "graphs": 3, "replicas": 33},
        {"gas": 3, "bits": 100, "hub": 200},
        exhaustive({"gas": 3, "bits": 8, "hub": 600}),
        {"gas": 0, "bits": 8, "n": SMALL_GRAPH + 1, "replicas": 1},
        {"gas": 0.5, "bits": 70, "n": SMALL_GRAPH + 1, "graphs": 2, "hub": 20, "replicas": 33},
    ],
)
def test_chains_equal_the_cpu(install_double, devices, job):
    install_double(devices)
    assert sampled(gpus(devices), **job) == sampled(CPU, **job)
