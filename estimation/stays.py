"""The stays in each state, and whether they are exponential, as a Markov model has them.

The test is a likelihood ratio, of the better of a Weibull and a lognormal law against the exponential, on one degree
of freedom, with the p-value doubled for the two tries. A stay cut short adds S(t) to the likelihood. In a sampled
record, one that ended after k steps adds S(k - 1) - S(k), so that the null is the geometric law that a sampled Markov
chain has exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, log_ndtr

from sojourn.model.arrays import Flags, Floats, Ints

FEWEST = 10
LEVEL = 0.05


@dataclass(frozen=True)
class Stays:
    """Each stay's state, its time watched, the state after it (-1 if unseen), and whether its start was seen."""

    state: Ints
    length: Floats
    after: Ints
    begun: Flags


def find_stays(state: Ints, watched: Floats, joined: Flags) -> Stays:
    starts = np.flatnonzero(np.append(True, (state[1:] != state[:-1]) | ~joined[:-1]))
    ended = joined[np.append(starts[1:], len(state)) - 1]
    own = state[starts]
    return Stays(own, np.add.reduceat(watched, starts), np.where(ended, np.roll(own, -1), -1), np.roll(ended, 1))


def _weibull(z: Floats) -> tuple[Floats, Floats]:
    """The logarithms of the survival and the density of a standardised log time."""
    hazard = np.exp(np.minimum(z, 200))
    return -hazard, z - hazard


def _lognormal(z: Floats) -> tuple[Floats, Floats]:
    return log_ndtr(-z), -(z * z + np.log(2 * np.pi)) / 2


def markov_p_value(lengths: Floats, censored: Flags, step: float) -> float:
    """The chance of stays this far from exponential, if they are exponential. Needs a stay that ended."""
    times = np.maximum(np.round(lengths / step), 1) if step else lengths / lengths.mean()
    (ended, ends), (cut, cuts) = (np.unique(times[which], return_counts=True) for which in (~censored, censored))
    rate = ends.sum() / times.sum()
    if step and rate == 1:
        return 1.0
    centre = -np.log(-np.log1p(-rate) if step else rate)
    log_ended, log_cut, log_before = np.log(ended), np.log(cut), np.log(np.maximum(ended - 1, 1))

    def cost(point: Floats, law: Callable[[Floats], tuple[Floats, Floats]]) -> float:
        place, spread = centre + point[0], np.exp(point[1])
        survival, density = law((log_ended - place) / spread)
        if step:
            before = np.where(ended > 1, law((log_before - place) / spread)[0], 0)
            terms = before + np.log(np.maximum(-np.expm1(survival - before), 1e-300))
        else:
            terms = density - point[1]
        return -float(ends @ terms + cuts @ law((log_cut - place) / spread)[0])

    bounds = [(-30, 30), (-5, 4)]
    options = {"initial_simplex": [[0, 0], [-0.3, 0], [0, -0.3]], "xatol": 1e-3, "fatol": 1e-3}
    best = min(
        minimize(cost, np.zeros(2), (law,), "Nelder-Mead", bounds=bounds, options=options).fun
        for law in (_weibull, _lognormal)
    )
    return min(1.0, 2 * float(chdtrc(1, max(0.0, 2 * (cost(np.zeros(2), _weibull) - best)))))
