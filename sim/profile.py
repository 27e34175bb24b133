"""The ledger for a demand profile. Load steps are no events: they are accounted for in bulk, between instants."""

import math

import numpy as np

from sojourn.model.plant import TIE, Plant
from sojourn.sim.ledger import Ledger

MOST_EDGES = 2_000_000
"""The beginnings and ends of shortfalls that one replication may list."""


class ProfileLedger(Ledger):
    """`taken` counts the load steps since the origin that have been accounted for."""

    stepped = True

    def __init__(self, plant: Plant, outages: bool) -> None:
        super().__init__(plant, outages)
        demand = plant.demand
        self.step, self.size, self.peak = demand.step or math.inf, len(demand.values), max(demand.needs)
        self.needs, self.values = np.tile(demand.needs, 2), np.tile(demand.values, 2)  # so that no slice wraps
        self.foresight = (self.size + 1) * self.step

    def open(self, capacity: int, origin: float) -> None:
        super().open(capacity, origin)
        self.taken = 0

    def judge(self, now: float, capacity: int) -> None:
        taken = self._steps_by(now)
        tied = (self.origin + taken * self.step) * (1 + TIE) >= now  # that step belongs to this instant
        self._take(taken - tied)
        self.taken = max(taken, self.taken)
        self.enter(now, capacity, self.taken % self.size)

    def reach(self, time: float) -> None:
        self._take(self._steps_by(time))

    def foresee(self, instant: float) -> None:
        time = min(instant, self.since + self.foresight)  # a whole period shows all that this capacity can meet
        taken = self._steps_by(time)
        self._take(taken - ((self.origin + taken * self.step) * (1 + TIE) >= instant))

    def _steps_by(self, time: float) -> int:
        return math.floor((time * (1 + TIE) - self.origin) / self.step)

    def _take(self, last: int) -> None:
        """Take the steps up to `last`, at the present capacity."""
        first, capacity = self.taken + 1, self.capacity
        if last < first:
            return
        self.taken = last
        if capacity >= self.peak:
            return
        self.enter(self.origin + first * self.step, capacity, first % self.size)
        if last > first:
            self._whole_steps(first, last - first)

    def _whole_steps(self, first: int, count: int) -> None:
        """Pass `count` steps from the start of step `first` to the start of a later one."""
        place, (cycles, rest) = first % self.size, divmod(count, self.size)
        seen = min(count, self.size)
        short = self.needs[place : place + seen + 1] > self.capacity
        if not short.any():
            return
        _, _, out, _, given = self.rates
        lack = (self.values[place : place + seen] - given) * short[:seen]
        down = cycles * int(np.count_nonzero(short[:seen])) + int(np.count_nonzero(short[:rest]))
        lacking = float(lack[:rest].sum()) + (cycles * float(lack.sum()) if cycles else 0.0)
        uptime, downtime, outage, unsupplied, available = self.totals
        self.totals = (
            uptime + (count - down) * self.step,
            downtime + down * self.step,
            outage + out * count * self.step,
            unsupplied + lacking * self.step,
            available + given * count * self.step,
        )
        turns = np.flatnonzero(short[1:] != short[:-1]) + 1  # the steps, from `first`, that begin or end a shortfall
        turned = cycles * len(turns) + int(turns.searchsorted(rest, "right"))
        self.failures += (turned + (not short[0])) // 2
        if not self.fallen:
            self.fall(self.origin + (first + int(turns[0])) * self.step)
        if self.edges is not None and turned:
            if len(self.edges) + turned > MOST_EDGES:
                self.edges = None
            else:
                steps = np.add.outer(np.arange(cycles + 1) * self.size, turns).ravel()[:turned]
                self.edges += (self.origin + (first + steps) * self.step).tolist()
        self.since = self.origin + (first + count) * self.step
        self.rates = self.rates_at(self.capacity, (first + count) % self.size)
