import math

import numpy as np
import pytest

from tests.solving.run_times import LAWS, trial
from vcgpu.engine.single_graph.time_to_solution import time_to_solution

RUNS = 120
SCATTER = math.sqrt(0.95 * 0.05 / RUNS)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("repeats", "chance"), [(10, 1), (100, 1), (40, 0.5)])
def test_two_errors_hold_the_truth_and_not_a_wrong_time(law, repeats, chance):
    found = [trial(law, repeats, chance, seed) for seed in range(RUNS)]
    values, errors, truths = np.transpose([(e.value, e.error, truth) for e, truth in found])
    assert np.mean(abs(values - truths) < 2 * errors) > 0.95 - 3 * SCATTER
    assert np.mean(abs(values - 4 * truths) < 2 * errors) < 0.3


@pytest.mark.parametrize("set_up", [0, 3])
def test_noiseless_exponential_times_give_their_quantile(set_up):
    """The errors are wide, so the test above would miss a fit that is a little off."""
    times = set_up - np.log((np.arange(4000) + 0.5) / 4000)
    found = time_to_solution(times, np.ones(4000, bool))
    assert found.value == pytest.approx(set_up + math.log(100), abs=0.01)


def test_with_failures_it_is_the_usual_formula():
    found = time_to_solution([0.5] * 25 + [2] * 75, [True] * 25 + [False] * 75)
    assert found.value == pytest.approx(2 * math.log(0.01) / math.log(0.75))


def test_too_few_runs_give_no_error_or_no_time():
    assert math.isnan(time_to_solution([1], [True]).error)
    assert time_to_solution([1, 1], [False, False]) is None
