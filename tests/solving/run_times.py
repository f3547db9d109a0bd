"""Laws of a search's time, whose time to solution is known."""

import math

import numpy as np
from scipy import stats

from vcgpu.engine.single_graph.time_to_solution import time_to_solution

LAWS = {
    "exponential": stats.expon(),
    "after a set-up": stats.expon(3),
    "nearly fixed": stats.norm(1, 0.05),
    "in stages": stats.gamma(4),
    "log-normal": stats.lognorm(0.7),
}


def trial(name, repeats, chance, seed):
    """A run is cut off when it would have succeeded with that chance. Gives the truth too."""
    law = LAWS[name]
    times, cutoff = law.rvs(repeats, random_state=np.random.default_rng(seed)), law.ppf(chance)
    truth = law.ppf(0.99) if chance >= 0.99 else cutoff * math.log(0.01) / math.log(1 - chance)
    return time_to_solution(np.minimum(times, cutoff), times < cutoff), truth
