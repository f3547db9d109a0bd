"""Whether chains are stuck at a few heavy vertices.

That moves the mean weight by many errors, but is lost among the other vertices in every test that
looks at them all. A vertex's field is mu w.
"""

import numpy as np

from vcgpu.engine.sampling.measuring.jackknife import Floats
from vcgpu.engine.sampling.measuring.memory import remembered
from vcgpu.kernels.sampler.layouts import Layout, Words
from vcgpu.kernels.sampler.odds import Bath
from vcgpu.kernels.sampler.replica_words import WORD

_HEAVY = -2, 0, 2  # fields, beyond the one at which a vertex is covered once in the measurement
_LEAST_TIMES = 20


def keep_their_states(
    before: Words, after: Words, fields: Floats, sweeps: int, chance: float
) -> bool:
    """Between two words of one graph's states, which are so many sweeps apart."""
    bounds = np.maximum(np.add(_HEAVY, np.log(sweeps)), np.median(fields))
    chosen = (np.flatnonzero(fields > bound) for bound in bounds)
    each = chance / len(_HEAVY)
    return any(
        own.size and remembered(before[None, own], after[None, own], each)[0] for own in chosen
    )


def weight_in_doubt(
    states: Words, weights: Floats, layout: Layout, bath: Bath, sweeps: int
) -> float:
    """At the vertices where the chains differ, and which are bound to change too seldom.

    An uncovered vertex lasts at least exp(its field - its heaviest neighbour's) sweeps, unless
    uncovered edges or tempering help. That time, times the share of chains that cover it, is how
    long it takes to relax. One such chain may be chance.
    """
    fields, least = (bath.mu or 0) * weights, max(0, np.log(sweeps / _LEAST_TIMES))
    covered = WORD - np.bitwise_count(states)
    split = np.flatnonzero(
        (covered > 1) & (covered < WORD) & (fields > least) & (fields <= bath.cost(1))
    )
    if not split.size:
        return 0.0
    tails, heads = layout.vertex_at[layout.tails], layout.vertex_at[layout.heads]
    rival = np.zeros_like(fields)
    np.maximum.at(rival, tails, fields[heads])
    np.maximum.at(rival, heads, fields[tails])
    slow = split[(fields - rival)[split] + np.log((covered[split] - 1) / WORD) > least]
    return float(np.abs(weights[slow]) @ np.minimum(covered, WORD - covered)[slow]) / WORD
