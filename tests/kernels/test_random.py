import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import fits
from vcgpu.kernels.random import Purpose, random_words, scaled


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**63))
def test_an_item_does_not_depend_on_its_batch(seed, first):
    batch = random_words(seed, Purpose.graph, first, 5, 9)
    assert (batch[3, :6] == random_words(seed, Purpose.graph, first + 3, 1, 6)[0]).all()


def test_each_part_of_the_key_gives_other_numbers():
    keys = [(0, Purpose.graph, 0, 0), (1, Purpose.graph, 0, 0), (2**32, Purpose.graph, 0, 0)]
    keys += [(0, Purpose.surveys, 0, 0), (0, Purpose.graph, 2**32, 0), (0, Purpose.graph, 0, 1)]
    words = [
        random_words(seed, purpose, item, 1, 50, stream) for seed, purpose, item, stream in keys
    ]
    assert np.unique(words).size == 50 * len(keys)


def test_neighbouring_items_are_uniform_and_independent():
    digits = scaled(random_words(0, Purpose.graph, 0, 200_000, 1), 10).reshape(-1, 2)
    assert fits(np.bincount(10 * digits[:, 0] + digits[:, 1]), np.ones(100))
    assert not fits(np.bincount(10 * digits[:, 0] + digits[:, 1]), np.linspace(1, 1.2, 100))
