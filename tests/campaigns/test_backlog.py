"""The sizes of chunks, on devices whose time does and does not follow them."""

from collections import defaultdict
from types import SimpleNamespace

import pytest

from vcgpu.engine.campaigns.backlog import Backlog


def settled_size(seconds_for):
    point = SimpleNamespace(key="a", job=SimpleNamespace(units=10**12, unit_seconds=1e-5))
    backlog = Backlog([point], defaultdict(list), seconds=5.0)
    for _ in range(40):
        units = backlog.take()[1]
        backlog.finish(point, units, seconds_for(len(units)))
    return len(units)


@pytest.mark.parametrize(("each", "size"), [(0.125, 40), (1.0, 5), (60.0, 1)])
def test_chunks_take_the_time_asked_for(each, size):
    assert settled_size(lambda n: each * n) == size


@pytest.mark.parametrize("least", [3.0, 5.5, 10.0, 300.0])
def test_chunks_grow_until_they_fill_a_device(least):
    assert 5000 <= settled_size(lambda n: least * max(1, n / 5000)) <= 15_000
