"""How many states a group has at the least, found without building any."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Graph, Unit
from sojourn.model.structure import Block, Ints

_MOST_TRIED = 5_000_000  # sets of one size, times units


class Cutoff(NamedTuple):
    """The search stops at states in which `structure` gives less than `need`, as a first shortfall does."""

    structure: Block
    need: int


class TooLarge(NotApplicable):
    def __init__(self, states: int, least: str = "at least", limit: int | None = None) -> None:
        size = f"{states:,}" if states < 10**12 else f"1e{math.floor(math.log10(states))}"
        bound = "" if limit is None else f" of {limit:,}" if states > limit else " on the transitions between them"
        super().__init__(f"the joint chain has {least} {size} states, which is beyond its limit{bound}")


def reach(unit: Unit) -> list[int]:
    """The states that a unit's own clocks can take it to."""
    seen = [unit.initial]
    known = set(seen)
    for state in seen:
        for move in unit.graph.moves[state].values():
            fresh = [target for target, _ in move.targets if target not in known]
            known.update(fresh)
            seen += fresh
    return seen


def least_size(group: Group, cutoff: Cutoff | None, enough: int) -> int:
    """Each free unit visits its own states whatever the others do, and queues add their orders.

    With a cutoff, the count may end once it has passed `enough`.
    """
    free = _free(group, cutoff)
    queues = [(_queuing(group, crew.members, free), crew.size) for crew in group.crews if crew.order == "fifo"]
    if cutoff is None:
        size = math.prod(math.comb(len(units) + len(reach(group.units[units[0]])) - 1, len(units)) for units in free)
        return max([size, *(_orders(len(units), fitters) for units, fitters in queues)])
    moving = [units[0] for units in free if len(reach(group.units[units[0]])) > 1]
    unqueued = moving, len(moving)
    return max(1, *(_arranged(_dispensable(group, units, cutoff), n, enough) for units, n in [unqueued, *queues]))


def _arranged(sets_by_size: Iterator[int], fitters: int, enough: int) -> int:
    """The sets of units that are down, each in every order of its queue."""
    total = 0
    for down, sets in enumerate(sets_by_size):
        total += sets * _orders(down, fitters)
        if total > enough:
            break
    return total


def _orders(down: int, fitters: int) -> int:
    """The queues that unlike units can form."""
    return math.perm(down, max(down - fitters, 0))


def _queuing(group: Group, members: tuple[int, ...], free: list[tuple[int, ...]]) -> list[int]:
    served = set(members)
    return [units[0] for units in free if units[0] in served and any(group.units[units[0]].graph.needs_fitter)]


def _free(group: Group, cutoff: Cutoff | None) -> list[tuple[int, ...]]:
    """The classes of units that can be in any of their states at once.

    A standby group can be: once all its members have failed, any of them may be repaired first.
    """
    served = {unit for crew in group.crews for unit in crew.members}
    bound: set[int] = set()
    for standby in group.standby:
        plain = all(unit not in served and _alternates(group.units[unit].graph) for unit in standby.members)
        if cutoff is not None or standby.start_failure == 1 or not plain:
            bound.update(standby.members)
    return [
        units
        for units in group.classes
        if units[0] not in bound and all(clock.law.longest > 0 for clock in group.units[units[0]].graph.clocks)
    ]


def _alternates(graph: Graph) -> bool:
    """Whether a component has one state with capacity and one without, and goes back and forth."""
    return sorted(map(bool, graph.capacities)) == [False, True] and all(
        any(target != state for move in moves.values() for target, _ in move.targets)
        for state, moves in enumerate(graph.moves)
    )


def _dispensable(group: Group, units: list[int], cutoff: Cutoff) -> Iterator[int]:
    """How many sets of 0, 1, 2, ... of the units can be at their lowest without a shortfall, at the least."""
    resting = {unit for standby in group.standby for unit in standby.members[standby.active :]}
    given = [0 if i in resting else unit.graph.capacities[unit.initial] for i, unit in enumerate(group.units)]
    bits = {unit: 1 << place for place, unit in enumerate(sorted(units, key=given.__getitem__)[:60])}

    def capacities(sets: Ints, unit: int) -> Ints:
        if unit not in bits:
            return np.array([given[unit]])
        return np.where(sets & bits[unit], min(group.units[unit].graph.capacities), given[unit])

    sets = np.zeros(1, dtype=np.int64)  # a bit for each unit
    while len(sets):
        meets = cutoff.structure.capacities(partial(capacities, sets)) >= cutoff.need
        sets = sets[np.broadcast_to(meets, sets.shape)]
        yield len(sets)
        grown = (sets[sets < bit] | bit for bit in bits.values())
        sets = np.concatenate([sets[:0], *grown])[: _MOST_TRIED // len(group.units)]
