"""Bounds on the number of a group's states, found without building any."""

import math
from functools import lru_cache
from typing import NamedTuple

from sojourn.analytic.groups import Group
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Clock, Plant
from sojourn.model.question import Question
from sojourn.model.structure import Block

MOST_STATES = 30_000
MOST_WORK = 12_000_000  # edges, each weighted by the units that it takes to work out


class Cutoff(NamedTuple):
    """The search stops at states in which `structure` gives less than `need`, as a first shortfall does."""

    structure: Block
    need: int

    @classmethod
    def of(cls, plant: Plant, part: Question) -> "Cutoff | None":
        """A first shortfall from a steady start needs the whole space, to find that start."""
        if plant.steady_start or not part.of_family(Family.PASSAGE):
            return None
        return cls(plant.structure, min(plant.demand.needs))


class TooLarge(NotApplicable):
    def __init__(self, states: int, least: str = "at least", limit: int | None = None) -> None:
        size = f"{states:,}" if states < 10**12 else f"1e{math.floor(math.log10(states))}"
        if limit is not None and states <= limit:
            super().__init__("the joint chain has so many transitions that it is beyond its limit")
        else:
            bound = "" if limit is None else f" of {limit:,}"
            super().__init__(f"the joint chain has {least} {size} states, which is beyond its limit{bound}")


def refuse_by_formula(group: Group, cutoff: Cutoff | None, most_states: int = MOST_STATES) -> None:
    if len(group.units) > 1 and cutoff is None and least_size(group) > min(most_states, most_edges(group) + 1):
        raise TooLarge(least_size(group), limit=most_states)


@lru_cache(maxsize=4)
def least_size(group: Group) -> int:
    """Each unit outside the standby groups visits its own states whatever the others do. Queues add their orders."""
    bound = {unit for standby in group.standby for unit in standby.members}
    free = {
        units: group.units[units[0]]
        for units in group.classes
        if units[0] not in bound and all(map(_any_time, group.units[units[0]].graph.clocks))
    }
    reached = {units: unit.graph.reachable(unit.initial) for units, unit in free.items()}
    sizes = [math.prod(splits(len(units), len(states)) for units, states in reached.items())]
    queuing = {units[0] for units, unit in free.items() if any(unit.graph.needs_fitter[s] for s in reached[units])}
    for crew in group.crews:
        if crew.order == "fifo":
            down = len(queuing.intersection(crew.members))
            sizes.append(math.perm(down, max(down - crew.size, 0)))
    return max(sizes)


def _any_time(clock: Clock) -> bool:
    """Whether it can run out by itself, and leave a stay: a date moves several units at once."""
    return clock.first is None and clock.law.longest > 0


def log_most_size(group: Group) -> float:
    """The logarithm of a size that ages alone can take a space beyond: any modes, any spares idle, any queues."""
    modes = sum(math.log(len(unit.graph.states)) for unit in group.units)
    spares = sum(len(standby.members) for standby in group.standby) * math.log(2)
    return modes + spares + sum(math.lgamma(len(crew.members) + 1) for crew in group.crews)


def splits(copies: int, states: int) -> int:
    """The ways in which identical copies can be spread over states."""
    return math.comb(copies + states - 1, copies)


def most_edges(group: Group) -> int:
    return MOST_WORK // (50 + len(group.units))


def first_few(group: Group) -> int:
    """As many states as a search finds in a moment."""
    return 80_000 // (150 + len(group.units))
