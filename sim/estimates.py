"""Simulated values with their confidence intervals.

- Outcomes of 0 or 1 get the Clopper-Pearson interval.
- Other means get Student's interval, with its long side stretched by the Cornish-Fisher terms for skewness.
  A ratio is first made a mean by the delta method.
- Where all n replications gave one value, another has probability at most 1 - (1 - confidence)^(1/n), which is
  about 3/n at 95%. The interval allows for that, and also where only a handful gave another.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from sojourn.model.arrays import Floats
from sojourn.model.question import Ask
from sojourn.model.results import Row
from sojourn.sim.moments import ROUNDING, Moments

CONFIDENCE = 0.95
HANDFUL = 8


class Range(NamedTuple):
    """The values that one replication can give. Without an upper bound, `step` is the size of one more event."""

    low: float = 0.0
    high: float = math.inf
    step: float = math.inf


@dataclass(frozen=True)
class Estimate(ABC):
    value: float
    probability: bool
    count: int  # replications
    varied: int  # those that differ from the commonest outcome

    @property
    @abstractmethod
    def standard_error(self) -> float: ...

    @abstractmethod
    def interval(self, confidence: float) -> tuple[float, float]: ...

    def row(self, ask: Ask, demand: float | None, method: str) -> Row:
        return Row(ask.measure, ask.of, ask.time, demand, self.value, *self.interval(CONFIDENCE), method, self)

    @property
    def precision(self) -> float:
        low, high = self.interval(CONFIDENCE)
        if low == high:
            return 0.0
        size = min(self.value, 1 - self.value) if self.probability else abs(self.value)
        return (high - low) / 2 / size if 0 < size < math.inf else math.inf


@dataclass(frozen=True)
class Exact(Estimate):
    """A value that the model forces."""

    @property
    def standard_error(self) -> float:
        return 0.0

    def interval(self, confidence: float) -> tuple[float, float]:
        return self.value, self.value


@dataclass(frozen=True)
class Unvaried(Estimate):
    """The value of every replication, though another might have lain `below` it or `above` it by so much."""

    below: float
    above: float

    @property
    def standard_error(self) -> float:
        """What it would be had one replication differed."""
        return max(self.below, self.above) / self.count

    def interval(self, confidence: float) -> tuple[float, float]:
        unseen = -math.expm1(math.log1p(-confidence) / self.count)
        return self.value - unseen * self.below, self.value + unseen * self.above


@dataclass(frozen=True)
class Proportion(Estimate):
    @property
    def standard_error(self) -> float:
        return math.sqrt(self.value * (1 - self.value) / self.count)

    def interval(self, confidence: float) -> tuple[float, float]:
        n, k, tail = self.count, round(self.value * self.count), (1 - confidence) / 2
        return float(special.betaincinv(k, n - k + 1, tail)), float(special.betainccinv(k + 1, n - k, tail))


@dataclass(frozen=True)
class Mean(Estimate):
    error: float
    skewness: float  # of the mean, not of one sample
    bounds: Range
    unseen: Unvaried | None = None  # where a handful of replications is all that shows how outcomes vary

    @property
    def standard_error(self) -> float:
        return self.error

    def interval(self, confidence: float) -> tuple[float, float]:
        if self.error == math.inf:
            return self.bounds.low, self.bounds.high
        tail, a = (1 - confidence) / 2, abs(self.skewness)
        t, z = -float(special.stdtrit(self.count - 1, tail)), -float(special.ndtri(tail))
        long = t + a * (2 * z * z + 1) / 6 + 5 * a * a * z * max(4 * z * z - 1, 0) / 72
        below, above = (t, long) if self.skewness > 0 else (long, t)
        low, high = max(self.value - below * self.error, self.bounds.low), self.value + above * self.error
        if self.unseen is not None:
            least, most = self.unseen.interval(confidence)
            low, high = min(low, least), max(high, most)
        return min(low, self.value), max(min(high, self.bounds.high), self.value)


def skewness_along(gradient: Floats, third: Floats, second: float) -> float:
    """That of a linear function of the means, held within 1 either way."""
    skewness = float(third @ gradient @ gradient @ gradient) / second / math.sqrt(second)
    return max(-1.0, min(1.0, skewness)) if math.isfinite(skewness) else 1.0


@np.errstate(over="ignore", invalid="ignore")
def estimate(moments: Moments, column: int, bounds: Range, *, probability: bool, binary: bool) -> Estimate:
    """The mean of a column, or the ratio of its two means."""
    n, varied, means = moments.count, moments.varied(column), moments.mean[column]
    value, gradient = float(means[0]), np.ones(1)
    if len(means) == 2:
        value /= float(means[1])
        gradient = np.array([1, -value]) / means[1]
    second = max(float(moments.second[column] @ gradient @ gradient), 0.0)
    if binary and varied:
        return Proportion(round(value * n) / n, True, n, varied)
    if (n < 2 and not binary) or not math.isfinite(second):
        return Mean(value, probability, n, varied, math.inf, 0.0, bounds)
    # A ratio's residual is a difference, so rounding leaves a share of the numerator's spread in it.
    noise = ROUNDING * float(moments.second[column, 0, 0] * gradient[0] ** 2)
    if bounds.high < math.inf:
        below, above = max(value - bounds.low, 0.0), max(bounds.high - value, 0.0)
    else:
        above = bounds.step if bounds.step < math.inf else value or math.inf
        below = min(value, above)
    unvaried = Unvaried(value, probability, n, varied, below, above)
    if second <= noise or math.sqrt(second / n) <= ROUNDING / 10 * abs(value) or (len(means) == 1 and not varied):
        return unvaried
    skewness = skewness_along(gradient, moments.third[column], second)
    unseen = unvaried if len(means) == 1 and varied < min(HANDFUL, n / 2) else None
    return Mean(value, probability, n, varied, math.sqrt(second / (n - 1) / n), skewness, bounds, unseen)
