"""Whether each chain has forgotten the state in which its measurement began.

A chain that has forgotten it is as far from that state as from the other chains' old states.
"""

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.estimate import student_quantile
from vcgpu.engine.sampling.measuring.jackknife import Floats
from vcgpu.kernels.sampler.layouts import Words
from vcgpu.kernels.sampler.replica_words import WORD

FROZEN, SLOW = 0.15, 0.03  # shares that are remembered: too much for any value, and for overlaps


def remembered(before: Words, after: Words, chance: float) -> Floats:
    """By graph: 0 if a word of chains has forgotten, up to 1 if it is frozen.

    The states are (graphs, vertices). What noise would give with that `chance` counts as 0.
    """
    turned = (before << turn | before >> (WORD - turn) % WORD for turn in range(WORD))
    own, *others = (np.bitwise_count(old ^ after).sum(axis=1) for old in turned)
    usual, noise = np.mean(others, axis=0), np.std(others, axis=0, ddof=1)
    # The distances are whole numbers, so a small one may look free of noise.
    noise = np.maximum(noise, np.sqrt(usual) / 2 + 1)
    beyond_doubt = usual - own > student_quantile(WORD - 2, 2 * chance) * noise
    return np.where(beyond_doubt, 1 - own / np.maximum(usual, 1), 0)


def left_of_planted(uncovered: NDArray[np.bool_], after: Words, chance: float) -> Floats:
    """The same for a start that all chains share, which `remembered` cannot see.

    On a regular graph, chains that have forgotten it leave its two kinds of vertices uncovered
    equally often.
    """
    if uncovered.all() or not uncovered.any():
        return np.zeros(len(after))
    shares = np.bitwise_count(after) / WORD
    kept = shares[:, uncovered].mean(axis=1) - shares[:, ~uncovered].mean(axis=1)
    within = shares - kept[:, None] * uncovered
    noise = within.std(axis=1) / np.sqrt(uncovered.size * uncovered.var())
    return np.where(kept > student_quantile(WORD - 2, 2 * chance) * noise, kept, 0)
