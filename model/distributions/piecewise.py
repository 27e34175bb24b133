"""The laws with corners: exact times, bounded ranges and stepped hazards."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sojourn.model.arrays import Floats
from sojourn.model.distributions.base import Distribution, hazard_from_tails


@dataclass(frozen=True)
class Discrete(Distribution):
    """Exact times, in increasing order, each with its probability. A fixed time is one of them."""

    values: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The values, and H just before each and after the last."""
        weights = np.array(self.weights)
        below, above = np.append(0, weights.cumsum()), np.append(weights[::-1].cumsum()[::-1], 0)
        with np.errstate(all="ignore"):
            return np.array(self.values), hazard_from_tails(below, above)

    def _hazard_to(self, x: Floats) -> Floats:
        values, hazards = self._steps
        return np.asarray(hazards[np.searchsorted(values, x, side="right")])

    def _density(self, x: Floats) -> Floats:
        return np.zeros(x.shape)

    _hazard = _density

    def _age_at(self, z: Floats) -> Floats:
        values, hazards = self._steps
        return np.asarray(values[np.searchsorted(hazards[1:], z)])

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.values, self.weights, strict=True))

    @property
    def longest(self) -> float:
        return self.values[-1]

    @property
    def mean(self) -> float:
        return math.fsum(value * weight for value, weight in self.atoms)

    @property
    def variance(self) -> float:
        mean = self.mean
        return math.fsum((value - mean) ** 2 * weight for value, weight in self.atoms)


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def _hazard_to(self, x: Floats) -> Floats:
        x, width = np.clip(x, self.low, self.high), self.high - self.low
        return hazard_from_tails((x - self.low) / width, (self.high - x) / width)

    def _density(self, x: Floats) -> Floats:
        return np.where((x >= self.low) & (x < self.high), 1 / (self.high - self.low), 0.0)

    def _age_at(self, z: Floats) -> Floats:
        return self.low - (self.high - self.low) * np.expm1(-z)

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(age for age in (self.low, self.high) if age > 0)

    @property
    def longest(self) -> float:
        return self.high

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12


@dataclass(frozen=True)
class Triangular(Distribution):
    low: float
    mode: float
    high: float

    def _hazard_to(self, x: Floats) -> Floats:
        a, c, b = self.low, self.mode, self.high
        x = np.clip(x, a, b)
        rise, fall = (x - a) / (c - a), (b - x) / (b - c)
        below = np.where(x < c, rise * (x - a), np.where(x > c, c - a + (x - c) * (1 + fall), c - a))
        above = np.where(x > c, fall * (b - x), np.where(x < c, b - c + (c - x) * (1 + rise), b - c))
        return hazard_from_tails(below / (b - a), above / (b - a))

    def _density(self, x: Floats) -> Floats:
        a, c, b = self.low, self.mode, self.high
        height = np.where(x < c, (x - a) / (c - a), (b - x) / (b - c))
        return np.where((x >= a) & (x < b), 2 * height / (b - a), 0.0)

    def _age_at(self, z: Floats) -> Floats:
        a, c, b = self.low, self.mode, self.high
        below = -np.expm1(-z)
        rising = a + np.sqrt(below * (b - a) * (c - a))
        return np.where(below * (b - a) < c - a, rising, b - np.sqrt(np.exp(-z) * (b - a) * (b - c)))

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(sorted({self.low, self.mode, self.high} - {0.0}))

    @property
    def longest(self) -> float:
        return self.high

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> float:
        left, right = self.mode - self.low, self.high - self.mode
        return (left**2 + left * right + right**2) / 18


@dataclass(frozen=True)
class SteppedHazard(Distribution):
    """The hazard is rates[i] from starts[i] on. The first start is 0 and the last rate is positive."""

    starts: tuple[float, ...]
    rates: tuple[float, ...]

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """The starts, the rates, and H at each start."""
        starts, rates = np.array(self.starts), np.array(self.rates)
        return starts, rates, np.append(0, np.cumsum(rates[:-1] * np.diff(starts)))

    def _hazard_to(self, x: Floats) -> Floats:
        starts, rates, hazards = self._table
        piece = np.searchsorted(starts, x, side="right") - 1
        return np.asarray(hazards[piece] + rates[piece] * (x - starts[piece]))

    def _hazard(self, x: Floats) -> Floats:
        starts, rates, _ = self._table
        return np.asarray(rates[np.searchsorted(starts, x, side="right") - 1])

    def _density(self, x: Floats) -> Floats:
        return self._hazard(x) * np.exp(-self._hazard_to(x))

    def _age_at(self, z: Floats) -> Floats:
        starts, rates, hazards = self._table
        piece = np.maximum(np.searchsorted(hazards, z) - 1, 0)
        return np.where(z > 0, starts[piece] + (z - hazards[piece]) / rates[piece], 0.0)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """The integrals of S(x) and of 2 x S(x), piece by piece."""
        first = second = 0.0
        widths = np.append(np.diff(self.starts), np.inf)
        with np.errstate(over="ignore"):
            for start, rate, hazard, width in zip(*self._table, widths, strict=True):
                if not (alive := math.exp(-hazard)):
                    break
                flat = rate * width < 1e-17
                area = width if flat else special.gammainc(1, rate * width) / rate
                lever = width**2 / 2 if flat else special.gammainc(2, rate * width) / rate / rate
                first += alive * area
                second += 2 * alive * ((start * area if start else 0.0) + lever)
        return float(first), float(second)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.starts[1:]

    @property
    def constant_rate(self) -> float | None:
        return self.rates[0] if len(set(self.rates)) == 1 else None

    @property
    def final_rate(self) -> tuple[float, float]:
        return self.starts[-1], self.rates[-1]

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1] - self.mean**2
