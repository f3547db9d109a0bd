import tracemalloc

import numpy as np
import pytest

import vcgpu
from tests.oracles import agrees, brute_force, means_over_all_graphs
from vcgpu.kernels.batches import thread_workers


def test_means_against_all_graphs():
    result = vcgpu.exact_batch(6, 1.0, samples=200_000)
    estimates = result.x_c, result.backbone, result.entropy
    for estimate, truth, wrong in zip(
        estimates, means_over_all_graphs(6, 6), means_over_all_graphs(6, 5), strict=True
    ):
        assert agrees(estimate, truth, samples=200_000)
        assert not agrees(estimate, wrong, samples=200_000)


@pytest.mark.parametrize("ensemble", ["gnm", "gnp", "regular"])
def test_a_row_is_that_of_the_generated_graph(ensemble):
    options = {"N": 12, "c": 1.5, "ensemble": ensemble, "seed": 9}
    result = vcgpu.exact_batch(**options, samples=40, rows=True)
    rows = result.rows
    for index in rows.index.tolist():
        found = rows.cover_size[index], rows.count[index], rows.backbone_size[index]
        assert found == brute_force(12, vcgpu.generate(**options, index=index).graph.edges)
    assert (result.x_c_analytic is None) == (ensemble == "regular")


def test_the_summary_is_that_of_the_rows():
    result = vcgpu.exact_batch(300, 0.7, samples=50, rows=True)
    assert max(result.rows.count) > 2**40
    logs = np.log(result.rows.count.astype(float))
    columns = result.rows.cover_size, result.rows.backbone_size, logs
    for estimate, column in zip(
        (result.x_c, result.backbone, result.entropy), columns, strict=True
    ):
        assert estimate.value == pytest.approx(column.mean() / 300)
        assert estimate.error == pytest.approx(column.std(ddof=1) / 300 / 50**0.5)


def test_chunks_and_threads_change_nothing(monkeypatch):
    whole = vcgpu.exact_batch(samples=1000, threads=1)
    monkeypatch.setattr(thread_workers, "CPU_CHUNK", 77)
    assert (
        vcgpu.exact_batch(samples=1000, threads=3).to_dict()["results"]
        == whole.to_dict()["results"]
    )


def test_size_only_gives_the_same_size_and_nothing_else():
    result = vcgpu.exact_batch(samples=500, size_only=True)
    assert (result.x_c, result.backbone, result.entropy) == (
        vcgpu.exact_batch(samples=500).x_c,
        None,
        None,
    )


def test_nothing_is_kept_for_each_graph(monkeypatch):
    def peak(samples):
        tracemalloc.start()
        vcgpu.exact_batch(6, samples=samples, backend="cpu")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    monkeypatch.setattr(thread_workers, "CPU_CHUNK", 4096)
    assert peak(400_000) < peak(20_000) + 380_000  # under a byte for each further graph


def test_one_sample_has_no_error_bar():
    result = vcgpu.exact_batch(samples=1)
    assert result.to_dict()["results"]["x_c"]["error"] is None
    assert "have no error" in result.warnings[0]
