"""Each measure from the totals of the replications, with its interval and a check on its weights.

With weighted totals x, the effective sample size is (sum x)^2 / sum x^2. An interval from the central limit theorem
means little if that is small, or if one replication holds much of the sum. Even short of that, skewed
weights that have not yet shown their tail make it too narrow, so until the run has settled its width is doubled.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.question import LONG_RUN, Ask
from sojourn.sim.estimates import CONFIDENCE, Estimate, Mean, Range, estimate
from sojourn.sim.moments import Moments
from sojourn.sim.rare.cycles import Total
from sojourn.sim.rare.layout import Layout

ROUGH_SIZE, ROUGH_SHARE = 50, 0.05
"""An estimate is rough below this effective sample size, or if one replication holds over this share of it."""
SETTLED_SIZE, SETTLED_SHARE = 400, 0.1
"""A run goes on until this effective size, and until no replication holds over this share of the sum of squares."""


class Recipe(NamedTuple):
    """E[top] / E[bottom], or the mean of `top`. A `complement` is that taken from the best value."""

    top: Total
    bottom: Total | None = None
    complement: bool = False


FINITE = {
    "availability": Recipe(Total.SHORT, complement=True),
    "unavailability": Recipe(Total.SHORT),
    "forced_outage_rate": Recipe(Total.SHORT),
    "mean_capacity": Recipe(Total.LOSS, complement=True),
    "capacity_deficiency": Recipe(Total.DEFICIENCY),
    "reliability": Recipe(Total.FIRST, complement=True),
    "mean_availability": Recipe(Total.DOWNTIME, complement=True),
    "downtime": Recipe(Total.DOWNTIME),
    "energy_not_supplied": Recipe(Total.ENERGY),
    "failures": Recipe(Total.FAILURES),
}
STEADY = {
    "availability": Recipe(Total.DOWNTIME, Total.LENGTH, complement=True),
    "unavailability": Recipe(Total.DOWNTIME, Total.LENGTH),
    "forced_outage_rate": Recipe(Total.DOWNTIME, Total.LENGTH),
    "mean_capacity": Recipe(Total.OUTPUT, Total.LENGTH),
    "capacity_deficiency": Recipe(Total.ENERGY, Total.LENGTH),
    "mttf": Recipe(Total.BEFORE, Total.FIRST),
    "failure_frequency": Recipe(Total.FAILURES, Total.LENGTH),
    "mean_up_time": Recipe(Total.UPTIME, Total.FAILURES),
    "mean_down_time": Recipe(Total.DOWNTIME, Total.FAILURES),
}


def recipe(ask: Ask) -> Recipe | None:
    return (STEADY if ask.time == LONG_RUN else FINITE).get(ask.measure)


@dataclass(frozen=True)
class Complement(Estimate):
    """`best` less a small `rest`, which keeps the digits that the difference loses. The interval is rounded outward."""

    best: float
    rest: Estimate

    @property
    def standard_error(self) -> float:
        return max(self.rest.standard_error, math.ulp(self.best) / 2)

    def interval(self, confidence: float) -> tuple[float, float]:
        low, high = self.rest.interval(confidence)
        top = math.nextafter(self.best - low, math.inf)
        return max(math.nextafter(self.best - high, 0.0), 0.0), min(top, self.best) if low >= 0 else top

    @property
    def precision(self) -> float:
        if self.probability:
            return self.rest.precision
        low, high = self.interval(CONFIDENCE)
        return (high - low) / 2 / self.value if self.value > 0 else math.inf


class Evidence:
    """What the replications so far say of one measure."""

    def __init__(self, layout: Layout, ask: Ask, how: Recipe) -> None:
        self.ask, self.how = ask, how
        self.rows = [how.top] if how.bottom is None else [how.top, how.bottom]
        self.scale = 1 / ask.time if ask.measure == "mean_availability" else 1.0
        self.best = 1.0 if ask.kind.probability else float(layout.plant.capacity_of(layout.capacity))
        self.bounds = Range(-math.inf if how.top is Total.LOSS else 0.0, 1.0 if ask.kind.probability else math.inf)
        self.moments: Moments | None = None
        self.sums, self.squares, self.largest = np.zeros((3, len(self.rows)))

    def add(self, totals: Floats) -> None:
        x = totals[self.rows] * self.scale
        block = Moments.of(x.T[:, None, :])
        self.moments = block if self.moments is None else self.moments + block
        self.sums += abs(x).sum(axis=1)
        self.squares += (x * x).sum(axis=1)
        self.largest = np.maximum(self.largest, abs(x).max(axis=1))

    @property
    def seen(self) -> bool:
        return bool((self.squares > 0).all())

    @property
    def effective_size(self) -> float:
        return float((self.sums**2 / self.squares).min()) if self.seen else 0.0

    @property
    def rough(self) -> bool:
        return self.effective_size < ROUGH_SIZE or bool((self.largest > ROUGH_SHARE * self.sums).any())

    @property
    def thin(self) -> bool:
        return self.effective_size < SETTLED_SIZE

    def share_done(self, precision: float) -> float:
        """The replications so far over those that will be needed: 1 or more to stop."""
        if self.rough:
            return self.effective_size / SETTLED_SIZE / 2
        spread = float((SETTLED_SHARE * self.squares / self.largest**2).min())
        spread = max(spread, float((precision / 10 * self.sums / self.largest).min()))  # or too little to matter
        reached = (precision / max(self.estimate().precision, 1e-12)) ** 2
        if self.how.top is Total.LOSS:  # a small correction to the capacity, which needs few digits of its own
            return reached
        return min(reached, self.effective_size / SETTLED_SIZE, spread)

    def estimate(self) -> Estimate:
        """A rough one has the measure's whole range as its interval."""
        assert self.moments is not None
        probability = self.ask.kind.probability
        found = estimate(self.moments, 0, self.bounds, probability=probability, binary=False)
        value = min(found.value, self.bounds.high)
        if self.rough:
            found = Mean(value, probability, found.count, found.varied, math.inf, 0.0, self.bounds)
        elif not isinstance(found, Mean):  # every replication gave the same, as with a fixed repair time
            error = abs(value) * 1.5 / found.count
            found = Mean(value, probability, found.count, found.varied, error, 0.0, self.bounds)
        else:
            found = replace(found, value=value, error=found.error * (2 if self.thin else 1))
        if self.how.complement:
            return Complement(self.best - value, probability, found.count, found.varied, self.best, found)
        return found
