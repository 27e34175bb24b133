"""Percentiles in bounded memory, with intervals from order statistics.

Samples are counted in bins 0.1% wide, each of which knows its least and greatest sample. An interval's ends are
rounded outward to those, so that it loses no coverage, and a value that many samples share is kept exactly.

Samples of one replication may be alike. With c of its n samples at or below x, the variance of the pooled share F at
x is sum (c - F n)^2 / (sum n)^2. The interval is that of as many independent samples as would give this variance
(Woodruff's method, with an effective sample size).
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sojourn.model.arrays import Floats, Ints
from sojourn.sim.estimates import CONFIDENCE, Estimate, Range

_DROPPED_BITS = 42  # of a float's 52


@dataclass(frozen=True)
class Histogram:
    """For each bin in order, what it adds to the sums of c, c^2 and c n over the replications."""

    least: Floats
    most: Floats
    sums: Floats  # by bin, and then which of the three
    clusters: int  # replications with any samples

    @classmethod
    def of(cls, samples: Floats, replications: Ints) -> "Histogram":
        order = np.lexsort((samples, replications))
        samples, replications = samples[order] + 0.0, replications[order]
        _, starts, sizes = np.unique(replications, return_index=True, return_counts=True)
        ranks = np.arange(len(samples)) - np.repeat(starts, sizes)
        sums = np.column_stack([np.ones(len(samples)), 2 * ranks + 1, np.repeat(sizes, sizes)])
        return cls._binned(samples, samples, sums, len(sizes))

    @classmethod
    def of_singles(cls, samples: Floats) -> "Histogram":
        """Of one sample from each replication."""
        ordered = np.sort(samples) + 0.0
        starts = _bin_starts(ordered)
        counts = np.diff(starts, append=len(ordered))
        return cls(ordered[starts], ordered[starts + counts - 1], np.outer(counts, np.ones(3)), len(ordered))

    def __add__(self, other: "Histogram") -> "Histogram":
        least, most = np.append(self.least, other.least), np.append(self.most, other.most)
        return self._binned(least, most, np.concatenate([self.sums, other.sums]), self.clusters + other.clusters)

    @classmethod
    def _binned(cls, least: Floats, most: Floats, sums: Floats, clusters: int) -> "Histogram":
        if not clusters:
            return cls(least, most, sums, 0)
        order = least.argsort(kind="stable")
        least = least[order]
        starts = _bin_starts(least)
        return cls(
            least[starts], np.maximum.reduceat(most[order], starts), np.add.reduceat(sums[order], starts), clusters
        )

    def taken_from(self, whole: float) -> "Histogram":
        """Of `whole` less each sample, where a replication has just one."""
        least, most = (np.where(x < whole * (1 - 1e-12), whole - x, 0.0)[::-1] for x in (self.most, self.least))
        return Histogram(least, most, self.sums[::-1], self.clusters)

    @cached_property
    def running(self) -> Floats:
        return self.sums.cumsum(axis=0)

    @property
    def size(self) -> int:
        return int(self.running[-1, 0])

    def bin_of(self, rank: float) -> int:
        return int(self.running[:, 0].searchsorted(math.ceil(rank - 1e-9)))

    def quantile(self, share: float) -> float:
        """The least sample with that share at or below it, interpolated within its bin."""
        place = self.bin_of(share * self.size)
        least, most, held = float(self.least[place]), float(self.most[place]), self.sums[place, 0]
        above = self.running[place, 0] - math.ceil(share * self.size - 1e-9)
        return most if least == most else float(most - (most - least) * above / (held - 1))

    def effective_size(self, share: float, confidence: float) -> int:
        size, squares = self.size, self.running[-1, 1]
        if size == self.clusters:
            return size
        if len(self.least) == 1 or self.clusters == 1:
            return int(size * size / squares)
        place = self.bin_of(share * size)
        c, cc, cn = self.running[np.clip([place - 1, place], 0, len(self.least) - 2)].T
        f = c / size
        effect = float(((cc - 2 * f * cn + f * f * squares) / (size * f * (1 - f))).max())
        tail, m = (1 - confidence) / 2, self.clusters
        few = m / (m - 1) * float(special.stdtrit(m - 1, tail) / special.ndtri(tail)) ** 2
        return max(int(size / max(effect, 1.0) / few), 1)


@dataclass(frozen=True)
class Quantile(Estimate):
    histogram: Histogram
    share: float
    bounds: Range

    @property
    def standard_error(self) -> float:
        low, high = self.interval(CONFIDENCE)
        return 0.0 if low == high else (high - low) / 2 / float(special.ndtri((1 + CONFIDENCE) / 2))

    def interval(self, confidence: float) -> tuple[float, float]:
        seen, tail = self.histogram, (1 - confidence) / 2
        n = seen.effective_size(self.share, confidence)
        lower, upper = _rank(n, self.share, tail), n + 1 - _rank(n, 1 - self.share, tail)
        low = seen.least[seen.bin_of(((lower - 1) * seen.size // n) + 1)] if lower else self.bounds.low
        high = seen.most[seen.bin_of(upper * seen.size / n)] if upper <= n else self.bounds.high
        return min(float(low), self.value), max(float(high), self.value)


def _bin_starts(ordered: Floats) -> Ints:
    return np.flatnonzero(np.diff(ordered.view(np.int64) >> _DROPPED_BITS, prepend=-1))


def _rank(n: int, share: float, tail: float) -> int:
    """The highest of n order statistics that exceeds the quantile with a chance of `tail` at most; 0 if none."""
    return bisect_right(range(n), tail, key=lambda k: float(special.bdtr(k, n, share)))
