"""What every method may ask of a law.

A law is defined by its cumulative hazard H(x) = -log P(X > x). Working from H keeps both tails to
relative accuracy, and a time is drawn by inverting it at a unit exponential.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from sojourn.model.arrays import Floats

_INFINITY = np.float64(np.inf).view(np.int64)


class Distribution(ABC):
    @abstractmethod
    def _hazard_to(self, x: Floats) -> Floats:
        """H(x), for x >= 0."""

    @abstractmethod
    def _density(self, x: Floats) -> Floats:
        """The density of the continuous part, for x >= 0."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def constant_rate(self) -> float | None:
        """The rate, if the law is exponential."""
        return None

    @property
    def final_rate(self) -> tuple[float, float] | None:
        """(age, rate), if the hazard is constant from some age on."""
        return None if self.constant_rate is None else (0.0, self.constant_rate)

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The (value, probability) of each exact time that the law can take, in order."""
        return ()

    @property
    def exact(self) -> bool:
        """Whether the law takes exact times only."""
        return math.fsum(probability for _, probability in self.atoms) > 1 - 1e-12

    @property
    def breaks(self) -> tuple[float, ...]:
        """The ages above zero at which the law is not smooth, in order."""
        return tuple(value for value, _ in self.atoms if value > 0)

    @property
    def longest(self) -> float:
        """The upper end of the support."""
        return math.inf

    def cumulative_hazard(self, x: ArrayLike) -> Floats:
        ages = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(ages < 0, 0.0, self._hazard_to(np.maximum(ages, 0.0)))

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return np.exp(-self.cumulative_hazard(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return -np.expm1(-self.cumulative_hazard(x))

    def pdf(self, x: ArrayLike) -> Floats:
        """The density of the continuous part; see `atoms` for the rest."""
        ages = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(ages < 0, 0.0, self._density(np.maximum(ages, 0.0)))

    def hazard(self, x: ArrayLike) -> Floats:
        """The hazard rate of the continuous part."""
        ages = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.where(ages < 0, 0.0, self._hazard(np.maximum(ages, 0.0)))

    def _hazard(self, x: Floats) -> Floats:
        return self._density(x) * np.exp(self._hazard_to(x))

    def age_at(self, z: ArrayLike) -> Floats:
        """The least age at which the cumulative hazard reaches z."""
        with np.errstate(all="ignore"):
            return np.asarray(self._age_at(np.asarray(z, dtype=float)))

    def _age_at(self, z: Floats) -> Floats:
        # Non-negative floats are ordered as their bits are, so fixing the bits in turn lands exactly on an atom.
        bits = 7 if z.size < 8 else 1  # at a time
        digits, age = np.arange(1, 2**bits), np.zeros((z.size, 1), dtype=np.int64)
        for shift in range(63 - bits, -1, -bits):
            tried = np.minimum(age + (digits << shift) - 1, _INFINITY)
            age += (self._hazard_to(tried.view(np.float64)) < z.reshape(-1, 1)).sum(axis=1, keepdims=True) << shift
        return age.view(np.float64).reshape(z.shape)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.age_at(rng.standard_exponential(size))


def hazard_from_tails(below: Floats, above: Floats) -> Floats:
    """H from P(X <= x) and P(X > x), through whichever is the smaller and so the more exact."""
    return np.where(below < 0.5, -np.log1p(-below), -np.log(above))
