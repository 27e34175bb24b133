"""What a space says about each of its ages: the laws, the paces, and the time scales that bear on it."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from sojourn.analytic.load_steps import merged
from sojourn.analytic.space import Space
from sojourn.analytic.state import Age
from sojourn.analytic.supplementary.families import carrying_edges, families
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.plant import TIE


@dataclass(frozen=True)
class Race:
    """The laws of the clocks that share an age. The age ends with the first of them."""

    laws: tuple[Distribution, ...]

    def hazard_to(self, ages: ArrayLike) -> Floats:
        return np.asarray(sum(law.cumulative_hazard(ages) for law in self.laws))

    def age_at(self, hazards: ArrayLike) -> Floats:
        """Where the first of the clocks has gathered so much hazard, beyond any at age zero."""
        ages = [law.age_at(np.asarray(hazards) + law.cumulative_hazard(0)) for law in self.laws]
        return np.asarray(np.min(ages, axis=0))

    @cached_property
    def longest(self) -> float:
        return min(law.longest for law in self.laws)

    @cached_property
    def breaks(self) -> Floats:
        found = merged([age for law in self.laws for age in law.breaks])
        return found[found <= self.longest * (1 + TIE)]

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, roughly: they only choose meshes and steps."""
        ages = np.unique(np.r_[0, self.age_at(np.geomspace(1e-6, 40, 300)), self.breaks])
        alive, middle = np.exp(self.hazard_to(0) - self.hazard_to(ages)), (ages[1:] + ages[:-1]) / 2
        ending = np.where(np.isin(ages[1:], self.breaks), ages[1:], middle)
        mean = float(-np.diff(alive) @ ending)
        return mean, math.sqrt(-np.diff(alive) @ (ending - mean) ** 2)


class Ages:
    def __init__(self, space: Space) -> None:
        self.space = space
        alive = sorted({age for state in space.states for age in state.ages})
        self.races = {age: Race(tuple(space.rules.clocks[timer].law for timer in age)) for age in alive}
        self.leaving = np.bincount(space.source, space.rate, space.size).astype(float)
        self.carrying = carrying_edges(space)
        self.families = families(space, self.carrying)
        self.speeds, self.cut_short = cache(self._speeds), cache(self._cut_short)

    def speed(self, state: int, age: Age) -> float:
        pace = self.space.paces[state].get(age[0])
        return pace.speed if pace else 0.0

    def factors(self, state: int, age: Age) -> tuple[float, ...]:
        return tuple(self.space.paces[state][timer].factor for timer in age)

    def _speeds(self, age: Age) -> set[float]:
        return {self.speed(state, age) for state in range(self.space.size)} - {0.0}

    def fired(self, edge: int) -> list[Age]:
        """The ages that run out on an edge."""
        age_of = self.space.rules.age_of
        return sorted({age_of[timer] for timer in self.space.due[edge] if timer in age_of})

    def born(self, edge: int) -> set[Age]:
        return set(self.space.states[self.space.target[edge]].ages) - dict(self.space.kept[edge]).keys()

    def _cut_short(self, age: Age) -> float:
        """The least time scale on which other clocks change what becomes of this age."""
        space, spans = self.space, [math.inf]
        for edge, source in enumerate(space.source.tolist()):
            if age in space.states[source].ages and age not in dict(space.kept[edge]):
                spans += [1 / space.rate[edge]] if space.rate[edge] else []
                spans += [self.races[other].moments[0] for other in self.fired(edge) if other != age]
        holding = [self.leaving[state] for state in range(space.size) if self.speed(state, age)]
        return min(*spans, math.inf if not any(holding) else 30 / max(holding))

    @cached_property
    def _first(self) -> set[Age]:
        return {age for state in np.flatnonzero(self.space.start) for age in self.space.states[state].ages}

    @cached_property
    def sharp(self) -> bool:
        """Whether a probability can jump: a schedule strikes, or an exact time runs from the start."""
        exact = any(value > 0 for age in self._first for law in self.races[age].laws for value, _ in law.atoms)
        return exact or bool(self.space.timetable)

    @cached_property
    def bends(self) -> list[float]:
        """The times at which a hazard changes abruptly for all the probability at once: from the start, or by date."""
        dated = [b for clock in self.space.rules.clocks.values() if clock.calendar for b in clock.law.breaks]
        return dated + [b / speed for age in self._first for b in self.races[age].breaks for speed in self.speeds(age)]

    def may_tie(self, from_start: bool) -> bool:
        """Whether two exact times can begin together, such that their order matters if they end together."""
        space, clocks = self.space, self.space.rules.clocks
        begun = [self.born(edge) for edge in range(len(space.source))]
        begun += [set(space.states[state].ages) for state in np.flatnonzero(space.start) if from_start]
        for ages in begun:
            timers = [[t for t in age if any(value for value, _ in clocks[t].law.atoms)] for age in ages]
            for one, other in ((a, b) for a in timers[0] for b in timers[1]) if len(timers) == 2 else ():
                if one[0] == other[0] or (clocks[one].kind == "repair") != (clocks[other].kind == "repair"):
                    return True
        return False

    @cached_property
    def quickest(self) -> float:
        spans = [race.moments[0] / max(self.speeds(age), default=1) for age, race in self.races.items()]
        spans += [clock.law.mean for clock in self.space.rules.clocks.values() if clock.calendar]
        return min([*spans, *(1 / self.leaving[self.leaving > 0])], default=1.0)

    @cached_property
    def _ripples(self) -> list[tuple[float, float, float]]:
        """For each narrow law that runs from the start or dominates its unit's cycle: length, spread, and span."""
        found, first = [], self._first
        for age, race in self.races.items():
            (mean, sd), unit, speed = race.moments, age[0][0], max(self.speeds(age), default=1)
            graphs = self.space.rules.graphs[unit : unit + 1]
            stays = [min(g.clocks[c].law.mean for c in moves) for g in graphs for moves in g.moves if moves]
            dominant = mean > 0.2 * max(stays, default=0)
            if sd < 0.5 * mean and (dominant or age in first):
                others = [clock.law.variance for g in graphs for clock in g.clocks if clock.law not in race.laws]
                spread = max(sd if age in first else math.sqrt(sd**2 + min(others, default=0)), 0.01 * mean)
                lasts = mean**3 / spread**2 if dominant else 2 * mean
                found.append((mean / speed, spread / speed, lasts / min(self.speeds(age), default=1)))
        return found

    def sharpest(self, time: float) -> float:
        """The width of the narrowest ripple that such laws leave at a time. It widens with each cycle."""
        widths = (min(mean / 3, sd * max(time / mean, 1) ** 0.5) for mean, sd, lasts in self._ripples if time < lasts)
        return min(widths, default=math.inf)
