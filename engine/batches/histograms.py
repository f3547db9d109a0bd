"""The errors of a histogram that is a mean over graphs, of which a few may carry its tails."""

from collections.abc import Sequence

import numpy as np

from vcgpu.engine.base.estimate import Estimate, error_of_mean

_LEAST_LUMP = 1e-12  # where all graphs are alike


def raised_for_skew(mean: Estimate) -> Estimate:
    """A sample that lacks the large values has too low a mean and too small a spread. So it gets
    the error of a mean that is two errors higher.
    """
    higher = 1 + min(0.5, 2 * mean.error / mean.value) if mean.value else 1
    return Estimate(mean.value, mean.error * higher)


def bin_means(shares: Sequence[float], squares: Sequence[float], graphs: int) -> list[Estimate]:
    """From the means over the graphs of each bin's share, and of its square.

    A far bin may hold only crumbs, while a graph that was not drawn puts a whole lump into it. Its
    lumps are taken to be as large as in the bins from halfway to the peak outwards, where their
    size is the variance over the mean.
    """
    mean = np.array(shares)
    variance, peak, means = np.maximum(np.array(squares) - mean**2, 0), int(mean.argmax()), []
    for k, share in enumerate(shares):
        side = slice((k + peak) // 2, None) if k >= peak else slice((k + peak + 1) // 2 + 1)
        lump = max(variance[side].sum() / mean[side].sum(), variance[k] / (share or 1))
        error = error_of_mean(graphs * float(variance[k]), graphs, max(float(lump), _LEAST_LUMP))
        means.append(raised_for_skew(Estimate(share, error)))
    return means
