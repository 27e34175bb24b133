"""A law as a row of exponential phases, each of which either ends the time or leads to the next.

An Erlang law is such a row already, and a mixture is its parts' rows side by side. Any other law is cut at ages
0 = x[0] < x[1] < ... < x[n] = infinity, and phase i stands for the ages from x[i] to x[i + 1]:

    mean stay = integral of S from x[i] to x[i + 1], over S(x[i])        chance of going on = S(x[i + 1]) / S(x[i])

So the fit has the law's mean at every order, and tends to the law as the cuts close up. The cuts are x[i] = g(i / n)
with one smooth g for all n, which makes the error of a measure nearly a power series in 1 / n.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.distributions.composite import Mixture
from sojourn.model.distributions.foreign import FromSciPy
from sojourn.model.distributions.parametric import Gamma

_MOST_PIECES = 4  # a law with few corners has a cut at each, and n phases between each two
_TAIL = 0.25  # cuts thin out as S to this power
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Phases(NamedTuple):
    start: Floats  # the chance of beginning in each phase
    onward: Floats  # the rate to the next phase
    ending: Floats  # the rate at which the time runs out

    @property
    def variance(self) -> float:
        stays = 1 / (self.onward + self.ending)
        first, second = np.zeros(len(stays) + 1), np.zeros(len(stays) + 1)
        for i in reversed(range(len(stays))):
            first[i] = stays[i] * (1 + self.onward[i] * first[i + 1])
            second[i] = stays[i] * (2 * first[i] + self.onward[i] * second[i + 1])
        return float(self.start @ second[:-1] - (self.start @ first[:-1]) ** 2)


def parts_of(law: Distribution) -> list[tuple[float, Distribution]]:
    """The weighted parts of a mixture, without those that take no time: the rules play these within an instant."""
    if not isinstance(law, Mixture):
        return [(1.0, law)] if law.longest else []
    pairs = zip(law.weights, law.parts, strict=True)
    return [(weight * share, inner) for weight, part in pairs if weight for share, inner in parts_of(part)]


def stages(law: Distribution) -> int | None:
    """The number of stages, if the law is Erlang."""
    if law.constant_rate is not None:
        return 1
    foreign = isinstance(law, FromSciPy) and law.frozen.dist.name in ("gamma", "erlang") and not law.breaks
    if not (foreign or isinstance(law, Gamma)):
        return None
    shape = law.mean**2 / law.variance
    return round(shape) if math.isclose(shape, round(shape), rel_tol=1e-14) else None


def fitted_parts(law: Distribution) -> list[Distribution]:
    return [part for _, part in parts_of(law) if not stages(part)]


def is_exact(law: Distribution) -> bool:
    return not fitted_parts(law)


def is_rough(part: Distribution) -> bool:
    """Whether a law has too many exact times for a cut at each."""
    return part.exact and len(part.breaks) > _MOST_PIECES


def size(law: Distribution, order: int) -> int:
    """The number of phases in a fit, at most."""
    return sum(stages(part) or order * (len(_corners(part)) - 1) for _, part in parts_of(law))


@lru_cache(maxsize=512)
def fit(law: Distribution, order: int, horizon: float = math.inf) -> Phases:
    """The phases of a time that is not zero. They are closest at the ages that can be reached by `horizon`."""
    rows = [(weight, _row(part, order, horizon)) for weight, part in parts_of(law)]
    start = np.concatenate([weight * row.start for weight, row in rows])
    onward, ending = np.concatenate([row.onward for _, row in rows]), np.concatenate([row.ending for _, row in rows])
    return Phases(start / start.sum(), onward, ending)


def resolved(part: Distribution, order: int, horizon: float) -> tuple[float, float]:
    """The ages below and above which a single phase stands for a law that is no mixture."""
    cuts = np.append(_cuts(part, order, horizon), np.inf)
    return float(cuts[1]), float(cuts[-2])


def share_beyond(law: Distribution, ages: Floats) -> Floats:
    """The share of the mean that is spent beyond each age."""
    table = _ages(law)[:-1]
    return np.interp(ages, table, np.cumsum(_areas(law, table)[::-1])[::-1] / law.mean, right=0.0)


def _row(law: Distribution, order: int, horizon: float) -> Phases:
    if count := stages(law):
        stays, drops = np.full(count, law.mean / count), np.append(np.zeros(count - 1), np.inf)
    else:
        cuts = _cuts(law, order, horizon)
        hazards, areas = law.cumulative_hazard(cuts), _areas(law, cuts)
        if is_rough(law):
            # S steps between the cuts. Its mean over a phase moves smoothly with them, and its value at a cut does not.
            hazards[1:] = -np.log(areas / np.diff(cuts, append=law.longest))[1:]
        stays, drops = areas * (law.mean / areas.sum()) * np.exp(hazards), np.diff(hazards, append=np.inf)
    start = np.zeros(len(stays))
    start[0] = law.sf(0.0)
    return Phases(start, np.exp(-drops) / stays, -np.expm1(-np.maximum(drops, 0)) / stays)


def _corners(law: Distribution) -> list[float]:
    inner = [age for age in law.breaks if age < law.longest]
    return [0.0, *(inner if len(inner) < _MOST_PIECES else ()), law.longest]


@lru_cache(maxsize=64)
def _ages(law: Distribution) -> Floats:
    """A fine table of ages, between any two of which S is smooth."""
    quantiles = law.age_at(np.geomspace(1e-14, 100, 2500))
    last = law.longest if law.longest < math.inf else quantiles[np.isfinite(quantiles)].max()
    ages = np.unique(np.r_[0, quantiles, np.geomspace(1e-12 * law.mean, last, 2500), law.breaks])
    return np.asarray(ages[ages <= last])


def _cuts(law: Distribution, order: int, horizon: float) -> Floats:
    """The age at which each phase begins. They are evenly spaced in u, where du = S^_TAIL d log(1 + (x / scale)^p).

    The logarithm gives a long tail its many time scales, and p < 1 does the same for a hazard that starts high.
    """
    table, cuts = _ages(law), []
    for begin, end in pairwise(_corners(law)):
        ages = table[(table >= begin) & (table <= end)]
        if len(ages) < 2:  # a piece that next to no time reaches
            break
        if end < math.inf:
            u = np.log1p((ages - begin) / horizon) if horizon < end - begin else ages - begin
        else:
            reached = float(law.cumulative_hazard(begin))
            early, usual = law.age_at(reached + np.array([1 / math.e, 1])) - begin
            power = 1 / max(1.0, math.log(usual / early))
            steps = np.diff(np.log1p(((ages - begin) / min(2 * usual, horizon)) ** power))
            u = np.append(0, np.cumsum(steps * law.sf((ages[1:] + ages[:-1]) / 2) ** _TAIL))
        cuts.append(np.interp(np.arange(order) / order * u[-1], u, ages))
    return np.unique(np.concatenate(cuts))


def _areas(law: Distribution, cuts: Floats) -> Floats:
    """The integral of S from each cut to the next, and from the last one on."""
    ages = np.union1d(_ages(law), cuts)
    halves = np.diff(ages) / 2
    slices = law.sf(ages[:-1, None] + halves[:, None] * (1 + _NODES)) @ _WEIGHTS * halves
    return np.add.reduceat(slices, np.searchsorted(ages, cuts))
