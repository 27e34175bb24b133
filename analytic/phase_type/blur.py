"""What the fits hide at finite times, at every order tried, so that the changes between orders do not show it.

Ripples. A unit that starts new and repeats a cycle of mean m and variance v keeps time for a while: harmonic k of its
probabilities fades as exp(-2 pi^2 k^2 v t / m^3). A fit has too much variance and damps the ripple early. So that
envelope, whose limit is known, is extrapolated like any measure, and what the extrapolation misses counts as error.

Tails. Beyond its last phase a fit falls exponentially, and a long-tailed law does not. What the law has left there
counts as error.

Heads. Within its first phase a fit has a constant hazard, whatever the order. At such early times the whole procedure
is tried on the law's own distribution function, and if it claims too much there, every error is widened to match.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from sojourn.analytic.phase_type import fits
from sojourn.analytic.phase_type.expansion import Expansion
from sojourn.analytic.phase_type.extrapolation import judge, limit
from sojourn.analytic.refinement import ROUNDING
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution

_HARMONICS = np.arange(1, 9)
_FIRST_FEW = 12


def from_the_start(expansion: Expansion, orders: Sequence[int], horizon: float, times: Floats) -> tuple[Floats, Floats]:
    """For the clocks that begin at time 0: the ripples missed, as a share of a value, and the tails' probability."""
    rules = expansion.space.rules
    starting = {timer for state in expansion.space.start.nonzero()[0] for timer in expansion.alive[state]}
    beside = [tuple(c.law for c in graph.clocks if c.first is None) for graph in rules.graphs]
    beside += [()] * len(rules.shocks)
    ripples, tails = np.zeros(len(times)), np.zeros(len(times))
    for (law, others), copies in Counter((rules.clocks[t].law, beside[t[0]]) for t in sorted(starting)).items():
        rest = list(others)
        if law in rest:
            rest.remove(law)
        # A mixture ripples as a whole, and so does each part for as long as it is drawn every time.
        for weight, part in dict.fromkeys([(1.0, law), *fits.parts_of(law)]):
            cycle = _steadiest_cycle(part, rest)
            runs = weight ** np.maximum(times / sum(stay.mean for stay in cycle), 1)
            ripples += copies * runs * _ripple(cycle, orders, horizon, times)
        tails += copies * (times > _last_cut(law, orders, horizon)) * law.sf(times)
    return ripples, tails


def late_doubt(laws: Sequence[Distribution], orders: Sequence[int], horizon: float, times: Floats) -> Floats:
    """The share of a value that may still be settling because of tails beyond the last phases."""
    shares = np.zeros(len(times))
    for law in laws:
        if (beyond := times > _last_cut(law, orders, horizon)).any():
            shares = np.maximum(shares, 2 * beyond * fits.share_beyond(law, times))
    return shares


def early_doubt(laws: Sequence[Distribution], orders: Sequence[int], horizon: float, times: Floats) -> Floats:
    """The factor on the errors at each time: twice the most by which they would be too small for a law's own curve."""
    distinct, place = np.unique(times, return_inverse=True)
    doubt = np.ones(len(distinct))
    for part in (part for law in laws for part in fits.fitted_parts(law)):
        early = (distinct > 0) & (distinct < 2 * fits.resolved(part, orders[-1], horizon)[0])
        if early.any():
            table = np.array([_early_cdf(fits.fit(part, order, horizon), distinct[early]) for order in orders])
            found, error = judge(table, True)
            truth = (part.cdf(distinct[early]) - part.cdf(0.0)) / part.sf(0.0)
            doubt[early] = np.maximum(doubt[early], 2 * abs(found - truth) / np.maximum(error, ROUNDING))
    return doubt[place]


def _early_cdf(phases: fits.Phases, times: Floats) -> Floats:
    """The distribution function of a row of phases, at times too short to pass more than its first few."""
    onward, ending = phases.onward[:_FIRST_FEW], phases.ending[:_FIRST_FEW]
    generator = np.diag(np.append(-onward - ending, 0)) + np.diag(np.append(onward[:-1], 0), 1)
    generator[:-1, -1] = ending
    return np.asarray(linalg.expm(times[:, None, None] * generator)[:, 0, -1])


def _last_cut(law: Distribution, orders: Sequence[int], horizon: float) -> float:
    return min((fits.resolved(part, orders[-1], horizon)[1] for part in fits.fitted_parts(law)), default=np.inf)


def _damping(laws: Sequence[Distribution], variance: float | None = None) -> float:
    variance = sum(law.variance for law in laws) if variance is None else variance
    return 2 * np.pi**2 * variance / sum(law.mean for law in laws) ** 3


def _steadiest_cycle(first: Distribution, others: Sequence[Distribution]) -> list[Distribution]:
    """The first law, with each other one of its unit that would make a ripple last longer."""
    cycle = [first]
    for law in sorted((law for law in others if law.mean), key=lambda law: law.variance / law.mean):
        if _damping([*cycle, law]) < _damping(cycle):
            cycle.append(law)
    return cycle


def _ripple(cycle: Sequence[Distribution], orders: Sequence[int], horizon: float, times: Floats) -> Floats:
    """The size of the ripple that extrapolation misses, relative to the value."""
    mean = sum(law.mean for law in cycle)
    if sum(law.variance for law in cycle) >= mean**2:
        return np.zeros(len(times))
    variances = [
        sum(c.variance if fits.is_exact(c) else fits.fit(c, n, horizon).variance for c in cycle) for n in orders
    ]
    spans = np.outer(np.maximum(times, mean), _HARMONICS**2).ravel()
    fitted = np.exp(-np.outer([_damping(cycle, variance) for variance in variances], spans))
    missed = abs(limit(fitted) - np.exp(-_damping(cycle) * spans)).reshape(len(times), -1).sum(axis=1)
    return np.where(times > cycle[0].mean / 2, 4 * missed, 0.0)
