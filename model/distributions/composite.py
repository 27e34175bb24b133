"""Laws made from other laws."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions.base import Distribution
from sojourn.model.distributions.piecewise import Discrete


def shifted(law: Distribution, shift: float) -> Distribution:
    """The law of X + shift. Exact times are moved themselves, so that they stay exact."""
    if not shift:
        return law
    if isinstance(law, Discrete):
        return Discrete(tuple(value + shift for value in law.values), law.weights)
    if isinstance(law, Mixture):
        return Mixture(tuple(shifted(part, shift) for part in law.parts), law.weights)
    return Shifted(law, shift)


@dataclass(frozen=True)
class Shifted(Distribution):
    """A continuous law, delayed by `shift`."""

    law: Distribution
    shift: float

    def _hazard_to(self, x: Floats) -> Floats:
        return self.law.cumulative_hazard(x - self.shift)

    def _density(self, x: Floats) -> Floats:
        return self.law.pdf(x - self.shift)

    def _hazard(self, x: Floats) -> Floats:
        return self.law.hazard(x - self.shift)

    def _age_at(self, z: Floats) -> Floats:
        return self.law.age_at(z) + self.shift

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.law.sample(rng, size) + self.shift

    @property
    def breaks(self) -> tuple[float, ...]:
        return (self.shift, *(age + self.shift for age in self.law.breaks))

    @property
    def longest(self) -> float:
        return self.law.longest + self.shift

    @property
    def final_rate(self) -> tuple[float, float] | None:
        final = self.law.final_rate
        return final and (final[0] + self.shift, final[1])

    @property
    def mean(self) -> float:
        return self.law.mean + self.shift

    @property
    def variance(self) -> float:
        return self.law.variance


@dataclass(frozen=True)
class Mixture(Distribution):
    """S(x) is the weighted sum of the parts' S(x)."""

    parts: tuple[Distribution, ...]
    weights: tuple[float, ...]

    @property
    def _pairs(self) -> list[tuple[float, Distribution]]:
        return list(zip(self.weights, self.parts, strict=True))

    def _hazard_to(self, x: Floats) -> Floats:
        hazards = np.stack([part.cumulative_hazard(x) for part in self.parts], axis=-1)
        below = -np.expm1(-hazards) @ self.weights
        return np.where(below < 0.5, -np.log1p(-below), -np.logaddexp.reduce(np.log(self.weights) - hazards, axis=-1))

    def _density(self, x: Floats) -> Floats:
        return np.asarray(sum(weight * part.pdf(x) for weight, part in self._pairs))

    def _hazard(self, x: Floats) -> Floats:
        total, hazard = self._hazard_to(x), np.zeros(x.shape)
        for weight, part in self._pairs:
            share = weight * np.exp(total - part.cumulative_hazard(x))
            hazard = hazard + np.where(share > 0, share * part.hazard(x), 0.0)
        return hazard

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        chosen = rng.choice(len(self.parts), size, p=self.weights)
        times = np.empty(size)
        for index, part in enumerate(self.parts):
            times[chosen == index] = part.sample(rng, int((chosen == index).sum()))
        return times

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        mass: defaultdict[float, float] = defaultdict(float)
        for weight, part in self._pairs:
            for value, probability in part.atoms:
                mass[value] += weight * probability
        return tuple(sorted(mass.items()))

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(sorted({age for part in self.parts for age in part.breaks}))

    @property
    def longest(self) -> float:
        return max(part.longest for part in self.parts)

    @property
    def constant_rate(self) -> float | None:
        rates = {part.constant_rate for part in self.parts}
        return rates.pop() if len(rates) == 1 else None

    @property
    def mean(self) -> float:
        return math.fsum(weight * part.mean for weight, part in self._pairs)

    @property
    def variance(self) -> float:
        mean = self.mean
        return math.fsum(weight * (part.variance + (part.mean - mean) ** 2) for weight, part in self._pairs)
