"""One tick of the lattice: every cohort moves one step along its characteristic, less those whose clocks run out."""

import math
from fractions import Fraction
from functools import cache
from math import prod

import numpy as np
from scipy import sparse

from sojourn.analytic.markov.chain import timed_edges
from sojourn.analytic.motion import Matrix
from sojourn.analytic.state import Age, Timer
from sojourn.analytic.supplementary.ages import Ages
from sojourn.analytic.supplementary.cells import Cells, Entries, assembled, product
from sojourn.model import units
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution


def divisor(values: list[float]) -> Fraction:
    """The greatest number that divides them all."""
    return units.common_divisor([units.simple_fraction(value) for value in values])


def cell_counts(ages: Ages, tick: float, horizon: float) -> dict[Age, int]:
    counts = {}
    for age, race in ages.races.items():
        speeds = list(ages.speeds(age)) or [1.0]
        oldest = min(float(race.age_at(32.0)), horizon * max(speeds) + tick)
        counts[age] = math.ceil(oldest / (tick * float(divisor(speeds))) * (1 - 1e-9)) + (oldest < race.longest)
    return counts


class Ticks:
    """The matrices of a tick. Their columns are the cohorts, then a tally for each state and for each edge."""

    def __init__(self, ages: Ages, tick: float, horizon: float) -> None:
        self.ages, self.space, self.tick, self.counts = ages, ages.space, tick, cell_counts(ages, tick, horizon)
        self.cells = Cells((state.ages for state in self.space.states), self.counts)
        self.size, self.state = self.cells.size, self.cells.owner
        self.shape = self.size, self.size + self.space.size + len(self.space.source)
        self.start = np.zeros(self.size)
        self.start[self.cells.offsets[:-1]] = self.space.start
        self._chances, self.on = cache(self._chances_at), cache(self._on)
        calendar, dated = timed_edges(self.space)
        self.calendar = [(law, self._moves(weights)) for law, weights in calendar.items()]
        self._dated = {int(self.space.source[edge]) for edges in dated.values() for edge in edges}
        every = np.arange(self.size)
        resting = [
            Entries(every, every, np.ones(self.size)),
            Entries(every, self.size + self.state, np.full(self.size, tick)),
        ]
        rates = {edge: rate for edge, rate in enumerate(self.space.rate.tolist()) if rate}
        self._exponential = assembled(resting, self.shape) + tick * self._moves(rates)

    def _moves(self, rates: dict[int, float]) -> Matrix:
        """The generator of some edges on which no age runs out."""
        parts = []
        for edge, rate in rates.items():
            source = int(self.space.source[edge])
            factors = {age: Entries.diagonal(np.ones(self.counts[age])) for age in self.cells.ages[source]}
            parts += [
                *self._along(edge, factors, rate),
                product((self.cells, source), (self.cells, source), factors, -rate),
            ]
        return assembled(parts, self.shape)

    def _along(self, edge: int, factors: dict[Age, Entries], weight: float) -> list[Entries]:
        kept = dict(self.space.kept[edge])
        factors = {age: factor if age in kept else factor.ended() for age, factor in factors.items()}
        moved = product((self.cells, self.space.source[edge]), (self.cells, self.space.target[edge]), factors, weight)
        return [moved, moved._replace(columns=np.full(len(moved.rows), self.size + self.space.size + edge))]

    def _chances_at(self, age: Age, speed: float, factors: tuple[float, ...]) -> tuple[Entries, Floats, Floats]:
        """The step that an age takes, and for each clock and cell the chance of an exact end, and of another."""
        count, unit = self.counts[age], self.tick * float(divisor(list(self.ages.speeds(age)) or [1.0]))
        cells, stride = np.arange(count), round(speed * self.tick / unit)
        step = Entries(cells, np.minimum(cells + stride, count - 1), np.ones(count))
        if not speed:
            return step, np.zeros((len(age), count)), np.zeros((len(age), count))
        ends = np.array([cells, cells + stride]) * unit
        exact, smooth = np.array([_split(law, ends) for law in self.ages.races[age].laws]).transpose(1, 0, 2)
        exact, smooth = exact * np.array(factors)[:, None], np.minimum(smooth * np.array(factors)[:, None], 700)
        total = smooth.sum(axis=0)
        return step, -np.expm1(-exact), smooth * np.divide(-np.expm1(-total), total, out=0 * total, where=total > 0)

    def _on(self, date: frozenset[Timer]) -> Matrix:
        """The tick that ends on a date (or on none): exponential moves, then ageing and whatever runs out."""
        space, parts = self.space, []
        paced = {}
        for state, some in enumerate(self.cells.ages):
            speeds = {age: self.ages.speed(state, age) for age in some}
            paced[state] = {a: self._chances(a, v, self.ages.factors(state, a) if v else ()) for a, v in speeds.items()}
            if not (date and state in self._dated):
                quiet = {
                    a: _scaled(s, (1 - e).prod(axis=0) * (1 - c.sum(axis=0))) for a, (s, e, c) in paced[state].items()
                }
                parts.append(product((self.cells, state), (self.cells, state), quiet))
        for edge in np.flatnonzero(space.rate == 0).tolist():
            due, own = space.due[edge], paced[int(space.source[edge])]
            if due & space.rules.schedules != date or any(space.rules.clocks[timer].calendar for timer in due):
                continue
            exact = {
                age: _scaled(step, prod(e if timer in due else 1 - e for timer, e in zip(age, ends, strict=True)))
                for age, (step, ends, _) in own.items()
            }
            parts += self._along(edge, exact, space.chance[edge])
            if len(due) == 1 and not date:
                parts += self._along(edge, self._smoothly(min(due), own), space.chance[edge])
        return assembled(parts, self.shape)

    @staticmethod
    def _smoothly(timer: Timer, own: dict[Age, tuple[Entries, Floats, Floats]]) -> dict[Age, Entries]:
        """One clock runs out between exact times. If both ages would in one tick, the second waits for the next."""
        factors, passed = {}, False
        for age, (step, exact, smooth) in own.items():
            chance = smooth[age.index(timer)] if timer in age else 1.0 if passed else 1 - smooth.sum(axis=0)
            factors[age], passed = _scaled(step, (1 - exact).prod(axis=0) * chance), passed or timer in age
        return factors

    def whole(self, date: frozenset[Timer]) -> Matrix:
        tallies = sparse.eye_array(self.shape[1] - self.size, self.shape[1], k=self.size)
        return (self._exponential @ sparse.vstack([self.on(date), tallies], format="csr")).tocsr()


def _scaled(step: Entries, chances: Floats | float) -> Entries:
    values = step.values * chances
    return Entries(step.rows[values != 0], step.columns[values != 0], values[values != 0])


def _split(law: Distribution, ends: Floats) -> tuple[Floats, Floats]:
    """The hazard gathered between two rows of ages: at exact times, and between them."""
    values, ends = np.array([value for value, _ in law.atoms]), ends * (1 + 1e-11 * bool(law.atoms))
    leaps = np.minimum(law.cumulative_hazard(values * (1 + 1e-11)), 1e4) - law.cumulative_hazard(values * (1 - 1e-11))
    exact = np.diff(np.append(0, np.cumsum(leaps))[np.searchsorted(values, ends, side="right")], axis=0)[0]
    whole = np.diff(np.minimum(law.cumulative_hazard(ends), 1e4), axis=0)[0]
    whole[ends[0] >= law.longest] = 1e4
    return exact, 0 * exact if law.exact else np.where(exact > 700, 0, np.maximum(whole - exact, 0))
