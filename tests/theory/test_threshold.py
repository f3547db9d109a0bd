import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.theory import threshold


@given(st.floats(1e-3, 500))
def test_against_scipy_and_the_papers_form(c):
    w = lambertw(2 * c).real
    assert threshold.lambert_w(2 * c) == pytest.approx(w, rel=1e-14)
    assert threshold.cover_threshold(c) == pytest.approx(1 - (2 * w + w * w) / (4 * c), abs=1e-13)
    assert threshold.backbone(c) == pytest.approx(1 - w * w / (2 * c))
    general = threshold.rs_threshold(Degrees.poisson(2 * c))
    assert general == pytest.approx(threshold.cover_threshold(c), abs=1e-11)


def test_sparse_graphs_need_one_vertex_for_each_edge():
    assert (threshold.cover_threshold(0), threshold.backbone(0)) == (0, 1)
    assert threshold.cover_threshold(1e-12) == pytest.approx(1e-12, rel=1e-9, abs=0)
