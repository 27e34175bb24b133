"""Judging the plant against its demand, and keeping the totals.

The totals are brought up to date only when the capacity or the demand changes. One entry serves all the
observation times between two instants; NumPy carries the totals forward to each time when the block is over.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.plant import Plant
from sojourn.sim.engine import Totals, tie_of

Item = TypeVar("Item", bound=Hashable)


class Ledger:
    """For a demand that does not change with time. Its times count from the start of any warm-up."""

    stepped = False

    def __init__(self, plant: Plant, outages: bool) -> None:
        self.plant, self.tie = plant, tie_of(plant)
        self.edges: list[float] | None = [] if outages else None  # when shortfalls began and ended, in turn
        self.rates_at = lru_cache(20_000)(self._rates_at)
        self.first_shortfalls: list[float] = []
        self._counts: list[int] = []
        self._capacities: list[int] = []
        self._entries: list[float] = []

    def _rates_at(self, capacity: int, step: int) -> tuple[float, float, float, float, float]:
        """How fast the first five `Totals` grow."""
        demand, quantum = self.plant.demand, self.plant.quantum
        given = capacity * quantum.numerator / quantum.denominator
        up = down = lack = 0.0
        for level, weight in enumerate(demand.weights) if demand.weights else [(step, 1.0)]:
            if capacity >= demand.needs[level]:
                up += weight
            else:
                down += weight
                lack += weight * (demand.values[level] - given)
        return up, down, float(capacity == 0), lack, given

    def open(self, capacity: int, origin: float) -> None:
        """Begin a replication, once its time 0, the instant `origin`, has been played."""
        self.capacity, self.origin, self.since, self.failures = capacity, origin, origin, 0
        self.totals = 0.0, 0.0, 0.0, 0.0, 0.0
        self.rates = self.rates_at(capacity, 0)
        self.fallen = self.rates[1] > 0
        self.first_shortfalls.append(0.0 if self.fallen else math.inf)
        if self.edges is not None:
            self.edges = [-math.inf] if self.fallen else []

    def judge(self, now: float, capacity: int) -> None:
        """The instant `now` has left this capacity."""
        self.enter(now, capacity, 0)

    def reach(self, time: float) -> None:
        """Take the load steps up to a time, and any at it."""

    def foresee(self, instant: float) -> None:
        """Take enough of the load steps before the next instant to find one that begins or ends a shortfall."""

    def elapsed(self, now: float) -> float:
        return max(now - self.origin * (1 + self.tie), 0.0)

    def fall(self, now: float) -> None:
        self.fallen, self.first_shortfalls[-1] = True, self.elapsed(now)

    def enter(self, now: float, capacity: int, step: int) -> None:
        span = now - self.since
        uptime, downtime, outage, unsupplied, available = self.totals
        up, down, out, lack, given = self.rates
        self.totals = (
            uptime + up * span,
            downtime + down * span,
            outage + out * span,
            unsupplied + lack * span,
            available + given * span,
        )
        self.capacity, self.since = capacity, now
        self.rates = rates = self.rates_at(capacity, step)
        if rates[1] and not down:
            self.failures += 1
            if not self.fallen:
                self.fall(now)
        if self.edges is not None and rates[1] != down:
            self.edges.append(now)

    def observe(self, count: int, cost: float) -> None:
        """The next `count` observation times find the plant as it is now."""
        self._counts.append(count)
        self._capacities.append(self.capacity)
        self._entries += (*self.totals, *self.rates, self.since, self.failures, cost)

    def spread(self, entries: Ints, shape: tuple[int, ...]) -> Ints:
        """From one value for each entry to one for each replication and time."""
        return np.repeat(entries, self._counts, axis=0).reshape(shape)

    def capacities(self, times: Floats) -> Ints:
        return self.spread(np.array(self._capacities, dtype=np.int64), times.shape)

    def totals_at(self, times: Floats) -> Totals:
        entries = np.repeat(np.reshape(self._entries, (-1, 13)).T, self._counts, axis=1).reshape(13, *times.shape)
        since, failures, cost = entries[10:]
        with np.errstate(over="ignore"):
            uptime, downtime, outage, unsupplied, available = entries[:5] + entries[5:10] * np.maximum(times - since, 0)
        return Totals(uptime, downtime, outage, unsupplied, available, failures, cost)


class Occupancy(Generic[Item]):
    """The time that some holders (the units, or the plant alone) have spent at each item (a state, or a level)."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.times: defaultdict[Item, Floats] = defaultdict(lambda: np.zeros(shape))
        self.open()

    def open(self) -> None:
        self._held: dict[int, tuple[Item, float]] = {}
        self._spent: defaultdict[Item, float] = defaultdict(float)

    def enter(self, holder: int, item: Item, now: float) -> None:
        if holder in self._held:
            left, since = self._held[holder]
            self._spent[left] += now - since
        self._held[holder] = item, now

    def observe(self, replication: int, column: int, time: float) -> None:
        for item, spent in self._spent.items():
            self.times[item][replication, column] = spent
        for item, since in self._held.values():
            self.times[item][replication, column] += max(time - since, 0.0)
