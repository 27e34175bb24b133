"""The point masses of the renewal measure, and the times at which its density is not smooth.

A state is entered at one exact time only by a chain of exact stays from the start. These masses are followed one by
one, with their times added as the decimals that the user typed, and what they give at a time t is read from the kernel.

A kink of order k is a sum of exact stays and of k breaks of stays that are spread out. For laws with a bounded density
the entry rate jumps at a kink of order 1, its slope at one of order 2, and so on.
"""

import heapq
import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from sojourn.analytic.arrays import add_rows, batches, spans
from sojourn.analytic.motion import Readings
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.semi_markov.fineness import Budget
from sojourn.analytic.semi_markov.kernel import Kernel
from sojourn.model.arrays import Floats
from sojourn.model.plant import TIE

MOST_STEPS = 4_000_000
MOST_KINK_STEPS = 10_000
_UNDERFLOW = 1e-300

Masses: TypeAlias = list[tuple[int, int, float]]
"""Each is (time in ticks, state, probability). As a step from some state, the time is a delay."""


class Entries(NamedTuple):
    """The exact times at which one state is entered, in order, with their probabilities."""

    times: Floats
    masses: Floats


class Instants:
    def __init__(self, kernel: Kernel, horizon: float) -> None:
        self.kernel = kernel
        ages = {age: Fraction(repr(age)) for stay in set(kernel.stays) for age in stay.breaks.tolist()}
        self._per_unit = math.lcm(*(age.denominator for age in ages.values()))
        ticks = {age: int(typed * self._per_unit) for age, typed in ages.items()}
        self._end = int(Fraction(horizon * (1 + TIE)) * self._per_unit)
        self._exact: list[Masses] = [[] for _ in kernel.stays]
        self._spread: list[Masses] = [[] for _ in kernel.stays]
        for edge in np.flatnonzero(kernel.weight):
            state, target, way, weight = (
                kernel.source[edge],
                int(kernel.target[edge]),
                kernel.way[edge],
                kernel.weight[edge],
            )
            stay = kernel.stays[state]
            exact = zip(stay.exact.tolist(), (weight * stay.chances[:, way]).tolist(), strict=True)
            self._exact[state] += [(ticks[age], target, chance) for age, chance in exact if chance]
            if chance := float(weight * stay.density.masses[:, way].sum()):
                self._spread[state] += [(ticks[age], target, chance) for age in stay.breaks.tolist()]
        self.all = not any(self._spread)  # whether every change of state happens at an exact time
        begun = [(0, state, chance) for state, chance in enumerate(kernel.start.tolist()) if chance]
        self._masses = self._follow(begun, _UNDERFLOW, MOST_STEPS)
        table = np.array([(time / self._per_unit, state, mass) for time, state, mass in self._masses])
        self.entries = [Entries(*table[table[:, 1] == state][:, [0, 2]].T) for state in range(kernel.size)]

    def _follow(self, begun: Masses, least: float, steps: int) -> Masses:
        """These masses and all that exact stays lead to from them, in order of time."""
        waiting: defaultdict[int, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
        for time, state, mass in begun:
            waiting[time][state] += mass
        queue, done, tie = sorted(waiting), [], round(1 / TIE)
        while queue and (time := heapq.heappop(queue)) <= self._end:
            here = waiting.pop(time)
            while queue and (queue[0] - time) * tie <= time:
                for state, mass in waiting.pop(heapq.heappop(queue)).items():
                    here[state] += mass
            for state, mass in here.items():
                if mass > least:
                    done.append((time, state, mass))
                    steps -= 10 + len(self._exact[state])
                    for delay, target, chance in self._exact[state]:
                        if (later := time + delay) <= self._end:
                            if later not in waiting:
                                heapq.heappush(queue, later)
                            waiting[later][target] += mass * chance
            if steps < 0:
                raise TooFine("its exact times add up to too many different instants in that span of time")
        return done

    def kinks(self, highest: int, least: float) -> list[Floats]:
        """The times of the kinks of order 0, 1, ... that more than `least` of the probability meets.

        The list ends early at an order that has too many.
        """
        orders = [[item for item in self._masses if item[2] > least]]
        while len(orders) <= highest and sum(len(self._spread[i]) for _, i, _ in orders[-1]) < MOST_KINK_STEPS:
            begun = [(t + delay, j, p * chance) for t, i, p in orders[-1] for delay, j, chance in self._spread[i]]
            try:
                orders.append(self._follow(begun, least, 10 * MOST_KINK_STEPS))
            except TooFine:
                break
        return [np.unique([time / self._per_unit for time, _, _ in masses]) for masses in orders]

    def read(self, times: Floats, budget: Budget) -> Readings:
        """What the stays that began at exact times give, as [time, column of the kernel]."""
        now, total, jump = np.zeros((3, len(times), self.kernel.firsts[-1]))
        for state, (stay, (entered, masses)) in enumerate(zip(self.kernel.stays, self.entries, strict=True)):
            own, slack = self.kernel.columns(state), TIE * times
            over = np.searchsorted(entered, times - 2 * slack - stay.density.edges[-1])
            begun = np.searchsorted(entered, times + slack, side="right")
            total[:, own] = np.outer(np.append(0, np.cumsum(masses))[over], stay.masses)
            budget.spend(200 * stay.density.columns * (begun - over).sum())
            chances = np.vstack([np.zeros(stay.density.columns), stay.chances])
            ended = np.cumsum(chances, axis=0)
            whens, entries = spans(over, begun)
            for some in batches(len(whens), 100_000):
                when, mass = whens[some], masses[entries[some], None]
                age = np.maximum(stay.snapped(times[when] - entered[entries[some]], slack[when]), 0)
                values, integrals = stay.density.read(age)
                passed = np.searchsorted(stay.exact, age, side="right")
                add_rows(now[:, own], when, mass * values)
                add_rows(total[:, own], when, mass * (integrals + ended[passed]))
                add_rows(jump[:, own], when, mass * chances[passed * (np.append(-1, stay.exact)[passed] == age)])
        return Readings(now, total, jump)
