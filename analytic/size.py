"""How many states a group has at the least, found without building any."""

import math
from typing import NamedTuple

from sojourn.analytic.groups import Group
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Unit
from sojourn.model.structure import Block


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


def least_size(group: Group, cutoff: Cutoff | None) -> int:
    """Each unit that is not on standby visits its own states whatever the others do, and queues add their orders."""
    resting = {unit for standby in group.standby for unit in standby.members}
    free = [
        units
        for units in group.classes
        if units[0] not in resting and all(clock.law.longest > 0 for clock in group.units[units[0]].graph.clocks)
    ]
    if cutoff is not None:
        free = [(unit,) for unit in _dispensable(group, [units[0] for units in free], cutoff)]
    sizes = {units: math.comb(len(units) + len(reach(group.units[units[0]])) - 1, len(units)) for units in free}
    size = math.prod(sizes.values())
    for crew in (crew for crew in group.crews if crew.order == "fifo"):
        members = set(crew.members)
        unlike = sum(units[0] in members and any(group.units[units[0]].graph.needs_fitter) for units in free)
        size = max(size, math.perm(unlike, max(unlike - crew.size, 0)))
    return size


def _dispensable(group: Group, units: list[int], cutoff: Cutoff) -> list[int]:
    """Some units that can all be at their lowest without a shortfall."""
    resting = {unit for standby in group.standby for unit in standby.members[standby.active :]}
    given = [0 if i in resting else unit.graph.capacities[unit.initial] for i, unit in enumerate(group.units)]
    found = []
    for unit in sorted(units, key=given.__getitem__)[:60]:
        before, given[unit] = given[unit], min(group.units[unit].graph.capacities)
        if cutoff.structure.capacity(given) >= cutoff.need:
            found.append(unit)
        else:
            given[unit] = before
    return found
