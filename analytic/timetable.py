"""The dates on which a group's schedules strike."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from sojourn.analytic.rules import Rules
from sojourn.analytic.state import Timer
from sojourn.model import units
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import TIE

MOST_DATES = 200_000


@dataclass(frozen=True)
class Timetable:
    schedules: tuple[tuple[Timer, Fraction, Fraction], ...] = ()  # with the first date and the period

    @classmethod
    def of(cls, rules: Rules) -> "Timetable":
        clocks = [(timer, rules.clocks[timer]) for timer in sorted(rules.schedules)]
        return cls(tuple((t, units.simple_fraction(c.first or 0), units.simple_fraction(c.period)) for t, c in clocks))

    def __bool__(self) -> bool:
        return bool(self.schedules)

    @property
    def period(self) -> float:
        return units.common_period([float(period) for _, _, period in self.schedules])

    def lead_in(self, period: float) -> float:
        """The whole number of periods after which every schedule has begun."""
        return period * max((math.ceil((first - own) / period) for _, first, own in self.schedules), default=0)

    def under_way(self) -> "Timetable":
        """The same dates as if they had always run, with any at time 0 already past."""
        return Timetable(tuple((timer, first % period or period, period) for timer, first, period in self.schedules))

    def dates(self, horizon: float) -> list[tuple[float, frozenset[Timer]]]:
        """Each date in [0, horizon], with the schedules that strike on it."""
        counts = [math.floor((horizon * (1 + TIE) - first) / period) + 1 for _, first, period in self.schedules]
        if sum(counts) > MOST_DATES:
            raise NotApplicable(f"the schedules strike more than {MOST_DATES:,} times in {horizon:g} units of time")
        due: defaultdict[Fraction, set[Timer]] = defaultdict(set)
        for (timer, first, period), count in zip(self.schedules, counts, strict=True):
            for k in range(count):
                due[first + k * period].add(timer)
        return [(float(date), frozenset(due[date])) for date in sorted(due)]

    @property
    def at_the_start(self) -> frozenset[Timer]:
        return dict(self.dates(0)).get(0, frozenset())

    def coincidences(self) -> list[frozenset[Timer]]:
        """Every set of schedules that ever strike together."""
        if not self:
            return []
        dates = self.dates(self.lead_in(self.period) + self.period) + self.under_way().dates(self.period)
        return list(dict.fromkeys(due for _, due in dates))
