"""The clocks that race in one state, from a common age of zero.

A clock with speed v and hazard factor f has, after a time x in the state, the cumulative hazard

    H_k(x) = f (H(v x) - H(0)),

which is its law given that it did not run out at once. With L the sum of the exponential rates,

    S(x) = exp(-L x - sum of H_k(x)),      q_k(x) = H_k'(x) S(x)

are the chance that the stay lasts beyond x, and the density of its ending by clock k. An exponential clock of rate l
ends it with density l S(x). Where some H_k jump, by J_k, just the clocks in a set D run out with probability

    S(x-) * product over D of (1 - exp(-J_k)) * product over the others of exp(-J_k).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sojourn.analytic.load_steps import merged
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.plant import TIE


@dataclass(frozen=True)
class Runner:
    """A clock that is not exponential. Its methods take the time in the state, and not its own age."""

    law: Distribution
    speed: float
    factor: float

    @cached_property
    def breaks(self) -> Floats:
        return np.array(self.law.breaks, dtype=float)

    @cached_property
    def _exact(self) -> Floats:
        return np.array([value for value, _ in self.law.atoms if value > 0], dtype=float)

    @cached_property
    def _at_zero(self) -> float:
        return float(self.law.cumulative_hazard(0.0))

    def _hazard_at(self, age: Floats) -> Floats:
        return self.factor * np.maximum(self.law.cumulative_hazard(age) - self._at_zero, 0)

    def hazard(self, x: Floats) -> Floats:
        return self.factor * self.speed * self.law.hazard(x * self.speed)

    def inside(self, x: Floats) -> Floats:
        """H_k(x), away from the breaks."""
        return self._hazard_at(x * self.speed)

    def after(self, x: Floats) -> Floats:
        """H_k(x). A break within rounding of x is at x."""
        age = x * self.speed
        latest = np.append(-1.0, self.breaks)[np.searchsorted(self.breaks, age * (1 + 2 * TIE), side="right")]
        return self._hazard_at(np.where(latest >= age * (1 - 2 * TIE), latest, age))

    def before(self, x: Floats) -> Floats:
        """H_k(x-)."""
        if not len(self._exact):
            return self.after(x)
        age = x * self.speed
        next_ = np.append(self._exact, np.inf)[np.searchsorted(self._exact, age * (1 - 2 * TIE))]
        return np.where(next_ <= age * (1 + 2 * TIE), self._hazard_at(np.nextafter(next_, 0)), self.after(x))


class Race(NamedTuple):
    runners: tuple[Runner, ...]
    rate: float

    @property
    def breaks(self) -> Floats:
        return merged([], *(runner.breaks / runner.speed for runner in self.runners))

    def after(self, x: Floats) -> Floats:
        """The cumulative hazards at x, as [clock, x]. Row 0 is that of the exponential clocks together."""
        return np.array([self.rate * x, *(runner.after(x) for runner in self.runners)])

    def before(self, x: Floats) -> Floats:
        return np.array([self.rate * x, *(runner.before(x) for runner in self.runners)])

    def exact_exits(self, x: Floats) -> dict[frozenset[int], Floats]:
        """For each set of runners that can run out together, the chance that it ends the stay at exactly each x."""
        before = self.before(x)
        with np.errstate(invalid="ignore"):
            jumps = np.nan_to_num(self.after(x) - before, posinf=np.inf)[1:]
        reached, able = np.exp(-before.sum(axis=0)), np.flatnonzero(jumps.any(axis=1)).tolist()
        exits = {}
        for due in (some for count in range(len(able)) for some in combinations(able, count + 1)):
            odds = [-np.expm1(-jumps[k]) if k in due else np.exp(-jumps[k]) for k in able]
            if (chances := reached * np.prod(odds, axis=0)).any():
                exits[frozenset(due)] = chances
        return exits
