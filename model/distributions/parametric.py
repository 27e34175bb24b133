"""The smooth laws on the whole positive axis."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from sojourn.model.arrays import Floats
from sojourn.model.distributions.base import Distribution, hazard_from_tails

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Exponential(Distribution):
    """H(x) = rate x."""

    rate: float

    def _hazard_to(self, x: Floats) -> Floats:
        return self.rate * x

    def _density(self, x: Floats) -> Floats:
        return self.rate * np.exp(-self.rate * x)

    def _hazard(self, x: Floats) -> Floats:
        return np.full(x.shape, self.rate)

    def _age_at(self, z: Floats) -> Floats:
        return z / self.rate

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    @property
    def constant_rate(self) -> float:
        return self.rate


@dataclass(frozen=True)
class Weibull(Distribution):
    """H(x) = (x / scale) ^ shape."""

    shape: float
    scale: float

    def _hazard_to(self, x: Floats) -> Floats:
        return np.power(x / self.scale, self.shape)

    def _hazard(self, x: Floats) -> Floats:
        return self.shape / self.scale * np.power(x / self.scale, self.shape - 1)

    def _density(self, x: Floats) -> Floats:
        survival = np.exp(-self._hazard_to(x))
        return np.where(survival > 0, self._hazard(x) * survival, 0.0)

    def _age_at(self, z: Floats) -> Floats:
        return self.scale * np.power(z, 1 / self.shape)

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        excess = math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape)
        return self.mean**2 * math.expm1(excess)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None


class _InLogarithms(Distribution):
    """A law whose hazard stays exact where its density and its tail both underflow."""

    @abstractmethod
    def _log_density(self, x: Floats) -> Floats: ...

    def _density(self, x: Floats) -> Floats:
        return np.exp(self._log_density(x))

    def _hazard(self, x: Floats) -> Floats:
        return np.exp(self._log_density(x) + self._hazard_to(x))


@dataclass(frozen=True)
class Gamma(_InLogarithms):
    """The density is proportional to x ^ (shape - 1) exp(-x / scale)."""

    shape: float
    scale: float

    def _hazard_to(self, x: Floats) -> Floats:
        a, y = self.shape, x / self.scale
        above = special.gammaincc(a, y)
        hazard = hazard_from_tails(special.gammainc(a, y), above)
        far = (above < 1e-280) & np.isfinite(y)
        if far.any():  # the tail underflows, but its logarithm does not
            log_tail = a * np.log(y) - y - special.gammaln(a) - np.log(self._tail_fraction(y))
            hazard = np.where(far, -log_tail, hazard)
        return hazard

    def _tail_fraction(self, y: Floats) -> Floats:
        """Legendre's continued fraction for y^a exp(-y) / Gamma(a, y), for y well above the shape."""
        a = self.shape
        fraction = y + 61 - a
        for k in range(30, 0, -1):
            fraction = y + 2 * k - 1 - a - k * (k - a) / fraction
        return fraction

    def _log_density(self, x: Floats) -> Floats:
        y = x / self.scale
        return np.asarray(special.xlogy(self.shape - 1, y) - y - special.gammaln(self.shape) - math.log(self.scale))

    def _age_at(self, z: Floats) -> Floats:
        if (z > 600).any():
            return super()._age_at(z)
        early = special.gammaincinv(self.shape, -np.expm1(-z))
        return np.asarray(self.scale * np.where(z < 0.7, early, special.gammainccinv(self.shape, np.exp(-z))))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None


@dataclass(frozen=True)
class Lognormal(_InLogarithms):
    """log X is normal with mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    def _hazard_to(self, x: Floats) -> Floats:
        return np.asarray(-special.log_ndtr((self.mu - np.log(x)) / self.sigma))

    def _log_density(self, x: Floats) -> Floats:
        score = (np.log(x) - self.mu) / self.sigma
        return np.where(x > 0, -(score**2) / 2 - np.log(x * self.sigma) - _LOG_ROOT_TWO_PI, -np.inf)

    def _age_at(self, z: Floats) -> Floats:
        return np.asarray(np.exp(self.mu - self.sigma * special.ndtri_exp(-z)))

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def variance(self) -> float:
        return self.mean**2 * math.expm1(self.sigma**2)


@dataclass(frozen=True)
class TruncatedNormal(_InLogarithms):
    """A normal law of the given centre and spread, conditioned on being positive."""

    centre: float
    spread: float

    @property
    def _log_kept(self) -> float:
        return float(special.log_ndtr(self.centre / self.spread))

    def _hazard_to(self, x: Floats) -> Floats:
        return np.asarray(self._log_kept - special.log_ndtr((self.centre - x) / self.spread))

    def _log_density(self, x: Floats) -> Floats:
        score = (x - self.centre) / self.spread
        return -(score**2) / 2 - _LOG_ROOT_TWO_PI - self._log_kept - math.log(self.spread)

    def _age_at(self, z: Floats) -> Floats:
        return np.asarray(np.maximum(self.centre - self.spread * special.ndtri_exp(self._log_kept - z), 0))

    @property
    def mean(self) -> float:
        return self.centre + self.spread**2 * float(self.pdf(0.0))

    @property
    def variance(self) -> float:
        return self.spread**2 - self.mean * (self.mean - self.centre)
