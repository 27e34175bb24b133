"""The log-likelihoods of the two-parameter laws under right censoring, and the interval of a constant rate.

A likelihood takes a place `a` (mu, or the log of the scale) and a form `b` (the log of sigma, or of the shape). It
reads the logarithms y of the times, less their centre, so the time unit has no bearing on the arithmetic. A time that
ended adds the log of the density of y, and one still running the log of its chance to last so long.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from sojourn.model.arrays import Floats
from sojourn.model.laws import Gamma, Law, Lognormal, Weibull

_BINS = 512
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Points(NamedTuple):
    """Centred logarithms of times, and how many times each stands for."""

    y: Floats
    weights: Floats


def condensed(logs: Floats) -> Points:
    """At most about 2,000 weighted points with the same sums of smooth functions as `logs`.

    A long sample is cut into bins that are both narrow and thinly filled. Each bin becomes its two-point Gauss rule,
    which keeps its count and first three moments.
    """
    y, counts = np.unique(logs, return_counts=True)
    weights = counts.astype(float)
    if len(y) <= 4 * _BINS:
        return Points(y, weights)
    even = np.searchsorted(y, np.linspace(y[0], y[-1], _BINS, endpoint=False))
    starts = np.union1d(even, np.arange(_BINS) * len(y) // _BINS)
    total = np.add.reduceat(weights, starts)
    mean = np.add.reduceat(weights * y, starts) / total
    off = y - np.repeat(mean, np.diff(starts, append=len(y)))
    variance = np.add.reduceat(weights * off * off, starts) / total
    lean = np.add.reduceat(weights * off * off * off, starts) / total / np.maximum(2 * variance, 1e-300)
    reach = np.sqrt(variance + lean**2)
    upper = (1 - lean / np.maximum(reach, 1e-300)) / 2
    nodes = np.concatenate([mean + lean - reach, mean + lean + reach])
    return Points(nodes, np.concatenate([total * (1 - upper), total * upper]))


def _expm1(z: Floats) -> Floats:
    """exp(z) - 1, going on as a line before it overflows, so that a search still feels the slope."""
    capped = np.minimum(z, 100)
    return np.asarray(np.expm1(capped) * (1 + (z - capped)))


def _weibull(ended: Points, running: Points, a: float, b: float) -> float:
    shape = math.exp(b)
    z = shape * (ended.y - a)
    total = ended.weights @ (b - 1 + z - _expm1(z))
    if len(running.y):
        total -= running.weights @ (1 + _expm1(shape * (running.y - a)))
    return float(total)


def _lognormal(ended: Points, running: Points, a: float, b: float) -> float:
    sigma = math.exp(b)
    total = -ended.weights @ (((ended.y - a) / sigma) ** 2 / 2 + (b + _LOG_ROOT_TWO_PI))
    if len(running.y):
        total += running.weights @ special.log_ndtr((a - running.y) / sigma)
    return float(total)


def _gamma_log_density(b: float, u: Floats) -> Floats:
    """The log density of u = log(time / mean). Stirling's series avoids a cancellation at large shapes."""
    k = math.exp(b)
    peak = k * b - k - math.lgamma(k) if k < 300 else b / 2 - _LOG_ROOT_TWO_PI - 1 / (12 * k) + 1 / (360 * k**3)
    return peak + k * (u - _expm1(u))


def _gamma_log_survival(b: float, log_x: Floats) -> Floats:
    """log Q(k, x), with the leading term of its expansion where x or Q underflows."""
    k, x = math.exp(b), np.exp(np.minimum(log_x, 100))
    chance = special.gammaincc(k, x)
    if (near := log_x < -600).any():
        chance[near] = -np.expm1(k * log_x[near] - math.lgamma(k + 1))
    logs: Floats = np.log(np.maximum(chance, 1e-290))
    if (far := chance < 1e-290).any():
        logs[far] = _gamma_log_density(b, log_x[far] - b) - np.log(x[far] - k + 1)
    return logs


def _gamma(ended: Points, running: Points, a: float, b: float) -> float:
    total = ended.weights @ _gamma_log_density(b, ended.y - (a + b))
    if len(running.y):
        total += running.weights @ _gamma_log_survival(b, running.y - a)
    return float(total)


class Family(NamedTuple):
    """A law, its log-likelihood, and its own names for the place and the form."""

    law: type[Law]
    log_likelihood: Callable[[Points, Points, float, float], float]
    place: str
    form: str

    def parameters(self, a: float, b: float) -> dict[str, float]:
        with np.errstate(over="ignore"):
            return {self.form: float(np.exp(b)), self.place: float(a if self.place == "mu" else np.exp(a))}


TWO_PARAMETER = {
    "weibull": Family(Weibull, _weibull, "scale", "shape"),
    "lognormal": Family(Lognormal, _lognormal, "mu", "sigma"),
    "gamma": Family(Gamma, _gamma, "scale", "shape"),
}


def rate_interval(events: int, exposure: float) -> tuple[float, float]:
    """The exact 95% interval of a rate from a Poisson count (Garwood's).

    It covers whether the record stopped at a set time or at an event, and errs on the wide side for the latter.
    """
    low, high = special.gammaincinv([events, events + 1], [0.025, 0.975]) / exposure
    return float(low), float(high)
