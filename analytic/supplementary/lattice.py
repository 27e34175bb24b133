"""Cohorts followed along their characteristics, on a lattice of times that holds every exact time and corner.

Exact times, their ties and the jumps that they cause then fall on ticks and stay sharp. The scheme is of first order,
and its error is a power series in the tick, so the runs at several ticks are extrapolated to a tick of zero.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from sojourn.analytic.markov.elimination import closed_classes
from sojourn.analytic.motion import Gauges, Readings, dense, matrix
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.supplementary.ages import Ages
from sojourn.analytic.supplementary.ticks import Ticks, cell_counts, divisor
from sojourn.analytic.timetable import Timetable
from sojourn.model.arrays import Floats
from sojourn.model.errors import NotApplicable

DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96)
MOST_WORK, MOST_COHORTS = 1.5e9, 1_500_000  # of one run
_ORDER = 6
_FADED = 5  # without jumps, a corner has left no mark after so many times its age


class Run(NamedTuple):
    """By time: the probability of each state; and the tallies of states and edges, so far and in the last tick."""

    now: Floats
    tallies: Floats
    latest: Floats


class Lattice:
    def __init__(self, ages: Ages, times: tuple[float, ...], steady: bool) -> None:
        """`times` holds those of the wanted ones that the lattice can afford. With `steady`, cycles run first."""
        self.ages, self.steady, space = ages, steady, ages.space
        self.timetable = space.timetable.under_way() if steady else space.timetable
        corners = [b / v for age, race in ages.races.items() for b in race.breaks for v in ages.speeds(age)]
        corners += [float(date) for _, *dates in space.timetable.schedules for date in dates]
        corners += [b for clock in space.rules.clocks.values() if clock.calendar for b in clock.law.breaks]
        self.times: tuple[float, ...] = ()
        if any(corners) and all(share == 1 for kept in space.kept for _, share in kept):
            self.piece = float(divisor(corners))  # the solution is smooth between multiples of this
            reach = times[-1] if ages.sharp else min(times[-1], _FADED * max(corners))
            for count in np.unique(np.searchsorted(times, reach / 2.0 ** np.arange(40), side="right"))[::-1]:
                if count and self._choose(times[:count], corners):
                    break
        self.run = cache(self._run)

    def _choose(self, times: tuple[float, ...], corners: list[float]) -> bool:
        """Put the times on the lattice, or else enough ticks in each piece to interpolate."""
        space, scales = self.ages.space, [math.inf, *(0.3 / self.ages.leaving[self.ages.leaving > 0])]
        for age, race in self.ages.races.items():
            for law in (law for law in race.laws if not law.exact):
                scales.append(0.4 * min(law.mean, math.sqrt(law.variance)) / max(self.ages.speeds(age), default=1))
        hazards = [c.law.hazard([c.law.mean, times[-1] or 1]).max() for c in space.rules.clocks.values() if c.calendar]
        scale = min(*scales, 0.3 / (sum(hazards) or 1e-300), self.piece)
        held = float(divisor([*corners, *times]))
        between = self.piece / math.ceil(
            max(_ORDER, self.piece / scale, _ORDER * self.piece / (_first(times) or self.piece))
        )
        self.tick = max(held / math.ceil(held / scale), between)
        self.times = times if self._affordable(self.tick / 8, times[-1]) else ()
        return bool(self.times)

    def _affordable(self, tick: float, horizon: float) -> bool:
        counts = cell_counts(self.ages, tick, math.inf if self.steady else horizon)
        cohorts = sum(math.prod(counts[age] for age in state.ages) for state in self.ages.space.states)
        per_tick = cohorts + (3000 if any(c.calendar for c in self.ages.space.rules.clocks.values()) else 10)
        span = horizon + (10 * self.timetable.period if self.steady else 0)
        return cohorts <= MOST_COHORTS and 5 * per_tick * span / tick <= MOST_WORK

    def follow(self, gauges: Gauges, level: int) -> Readings:
        """The readings at `times`. Flows appear in the totals and the jumps only."""
        divisions = np.array(DIVISIONS[: level + 4][-_ORDER:])
        if level + 4 > len(DIVISIONS) or not self._affordable(self.tick / divisions[-1], self.times[-1]):
            raise TooFine("a finer lattice of ages is beyond its limit")
        weights = _lagrange(1 / divisions, 0.0)
        now, tallies, latest = (
            np.tensordot(weights, runs, 1) for runs in zip(*map(self.run, divisions.tolist()), strict=True)
        )
        size, states, edges = self.ages.space.size, dense(gauges.states), dense(gauges.edges)
        return Readings(now @ states, tallies[:, :size] @ states + tallies[:, size:] @ edges, latest[:, size:] @ edges)

    def _run(self, division: int) -> Run:
        tick = self.tick / division
        walker = _Walker(Ticks(self.ages, tick, math.inf if self.steady else self.times[-1] + _ORDER * tick))
        if self.steady:
            walker.settle(self.ages.space.timetable)
        per_piece, stencils = round(self.piece / tick), []
        for place in (time / tick for time in self.times):
            first = math.floor(place * (1 + 1e-11) / per_piece) * per_piece
            first = min(max(math.floor(place) - _ORDER // 2 + 1, first), first + per_piece - _ORDER)
            on_tick = abs(place - round(place)) <= 1e-11 * place
            stencils.append((np.array([round(place)]) if on_tick else np.arange(first, first + _ORDER), place))
        seen = walker.visit(sorted({int(tick) for stencil, _ in stencils for tick in stencil}), self.timetable)
        rows = [
            [
                _lagrange(stencil.astype(float), place) @ np.array([seen[k][part] for k in stencil.tolist()])
                for stencil, place in stencils
            ]
            for part in range(3)
        ]
        return Run(*map(np.array, rows))


class _Walker:
    def __init__(self, ticks: Ticks) -> None:
        from sojourn.analytic.supplementary.loops import march

        self.ticks, self.cohorts, self._march, self._whole = ticks, ticks.start.copy(), march, cache(ticks.whole)

    def visit(self, stops: list[int], timetable: Timetable) -> dict[int, tuple[Floats, Floats, Floats]]:
        ticks, wanted = self.ticks, set(stops)
        dates = {round(date / ticks.tick): due for date, due in timetable.dates(stops[-1] * ticks.tick) if date}
        tallies, done, seen = np.zeros(ticks.shape[1] - ticks.size), 0, {}
        for stop in sorted(wanted | dates.keys()):
            self._go(tallies, frozenset(), done, stop - 1)
            before = tallies.copy()
            self._go(tallies, dates.get(stop, frozenset()), max(stop - 1, 0), stop)
            if stop in wanted:
                seen[stop] = np.bincount(ticks.state, self.cohorts).astype(float), tallies.copy(), tallies - before
            done = stop
        return seen

    def _go(self, tallies: Floats, date: frozenset[tuple[int, int]], first: int, last: int) -> None:
        ticks, whole = self.ticks, self._whole(date)
        for tick in range(first, last) if ticks.calendar else [first]:
            for law, moves in ticks.calendar:
                moved = np.diff(law.cumulative_hazard([tick * ticks.tick, (tick + 1) * ticks.tick])) * (
                    self.cohorts @ moves
                )
                self.cohorts += moved[: ticks.size]
                tallies += moved[ticks.size :]
            count = 1 if ticks.calendar else max(last - first, 0)
            self._march(self.cohorts, tallies, whole.indptr, whole.indices, whole.data, count)

    def settle(self, timetable: Timetable) -> None:
        """Run whole cycles until one leaves the cohorts as it found them."""
        if self.ticks.calendar:
            raise NotApplicable("with a calendar hazard no two cycles of the schedule are alike")
        cycle = round(timetable.period / self.ticks.tick)
        self.visit([round(timetable.lead_in(timetable.period) / self.ticks.tick)], timetable)
        change = math.inf
        for _ in range(int(2 * MOST_WORK / (cycle * (self.ticks.size + 10) * 5 + 500_000))):
            before, earlier = self.cohorts.copy(), change
            self.visit([cycle], timetable.under_way())
            self.cohorts /= self.cohorts.sum()
            change = float(abs(self.cohorts - before).sum())
            if change < 1e-14 or (change < earlier < math.inf and change / (1 - change / earlier) < 1e-12):
                space = self.ticks.space
                links = matrix(space.source, space.target, 1, (space.size, space.size))
                self.cohorts *= closed_classes(links)[1][self.ticks.state]
                return
        raise TooFine("the cycles of the schedule had not settled within its limit")


def _first(times: tuple[float, ...]) -> float:
    return next((time for time in times if time > 0), 0.0)


def _lagrange(nodes: Floats, at: float) -> Floats:
    """The weights that give, at one point, the polynomial through values at the nodes."""
    return np.array([math.prod((at - other) / (node - other) for other in nodes if other != node) for node in nodes])
