"""What the release promised still holds. Later releases may add to it, and never take away."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import vcgpu
from tests.release import surface
from tests.release.calls import GRAPHS, OTHERS, SEEDED

STORED = Path(__file__).with_name("stored")
# A new result's default version is the installed one.
RELEASED = json.loads(
    (STORED / "interface.json").read_text().replace("'0.1.0'", repr(vcgpu.__version__))
)


def document(name):
    return json.loads((STORED / f"{name}.json").read_text())


def assert_holds(found, released, rel=0.0, path=""):
    """`found` has all of `released`, and may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{path}/{key}"
            assert_holds(found[key], value, rel, f"{path}/{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), path
        for pair in zip(found, released, strict=True):
            assert_holds(*pair, rel, path)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=rel, abs=rel * 1e-6), path
    else:
        assert found == released, path


def test_names():
    assert set(RELEASED["names"]) <= set(dir(vcgpu))
    found = surface.public_classes()
    for name, attributes in RELEASED["classes"].items():
        assert set(attributes) <= set(found[name]), name


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_signatures(name):
    found, released = surface.public_functions()[name], RELEASED["functions"][name]
    by_place = [p for p in released if p[1] != "KEYWORD_ONLY"]
    assert found[: len(by_place)] == by_place
    assert all(p in found for p in released)
    assert all(default is not None for *_, default in (p for p in found if p not in released))


def test_flags():
    found = surface.flags()
    assert_holds(found, RELEASED["flags"])
    for command, released in RELEASED["flags"].items():
        assert not any(found[command][flag][2] for flag in found[command].keys() - released.keys())


@pytest.mark.parametrize("name", GRAPHS)
def test_a_seed_keeps_its_graphs(name):
    edges = vcgpu.generate(**GRAPHS[name]).graph.edges
    assert hashlib.sha256(edges.astype("<u4").data).hexdigest() == RELEASED["graphs"][name]


@pytest.mark.parametrize("name", [*SEEDED, *OTHERS])
def test_a_call_gives_what_it_gave(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, released = (SEEDED | OTHERS)[name](), document(name)
    found = result.to_dict()
    if name == "doctor":
        released["results"]["versions"] = {}  # of whatever is installed
    assert surface.key_paths(released) <= surface.key_paths(found)
    assert_holds(found["parameters"], released["parameters"], 1e-12)
    result.save("now.npz")
    with np.load("now.npz") as now, np.load(STORED / f"{name}.npz") as then:
        assert set(then) <= set(now)
        if name in SEEDED:  # the last digits of a logarithm or a Fourier transform may differ
            assert_holds(found["results"], released["results"], 1e-9)
            for column in set(then) - {"json"}:
                assert then[column].dtype.kind == "f" or np.array_equal(now[column], then[column])


@pytest.mark.parametrize("name", [*SEEDED, *OTHERS, "reproduce"])
@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_stored_result_opens_whole(name, suffix):
    result = vcgpu.load(STORED / f"{name}{suffix}")
    assert type(result).__name__ == RELEASED["kinds"][name]
    assert_holds(result.to_dict(), document(name))
    if suffix == ".npz" and name.startswith("batch"):
        with np.load(STORED / f"{name}.npz") as stored:
            for column in set(stored) - {"json", "schema"}:
                assert np.array_equal(getattr(result.rows, column), stored[column])


def test_every_released_kind_of_result_is_stored():
    kinds = {name for name in RELEASED["names"] if name.endswith("Result")}
    assert set(RELEASED["kinds"].values()) == kinds - {"Result"}


@pytest.mark.parametrize("found", [{"a": [1.0]}, {"a": [1.1, 2]}, {"b": [1.0, 2]}, {"a": [1.0, 3]}])
def test_the_comparison_sees_a_change(found):
    with pytest.raises(AssertionError):
        assert_holds(found, {"a": [1.0, 2]}, 1e-9)
