"""Where the times of a sample stand on a probability plot."""

import numpy as np

from sojourn.estimation.fitted import Sample
from sojourn.model.arrays import Floats


def plotting_positions(sample: Sample) -> tuple[Floats, Floats]:
    """The times that ended, in order, and the distribution function at each, strictly between 0 and 1.

    These are Johnson's ranks, adjusted for censoring, in Benard's median formula (rank - 0.3) / (n + 0.4). At a tie,
    a time still running is the longer.
    """
    order = np.lexsort((sample.censored, sample.times))
    ended, count = ~sample.censored[order], len(order)
    at_risk = (count - np.arange(count))[ended]
    ranks = (count + 1) * (1 - np.cumprod(at_risk / (at_risk + 1)))
    return sample.times[order][ended], (ranks - 0.3) / (count + 0.4)
