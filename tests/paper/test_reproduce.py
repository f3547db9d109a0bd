import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vcgpu
from vcgpu import Estimate
from vcgpu.engine.api.registry import METHODS
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.campaigns.config import shipped_folder
from vcgpu.engine.paper import measurements
from vcgpu.engine.paper.claims import check_claims

SHRUNK = {
    "threshold": (r"c = \[.*", "c = [1.0]\n[parameters]\nsweeps = 8\npopulation = 65536"),
    "cover-entropy": (r"\n\[grid\]\nx = .*", "sweeps = 8\n[grid]\nx = [0.42, 0.6]"),
    "paper/sampled-entropy": (r"\n\[grid\]\nx = .*", "sweeps = 80\n[grid]\nx = [0.6]"),
    "paper/ground-states": ("10000", "1600"),
    "paper/nodes": ("10000", "1600"),
    "paper/degrees": ("10000", "1000"),
    "paper/sizes": (r"c = \[.*", "c = [1.0]"),
    "paper/sizes-fractional": (r"c = \[.*", "c = [0.25]"),
    "paper/sizes-dense": ("10000", "100"),
    "paper/sizes-dense-large": ("100, 140", "72"),
}


def test_the_whole_paper(tmp_path, monkeypatch):
    configs, out = shutil.copytree(shipped_folder(), tmp_path / "configs"), tmp_path / "new/out"
    for name, edit in SHRUNK.items():
        path = configs / f"{name}.toml"
        path.write_text(re.sub(*edit, path.read_text()))
    monkeypatch.setattr(measurements, "shipped_folder", lambda: configs)
    result = vcgpu.reproduce(out)

    figures = sorted(out.glob("figure-*.csv"))
    assert [path.name[7] for path in figures] == list("123456789")
    for path in figures:
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    curve = pd.read_csv(figures[0]).query("series == 'P_{cov}, N = 25' and x == 0.4")
    assert curve.y.item() == pytest.approx(vcgpu.exact_batch(25, x=0.4, samples=400).p_cover.value)
    assert pd.read_csv(out / "table-1.csv").x_min[0] == pytest.approx(0.045576, abs=1e-6)
    html = (out / "index.html").read_text()
    assert html.count('src="data:image/png') == html.count("src=") == 9
    assert "0.0455765 &lt; x_c" in html
    result.save(tmp_path / "r.npz")
    assert vcgpu.load(tmp_path / "r.npz") == result

    stored = {path: path.stat().st_mtime_ns for path in out.glob("campaigns/*/chunks/*")}
    data = measurements.measure(out / "campaigns", False, Placement("cpu"), METHODS, Report())
    assert {path: path.stat().st_mtime_ns for path in out.glob("campaigns/*/chunks/*")} == stored
    assert check_claims(data) == result.claims

    shifted = [replace(x, estimate=Estimate(x.fit.limit.value + 0.02, 0.002)) for x in data.x_c]
    assert result.claims[0].verdict == "confirmed"
    assert check_claims(replace(data, x_c=shifted))[0].verdict == "contradicted"


def test_an_extrapolations_error_grows_when_the_power_law_is_wrong():
    sizes = np.array([12, 17, 25, 35, 50, 70, 100, 140])

    def limit(second_order):
        values = 0.4 + 0.3 / sizes + second_order / sizes**3
        return measurements.extrapolate(1, sizes, [Estimate(v, 1e-5) for v in values])

    assert limit(0).estimate.error == pytest.approx(limit(0).fit.limit.error, rel=0.01)
    bent = limit(8)
    assert 2 * bent.fit.limit.error < abs(bent.estimate.value - 0.4) < 2 * bent.estimate.error


def test_a_limit_that_hangs_on_the_two_smallest_sizes_is_left_out():
    sizes = np.array([12, 17, 25, 35, 50, 70, 100, 140])
    values = 0.55 + 0.01 * np.log(sizes) - 0.03 * (sizes == 12) - 0.01 * (sizes == 17)
    limit = measurements.extrapolate(1, sizes, [Estimate(v, 1e-3) for v in values])
    assert limit.fit.determined
    assert limit.estimate is None
