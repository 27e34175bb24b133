"""Exponential machines and one fitter, whose repairs have any law: Takacs's model, and the two-unit systems.

A repair begins with w machines working, each of which fails at the rate s. With q = exp(-s x), F the law of the repair
and S = 1 - F, the mean time that it spends with j more machines down, and the chance that it sees no failure, are

    T[w, j] = integral of S(x) C(w, j) (1 - q)^j q^(w - j) dx        f[w] = integral of F(x) w s q^w dx

f is the Laplace transform at w s. Takacs's formulas are alternating sums of such transforms, which cancel to nothing
when repairs are short. The same probabilities follow from positive terms alone. Let a[k] be the rate of failure with
k down, and B[k] the rate at which repairs begin with k down. Such a repair ends with k - 1 down if it sees no failure,
and that balances the earlier repairs that see enough failures to end with k or more:

    B[1] f[n - 1] = a[0] p[0]        B[k] f[n - k] = a[k] (sum over i < k of B[i] T[n - i, k - i])
    p[k] = sum over i <= k of B[i] T[n - i, k - i]        (with f[0] = 1, and B[n] = 0)
"""

import math

import numpy as np

from sojourn.analytic.refinement import TooFine
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable

MOST_WORK = 1e9  # nodes times the square of the number of machines
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_HAZARDS = np.r_[2.0 ** np.arange(-50, 0), np.arange(1, 24.5, 0.5) ** 2]  # panels end where H takes these values


def long_run(repair: Distribution, failing: Floats, level: int) -> Floats:
    """The probability of each number down, given a[k]. a[0] is free, so one machine may be a standby."""
    n, rate = len(failing), float(failing[-1])
    if not np.allclose(failing[1:], rate * np.arange(n - 1, 0, -1), rtol=1e-14, atol=0):
        raise NotApplicable(
            "with a non-exponential repair, its formulas need every working machine to fail at one rate while any is "
            "down, which rules out a second standby and a load shared among more than two"
        )
    stays, quiet = _during_a_repair(repair, rate, n - 1, level)
    p = np.append(1 / failing[0], np.zeros(n))
    for k in range(1, n):
        begun = failing[k] * p[k] if k > 1 else 1.0
        p *= quiet[n - k]  # in place of dividing B[k] by it, since it may be too small to hold
        p[k:] += begun * stays[n - k]
        p /= p.sum()
    return p


def time_to_two_down(repair: Distribution, failing: Floats, first: int, level: int) -> float:
    """The mean time from `first` down, which is 0 or 1. It is 1 / a[0] + 1 / a[1] + f / (a[0] (1 - f)) from 0."""
    stays, quiet = _during_a_repair(repair, float(failing[1]), 1, level)
    a, b = float(failing[0]), float(failing[1])
    second_failure = b * float(stays[1][0])  # 1 - f, without the subtraction
    return (1 - first) / a + 1 / b + (quiet[1] / a / second_failure if second_failure else math.inf)


def _during_a_repair(repair: Distribution, rate: float, most: int, level: int) -> tuple[list[Floats], list[float]]:
    """T[w] and f[w], for each w up to `most`."""
    x, dx = _quadrature(repair, rate, most, level)
    if len(x) * (most + 10) ** 2 > MOST_WORK:
        raise TooFine(f"its integrals over the repair time are too many for {most + 1} machines")
    going, over = repair.sf(x) * dx, repair.cdf(x) * dx
    q, failed = np.exp(-rate * x), -np.expm1(-rate * x)
    binomial = np.zeros((most + 1, len(x)))
    binomial[0] = 1
    stays, quiet = [np.array([repair.mean])], [1.0]
    for w in range(1, most + 1):  # Pascal's triangle
        one_more = binomial[:w] * failed
        binomial[:w] *= q
        binomial[1 : w + 1] += one_more
        stays.append(binomial[: w + 1] @ going)
        quiet.append(w * rate * float(binomial[0] @ over))
    return stays, quiet


def _quadrature(repair: Distribution, rate: float, most: int, level: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights, on panels that follow the law's quantiles and corners and every time scale."""
    quantiles = np.minimum(repair.age_at(_HAZARDS), 1e150)
    shortest, longest = 1e-15 * min(repair.mean, 1 / (most * rate)), quantiles[-1] + 750 / rate
    octaves = np.geomspace(shortest, longest, math.ceil(math.log2(longest / shortest)))
    onset = quantiles[0] + 2.0 ** np.arange(10) / (most * rate)  # where f is decided if no repair is short
    ends = np.unique(np.r_[0, quantiles, repair.breaks, octaves, onset])
    halves = np.repeat(np.diff(ends) / 2 ** (level + 1), 2**level)
    middles = np.repeat(ends[:-1], 2**level) + halves * np.tile(np.arange(1, 2 ** (level + 1), 2), len(ends) - 1)
    return (middles[:, None] + halves[:, None] * _NODES).ravel(), np.outer(halves, _WEIGHTS).ravel()
