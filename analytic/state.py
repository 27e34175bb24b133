"""The discrete state of a group, and what one instant makes of it."""

from typing import NamedTuple, TypeAlias

Timer: TypeAlias = tuple[int, int]
"""One unit's copy of a clock, as (unit, clock). Shock i is (number of units + i, 0)."""

Age: TypeAlias = tuple[Timer, ...]
"""Non-exponential clocks that always have the same age, such as those that race in one state."""

Kept: TypeAlias = tuple[tuple[Age, float], ...]
"""The ages that outlive an instant, each with the share of it that is left."""


class State(NamedTuple):
    modes: tuple[int, ...]  # the state of each unit
    idle: frozenset[int]  # the standby members that are not running
    queues: tuple[tuple[int, ...], ...]  # for each crew, those in repair and then those waiting
    ages: frozenset[Age] = frozenset()  # the ages alive: running, slowed or paused
    overdue: frozenset[Timer] = frozenset()  # clocks that have run out and not yet fired


class Pace(NamedTuple):
    speed: float  # of ageing
    factor: float  # on the hazard


class Outcome(NamedTuple):
    state: State
    kept: Kept
    chance: float
    cost: float  # expected, given this outcome
