"""Running clocks: each knows the time at which it is due, given the speed that it was last told."""

import math
from collections.abc import Iterator

from sojourn.model.plant import Clock
from sojourn.sim.floor import NEVER, Floor
from sojourn.sim.residual import residual


class Timer:
    """A clock with an age. It runs out at the age `life`, which is drawn when it first runs.

    When the factor on its hazard changes, the rest of its life is drawn anew, given the age that it has reached.
    """

    def __init__(self, owner: int, index: int, clock: Clock, floor: Floor) -> None:
        self.index, self.clock, self.floor = index, clock, floor
        self.lives, self.exposures, self.redraws = floor.draws.lives(owner, index, clock.law)
        self.memoryless = clock.law.constant_rate is not None
        self.renew()

    def renew(self) -> None:
        """As at the start of a replication."""
        self.age = self.since = self.speed = 0.0
        self.factor = 1.0
        self.life: float | None = None
        self.due = NEVER

    def reset(self, kept: float) -> None:
        """Stop, and keep only a share of the age."""
        age = 0.0
        if kept:
            self.stop()
            age = kept * self.age
        self.renew()
        self.age = age

    def strike(self) -> None:
        """Be told that it is this clock that moves the unit."""

    def stop(self) -> None:
        if self.speed and self.life is not None:
            ran_out = self.due <= self.floor.edge
            self.age = self.life if ran_out else self.age + (self.floor.now - self.since) * self.speed
        self.speed, self.due = 0.0, NEVER

    def run(self, speed: float, factor: float) -> None:
        """From now on, age at `speed`, with the hazard multiplied by `factor`."""
        if self.memoryless:
            speed, factor = speed * factor, 1.0
        if speed == self.speed and factor == self.factor:
            return
        self.stop()
        if not speed:
            return
        floor = self.floor
        if self.life is None:
            plain = not self.age and factor == 1
            self.life = next(self.lives) if plain else self._draw(self.age or None, factor, self.exposures)
        elif factor != self.factor and self.life > self.age:
            # An exact time within this instant has been survived already.
            self.life = self._draw(self.age + (floor.edge - floor.now) * speed, factor, self.redraws)
        self.speed, self.factor, self.since = speed, factor, floor.now
        self.due = floor.now + max(self.life - self.age, 0.0) / speed

    def _draw(self, survived: float | None, factor: float, exponentials: Iterator[float]) -> float:
        return residual(self.clock.law)(survived, next(exponentials) / factor)


class CalendarTimer(Timer):
    """A clock whose hazard is read at the time since the start. Its speed multiplies that hazard."""

    def renew(self) -> None:
        super().renew()
        self.unused = True

    def reset(self, kept: float) -> None:
        self.stop()

    def run(self, speed: float, factor: float) -> None:
        speed *= factor
        if speed != self.speed:
            floor = self.floor
            survived = None if self.unused and not floor.now else floor.edge
            self.speed, self.unused = speed, False
            self.due = max(self._draw(survived, speed, self.exposures), floor.now) if speed else NEVER


class Schedule(Timer):
    """A clock that strikes once on each of its dates, also on a unit that arrives at that very instant."""

    def renew(self) -> None:
        super().renew()
        self.date = 0  # the number of the next that has not struck

    def reset(self, kept: float) -> None:
        self.stop()

    def strike(self) -> None:
        self.date += 1

    def run(self, speed: float, factor: float) -> None:
        if not self.speed:
            first, period, floor = self.clock.first or 0.0, self.clock.period, self.floor
            self.date = max(self.date, math.ceil((2 * floor.now - floor.edge - first) / period))
            self.speed, self.due = 1.0, first + self.date * period


def timer(owner: int, index: int, clock: Clock, floor: Floor) -> Timer:
    kind = Schedule if clock.first is not None else CalendarTimer if clock.calendar else Timer
    return kind(owner, index, clock, floor)
