from types import SimpleNamespace

import pytest

from vcgpu.engine.sampling.checking.bath_beliefs import BathBeliefs


@pytest.mark.parametrize("ahead", [False, True])
def test_the_same_baths_are_tried_whether_or_not_bp_runs_ahead(ahead):
    tried, done = [], []

    def solve(point):
        tried.append(point)
        return SimpleNamespace(of_graph=lambda: None if point == "fails" else point)

    beliefs = BathBeliefs(SimpleNamespace(solve=solve), ["hot", "fails", "colder", "hot again"])
    beliefs = beliefs.until_failure() if ahead else beliefs
    found = beliefs.finished(["liquid", "unstable", "unstable", "liquid"], done.append)
    assert found == ["hot", None, None, "hot again"]
    assert tried == ["hot", "fails", "hot again"] and sum(done) == 4
