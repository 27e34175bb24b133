"""Sums of samples that merge without loss: the mean, and the second and third central moments.

A sample is a vector: one number for a mean, or the numerator and the denominator of a ratio. Every array has a
leading axis of columns, one for each time.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.model.arrays import Flags, Floats

ROUNDING = 1e-12
"""Samples this close, relative to their size, are the same sample."""


@dataclass(frozen=True)
class Extreme:
    """The greatest sample of each column, and how many times it occurred."""

    value: Floats
    count: Floats

    @classmethod
    def both(cls, samples: Floats) -> tuple["Extreme", "Extreme"]:
        """Of an array by column and sample, and of its negative."""
        top, bottom = samples.max(axis=1), samples.min(axis=1)
        high = samples >= (top - ROUNDING * abs(top))[:, None]
        low = samples <= (bottom + ROUNDING * abs(bottom))[:, None]
        return cls(top, _true(high)), cls(-bottom, _true(low))

    def __add__(self, other: "Extreme") -> "Extreme":
        top = np.maximum(self.value, other.value)
        level = top - ROUNDING * abs(top)
        return Extreme(top, self.count * (self.value >= level) + other.count * (other.value >= level))


def _true(flags: Flags) -> Floats:
    """How many in each row. Long rows are counted much faster one by one."""
    return np.array([np.count_nonzero(row) for row in flags] if flags.shape[1] > 1000 else flags.sum(axis=1), float)


@dataclass(frozen=True)
class Moments:
    count: int
    mean: Floats
    second: Floats  # sums of products of two deviations from the mean
    third: Floats  # and of three
    highest: Extreme  # of the sample's last number
    lowest: Extreme  # the same, negated

    @classmethod
    def of(cls, samples: Floats) -> "Moments":
        """From an array by replication, column and number."""
        d = samples.transpose(1, 2, 0).astype(float, order="C")  # NumPy sums fastest along the last axis
        highest, lowest = Extreme.both(d[:, -1])
        d -= samples[0, ..., None]  # so that the mean is exact when the samples are all the same
        shift = d.mean(axis=-1)
        d -= shift[..., None]
        second, third = np.einsum("cin,cjn->cij", d, d), np.einsum("cin,cjn,ckn->cijk", d, d, d)
        return cls(len(samples), samples[0] + shift, second, third, highest, lowest)

    def zeros(self, count: int) -> "Moments":
        """The moments of `count` samples of zero, in the same shape."""
        none = Extreme(np.zeros(len(self.mean)), np.full(len(self.mean), float(count)))
        mean, second, third = map(np.zeros_like, (self.mean, self.second, self.third))
        return Moments(count, mean, second, third, none, none)

    def __add__(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * (other.count / count)
        (second, third), (more_second, more_third) = self._about(mean), other._about(mean)
        highest, lowest = self.highest + other.highest, self.lowest + other.lowest
        return Moments(count, mean, second + more_second, third + more_third, highest, lowest)

    def _about(self, centre: Floats) -> tuple[Floats, Floats]:
        d = self.mean - centre
        square = d[:, :, None] * d[:, None, :]
        cross = self.second[..., None] * d[:, None, None, :]
        crosses = cross + cross.transpose(0, 1, 3, 2) + cross.transpose(0, 3, 1, 2)
        cube = square[..., None] * d[:, None, None, :]
        return self.second + self.count * square, self.third + crosses + self.count * cube

    def varied(self, column: int) -> int:
        """How many samples lie away from the commoner extreme: for a rare event, how often it was seen."""
        return self.count - int(max(self.highest.count[column], self.lowest.count[column]))
