"""`popdyn` with a list, and the pressure."""

import math

import numpy as np
import pandas as pd
import pytest
import typer

import vcgpu
from tests import density_evolution
from tests.oracles import agrees
from vcgpu.cli import options


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("1:0.5:0.25", [1, 0.75, 0.5]),
        ("1:0.5:-0.25", [1, 0.75, 0.5]),
        ("-1:1:0.75,5", [-1, -0.25, 0.5, 5]),
        ("2:2:1", [2]),
    ],
)
def test_a_range_ends_at_its_stop(text, values):
    assert options.numbers(text, "--mu") == values


@pytest.mark.parametrize(
    "text", ["1:2", "1:2:0", "1:2:-1", "0:1:1e-9", "1:nan:1", "0:inf:1", "a:b:c"]
)
def test_a_bad_range_is_refused(text):
    with pytest.raises(typer.BadParameter):
        options.numbers(text, "--mu")


def test_the_pressure_of_a_ring():
    found = vcgpu.popdyn(ensemble="regular", degree=2, mu=1.5)
    assert found.parameters["T"] == 0
    assert found.pressure.value == pytest.approx(
        math.log((1 + math.sqrt(1 + 4 * math.exp(1.5))) / 2)
    )


def test_each_point_of_a_population_is_right_though_it_starts_from_the_last():
    found = vcgpu.popdyn(1.5, T=0.5, mu=[3, 0.5, 2], population=8192, sweeps=64)
    for point, mu in zip(found.points, [3, 0.5, 2], strict=True):
        truth = density_evolution.replica_symmetric(1.5, 0.5, mu)
        pressure = truth["entropy"] + mu * (1 - truth["x"]) - 2 * truth["energy"]
        assert agrees(point.x, truth["x"])
        assert agrees(point.pressure, pressure)
        assert not agrees(point.pressure, 1.01 * pressure)


def test_the_pressure_with_weights():
    """Of a matching, whose ends weigh 1 or 2."""
    found = vcgpu.popdyn(degree_distribution={1: 1}, weight_samples=[1, 2], mu=[1], population=4096)
    truth = np.mean([math.log(1 + math.exp(a) + math.exp(b)) / 2 for a in (1, 2) for b in (1, 2)])
    assert agrees(found.points[0].pressure, truth)
    assert not agrees(found.points[0].pressure, 1.01 * truth)


@pytest.mark.parametrize(
    "given",
    [{"mu": [3, 4.5, 6]}, {"x": [0.95, 0.935, 0.933], "T": 0}, {"x": 0.93, "T": [0.5, 0.2]}],
)
def test_a_curve_equals_its_points_and_is_stored_whole(given, tmp_path):
    graphs = {"ensemble": "regular", "degree": 100}
    found = vcgpu.popdyn(**graphs, **given)
    name, values = next((n, v) for n, v in given.items() if isinstance(v, list))
    for point, value in zip(found.points, values, strict=True):
        alone = vcgpu.popdyn(**graphs, **given | {name: value})
        assert (point.phase, point.method, point.T) == (alone.phase, alone.method, alone.T)
        assert point.pressure.value == pytest.approx(alone.pressure.value, abs=1e-5)
    assert found.to_dict()["results"]["points"][-1].keys() == alone.to_dict()["results"].keys()
    for file in ("curve.json", "curve.npz", "curve.csv"):
        found.save(tmp_path / file)
    assert vcgpu.load(tmp_path / "curve.npz").points == found.points
    table = pd.read_csv(tmp_path / "curve.csv")
    assert table[name].tolist() == pytest.approx(values)
    assert table["rs_entropy"].iloc[-1] == pytest.approx(alone.rs.entropy.value)
    found.plot(tmp_path / "curve.png")


def test_a_point_below_the_threshold_does_not_cost_the_others():
    found = vcgpu.popdyn(ensemble="regular", degree=100, x=[0.95, 0.92], T=0)
    assert len(found.points) == 1
    assert "left out: x = 0.92 is not above the threshold" in found.warnings[0]


def test_a_campaign_of_curves(tmp_path):
    config = tmp_path / "curves.toml"
    config.write_text(
        'command = "popdyn"\n[parameters]\nensemble = "regular"\nmu = [2, 6]\n'
        "[grid]\ndegree = [3, 20]"
    )
    done = vcgpu.run(config, tmp_path / "out")
    assert [row["method"] for row in done.rows] == ["rs", "1rsb"] * 2
    done.plot(tmp_path / "curves.png")
