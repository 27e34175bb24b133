"""A value between two bounds, and the arithmetic that keeps them true."""

import math
from typing import NamedTuple

from sojourn.model.results import Row


class Bounded(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Row) -> "Bounded":
        return cls(row.value, row.low, row.high)

    @property
    def error(self) -> float:
        return max(self.value - self.low, self.high - self.value)

    def over(self, other: "Bounded") -> "Bounded":
        """The ratio to a positive number, with bounds that hold wherever those of both do."""
        if not 0 < other.value < math.inf:
            return UNDEFINED
        if other.low <= 0:
            return Bounded(self.value / other.value, -math.inf, math.inf)
        ends = [top / bottom for top in (self.low, self.high) for bottom in (other.low, other.high)]
        return Bounded(self.value / other.value, min(ends), max(ends))

    def within(self, least: float, most: float) -> "Bounded":
        return self if math.isnan(self.value) else Bounded(*(min(max(x, least), most) + 0.0 for x in self))


UNDEFINED = Bounded(math.nan, math.nan, math.nan)
