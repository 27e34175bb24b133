"""What some replications have shown, under a key for each measure and item."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from operator import add
from typing import NamedTuple

import numpy as np

from sojourn.model.errors import ModelError, unknown
from sojourn.model.plant import Plant
from sojourn.sim.moments import Moments
from sojourn.sim.quantiles import Histogram


class Key(NamedTuple):
    """A measure and its item: a level in quanta, or (unit, state). `drift` marks its change over the window."""

    measure: str
    item: int | tuple[int, int] | None = None
    drift: bool = False


@dataclass(frozen=True)
class Tally:
    """What some replications have shown. A level that is not among the `moments` was never seen."""

    count: int = 0
    events: int = 0
    work: int = 0
    latest: float = 0.0
    endless: bool = False  # a history came to rest without a shortfall, so the mean time to one is infinite
    moments: Mapping[Key, Moments] = field(default_factory=dict)
    histograms: Mapping[str, tuple[Histogram, ...]] = field(default_factory=dict)  # by measure, and then time
    censored: bool = False  # a shortfall could not be followed to its end
    parts: Mapping[int, "Tally"] = field(default_factory=dict)  # in a comparison, by plant

    def __add__(self, other: "Tally") -> "Tally":
        merged = {}
        for key, like in {**self.moments, **other.moments}.items():
            later = other.moments.get(key) or like.zeros(other.count)
            with np.errstate(over="ignore", invalid="ignore"):
                merged[key] = (self.moments.get(key) or like.zeros(self.count)) + later if self.count else later
        return Tally(
            self.count + other.count,
            self.events + other.events,
            self.work + other.work,
            max(self.latest, other.latest),
            self.endless or other.endless,
            merged,
            {
                name: tuple(map(add, self.histograms[name], new)) if self.count else new
                for name, new in other.histograms.items()
            },
            self.censored or other.censored,
            {index: self.parts.get(index, Tally()) + part for index, part in other.parts.items()},
        )


def state_items(plant: Plant) -> dict[str, tuple[int, int]]:
    return {
        name: (index, state) for index, unit in enumerate(plant.units) for state, name in enumerate(unit.state_names)
    }


def item_named(plant: Plant, measure: str, of: str) -> int | tuple[int, int]:
    """The level or the state that `of` names. A capacity that is no whole number of quanta gives -1."""
    if measure == "state_probability":
        states = state_items(plant)
        if of not in states:
            raise ModelError(unknown("state", of, states), "of")
        return states[of]
    try:
        quanta = Fraction(Decimal(of)) / plant.quantum
    except (InvalidOperation, ValueError, OverflowError):
        raise ModelError(f"expected a level of capacity, not {of!r}", "of") from None
    return int(quanta) if quanta.denominator == 1 and 0 <= quanta < 2**62 else -1
