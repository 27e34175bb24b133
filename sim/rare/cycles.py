"""Replications, as sums over cycles. A cycle runs from one arrival at home to the next.

A total over a history is the sum of its cycles' totals. So each arrival of a plain history, the *spine*, sends out
one biased cycle, and the sum of their weighted totals is unbiased. A likelihood ratio then spans one cycle however
long the history is. Biasing stops at a cycle's first shortfall, and the rest of it is played plainly.

Long-run measures are ratios, with numerators from biased cycles and denominators from plain ones. If the plant starts
afresh at home, a replication is one cycle of each kind. Otherwise the spine warms up, and the cycles that count are
those that begin within as long again.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sojourn.model.arrays import Flags, Floats
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import TIE
from sojourn.sim.rare import biasing
from sojourn.sim.rare.biasing import Hazards
from sojourn.sim.rare.layout import Layout
from sojourn.sim.rare.paths import Paths
from sojourn.sim.rare.rules import Rules

CELLS = 150_000
"""Numbers in an array of ages."""
STEP_WORK = 200
"""A step of however few histories costs as much as this many events."""
THINNING = 16
"""Steps between rounds of roulette."""


class Total(IntEnum):
    """What a replication gathers. Capacities are in the user's unit."""

    FIRST = 0  # first shortfalls
    FAILURES = 1
    DOWNTIME = 2
    ENERGY = 3
    SHORT = 4  # these three are read at the horizon
    DEFICIENCY = 5
    LOSS = 6  # the capacity at home, less the capacity
    LENGTH = 7  # these are of the plain history
    UPTIME = 8
    BEFORE = 9  # the time before its first shortfall
    OUTPUT = 10  # the integral of the capacity
    EVENTS = 11


class Goal(NamedTuple):
    """Shortfalls below `need` quanta, up to a `horizon`.

    With `passage` only the first counts, and with `point` the state at the horizon does too.
    """

    horizon: float
    need: int
    passage: bool = False
    point: bool = False
    warm_up: float = 0.0

    @property
    def span(self) -> float:
        """The time for which a spine sends out cycles or warms up."""
        return self.horizon if self.horizon < math.inf else 2 * self.warm_up


class Exhausted(NotApplicable):
    """The work allowed ran out before a block of replications ended."""


class Batch:
    """One block of replications."""

    def __init__(self, layout: Layout, goal: Goal, size: int, allowance: int, rng: np.random.Generator) -> None:
        self.layout, self.goal, self.size, self.allowance, self.rng = layout, goal, size, allowance, rng
        self.rules = Rules(layout, rng)
        self.totals = np.zeros((len(Total), size))
        self.elapsed = np.zeros(size)  # by each spine
        self.counting = np.full(size, not goal.warm_up)  # whether its present cycle counts
        self.events = self.work = 0
        self.depth = min(int(layout.targets.sum(axis=1).max()) + 1, 8)

    @np.errstate(all="ignore")
    def run(self) -> Floats:
        goal = self.goal
        spine = Paths.start(self.layout, self.size)
        arrivals = [spine.where(self.counting)]
        while len(spine):
            ended, home = self._step(spine, weighted=False)
            if goal.horizon == math.inf:
                ended |= home & (self.elapsed[spine.owner] >= goal.span)
                self.counting[spine.owner] |= home & (self.elapsed[spine.owner] >= goal.warm_up)
            if (sending := home & ~ended & self.counting[spine.owner]).any():
                arrivals.append(spine.where(sending))
                if sum(map(len, arrivals)) * len(self.layout.slots) > CELLS:
                    self._branch(Paths.join(arrivals))
                    arrivals = []
            if ended.any():
                spine = spine.where(~ended)
        if arrivals:
            self._branch(Paths.join(arrivals))
        if not np.isfinite(self.totals).all():
            raise NotApplicable("its weights or times are beyond the range of a float")
        return self.totals

    def _branch(self, paths: Paths) -> None:
        """Play one biased cycle from each of these arrivals at home."""
        paths.zeal[:] = 1.0
        paths.aim = self.rng.integers(len(self.layout.targets), size=len(paths))
        steps = 0
        while len(paths):
            ended, home = self._step(paths, weighted=True, forced=steps == 0)
            going, steps = ~(ended | home) & (paths.ratio > 0), steps + 1
            if steps > THINNING and steps % THINNING == 0:  # a stretched repair can outlast a great many events
                survival = np.where(paths.tilt < 0.01, 0.25, 1.0)
                going &= self.rng.random(len(paths)) < survival
                paths.ratio /= survival
                paths.tilt /= survival
            paths = paths.where(going)

    def _step(self, paths: Paths, weighted: bool, forced: bool = False) -> tuple[Flags, Flags]:
        """Go to each history's next event. Returns those that have ended, and those that have come home."""
        layout, goal = self.layout, self.goal
        self.work += max(len(paths), STEP_WORK)
        if self.work > self.allowance:
            raise Exhausted("its cycles are too long for the budget")
        speed, factor = self.rules.paces(paths)
        short = paths.level < goal.need
        waits = self._waits(paths, speed, paths.zeal * ~short)
        soonest, left = waits.min(axis=0, initial=np.inf), np.maximum(goal.horizon - paths.now, 0.0)
        timed = (soonest < np.inf) & (soonest <= left + TIE * goal.horizon)
        span = np.minimum(soonest, left)
        judged = (span > 0) | ~timed  # a shortfall of zero length is no failure
        paths.zeal *= ~(short & judged)
        hazards = Hazards.of(layout, paths, speed, factor)
        who, time, picked = biasing.strike(hazards, paths, span, forced, ~timed & (weighted and goal.point), self.rng)
        stay, ended = span.copy(), ~timed
        stay[who], ended[who], timed[who] = time, False, False
        self._gather(paths, weighted, stay, short & judged, ended)
        paths.short = np.where(judged, short, paths.short)
        paths.fallen |= short & judged
        if goal.passage:
            ended |= paths.fallen
        due = np.zeros(speed.shape, bool)
        due[layout.timed] = timed & (waits <= soonest * (1 + TIE) + TIE * paths.now * (soonest > 0))
        due[np.array(layout.hazards)[picked], who] = True
        paths.age += speed * stay
        paths.now += stay
        self.events += int(due.sum())
        self.rules.play(paths, due)
        home = self.rules.home(paths) & ~ended
        if goal.horizon == math.inf:
            if not goal.warm_up and paths.age[layout.ageing][:, home].any():
                raise NotApplicable("a clock keeps its age when all is repaired, so the plant does not start afresh")
            paths.now[:] = 0.0  # or a long stay at home would make all repairs tie
        return ended, home

    def _waits(self, paths: Paths, speed: Floats, zeal: Floats) -> Floats:
        """The time until each timed clock runs out. Those that run for the first time draw their lives."""
        rows = self.layout.timed
        for row in rows:
            if len(who := np.flatnonzero((speed[row] > 0) & np.isnan(paths.life[row]))):
                law = self.layout.slots[row].clock.law
                paths.life[row, who], ratio = biasing.lives(law, zeal[who], self.depth, self.rng)
                paths.weigh(who, ratio)
                paths.tilt[who] *= ratio
        return np.where(speed[rows] > 0, np.maximum(paths.life[rows] - paths.age[rows], 0.0), np.inf)

    def _gather(self, paths: Paths, weighted: bool, stay: Floats, short: Flags, ended: Flags) -> None:
        plant = self.layout.plant
        capacity = plant.capacity_of(paths.level)
        if self.goal.passage:
            stay = np.where(short, 0.0, stay)
        if not weighted:
            counting = self.counting[paths.owner]
            if self.goal.horizon == math.inf:
                self.elapsed[paths.owner] += stay
                stay = stay * counting
                self.totals[Total.LENGTH, paths.owner] += stay
                self.totals[Total.UPTIME, paths.owner] += stay * ~short
                self.totals[Total.BEFORE, paths.owner] += stay * ~(short | paths.fallen)
                self.totals[Total.OUTPUT, paths.owner] += stay * capacity
            self.totals[Total.EVENTS, paths.owner] += counting & ~ended
            return
        who = np.flatnonzero(short | ended)
        weight, short, ended = paths.weight[who], short[who], ended[who]
        lack = short * np.maximum(plant.demand.values[0] - capacity[who], 0.0)
        gains: tuple[Flags | Floats, ...] = (
            short & ~paths.fallen[who],
            short & ~paths.short[who],
            short * stay[who],
            lack * stay[who],
            short & ended,
            lack * ended,
            plant.capacity_of(self.layout.capacity - paths.level[who]) * ended,
        )
        for total, gain in enumerate(gains):
            self.totals[total] += np.bincount(paths.owner[who], weight * gain, self.size)
