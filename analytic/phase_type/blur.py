"""What the fits hide at finite times, at every order tried, so that the changes between orders do not show it.

Ripples. A unit that starts new and repeats a cycle of mean m and variance v keeps time for a while: harmonic k of its
probabilities fades as exp(-2 pi^2 k^2 v t / m^3). A fit has too much variance and damps the ripple early. So that
envelope, whose limit is known, is extrapolated like any measure, and what the extrapolation misses counts as error.

Tails. Beyond its last phase a fit falls exponentially, and a long-tailed law does not.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sojourn.analytic.phase_type import fits
from sojourn.analytic.phase_type.expansion import Expansion
from sojourn.analytic.phase_type.extrapolation import limit
from sojourn.model.distributions import Distribution, Floats
from sojourn.model.question import Ask

_HARMONICS = np.arange(1, 9)


def unseen(expansion: Expansion, orders: Sequence[int], horizon: float, asks: Sequence[Ask], values: Floats) -> Floats:
    """The error to add to each value."""
    rules = expansion.space.rules
    times, probability = np.array([ask.time for ask in asks]), np.array([ask.kind.probability for ask in asks])
    scale = abs(np.where(probability, np.minimum(values, 1 - values), values))
    starting = {timer for state in expansion.space.start.nonzero()[0] for timer in expansion.alive[state]}
    errors = np.zeros(len(asks))
    beside = [tuple(c.law for c in graph.clocks if c.first is None) for graph in rules.graphs]
    beside += [()] * len(rules.shocks)
    for (law, others), copies in Counter((rules.clocks[t].law, beside[t[0]]) for t in sorted(starting)).items():
        errors += copies * scale * _ripple(_steadiest_cycle(law, others), orders, horizon, times)
        if not fits.is_exact(law):
            last = fits.last_cut(law, orders[-3], horizon)
            errors += copies * np.where(probability & (times > last), law.sf(times), 0)
    return errors


def _damping(laws: Sequence[Distribution], variance: float | None = None) -> float:
    variance = sum(law.variance for law in laws) if variance is None else variance
    return 2 * np.pi**2 * variance / sum(law.mean for law in laws) ** 3


def _steadiest_cycle(first: Distribution, laws: Sequence[Distribution]) -> list[Distribution]:
    """The first law, with each other one of its unit that would make a ripple last longer."""
    cycle, others = [first], list(laws)
    if first in others:
        others.remove(first)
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
