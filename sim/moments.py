"""Sums of samples that merge without loss: the mean, and the second and third central moments.

A sample is a vector: one number for a mean, or the numerator and the denominator of a ratio. Every array has a
leading axis of columns, one for each time.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.model.distributions import Floats

ROUNDING = 1e-12
"""Samples this close, relative to their size, are the same sample."""


@dataclass(frozen=True)
class Extreme:
    """The greatest sample of each column, and how many times it occurred."""

    value: Floats
    count: Floats

    @classmethod
    def of(cls, samples: Floats, counts: Floats | None = None) -> "Extreme":
        """From an array by column and sample."""
        top = samples.max(axis=1)
        level = samples >= (top - ROUNDING * abs(top))[:, None]
        return cls(top, 1.0 * level.sum(axis=1, dtype=np.int32) if counts is None else (level * counts).sum(axis=1))

    def __add__(self, other: "Extreme") -> "Extreme":
        return Extreme.of(np.array([self.value, other.value]).T, np.array([self.count, other.count]).T)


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
        highest, lowest = Extreme.of(d[:, -1]), Extreme.of(-d[:, -1])
        d -= samples[0, ..., None]  # so that the mean is exact when the samples are all the same
        shift = d.mean(axis=-1)
        d -= shift[..., None]
        squares = d[:, :, None] * d[:, None]
        third = np.einsum("cijn,ckn->cijk", squares, d)
        return cls(len(samples), samples[0] + shift, squares.sum(axis=-1), third, highest, lowest)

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
