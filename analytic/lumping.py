"""States that differ only in which of some identical copies is where, treated as one."""

from collections import Counter

from sojourn.analytic.rules import Rules
from sojourn.analytic.state import Kept, State


def _standing(rules: Rules, state: State) -> list[tuple[bool, int, bool, int]]:
    """All that tells each unit from its copies, ages aside. Those with a fitter are in no order."""
    turn: dict[int, int] = {}
    for crew, queue in zip(rules.group.crews, state.queues, strict=False):
        turn |= {unit: max(place - crew.size, -1) for place, unit in enumerate(queue)}
    return [(unit not in turn, turn.get(unit, 0), unit in state.idle, mode) for unit, mode in enumerate(state.modes)]


def relabelled(rules: Rules, state: State, kept: Kept) -> State:
    """The state with each set of copies in a standard order. A copy that keeps an age keeps its number too."""
    held = {age[0][0] for age, _ in kept} | {unit for unit, _ in state.overdue}
    standing, name = _standing(rules, state), list(range(len(state.modes) + len(rules.shocks)))
    for copies in rules.group.alike:
        free = [unit for unit in copies if unit not in held]
        for new, old in zip(free, sorted(free, key=standing.__getitem__), strict=True):
            name[old] = new
    modes = [0] * len(state.modes)
    for old, mode in enumerate(state.modes):
        modes[name[old]] = mode
    queues = []
    for crew, queue in zip(rules.group.crews, state.queues, strict=True):
        line = [name[unit] for unit in queue]
        queues.append((*sorted(line[: crew.size]), *line[crew.size :]))
    ages = frozenset(tuple((name[unit], clock) for unit, clock in age) for age in state.ages)
    return State(tuple(modes), frozenset(name[unit] for unit in state.idle), tuple(queues), ages, state.overdue)


def deputies(rules: Rules, state: State) -> dict[int, int]:
    """For each copy, how many its exponential clocks stand for: all those placed just as it is, or none."""
    if not rules.group.alike:
        return {}
    standing, stands_for = _standing(rules, state), dict[int, int]()
    own = {age[0][0] for age in state.ages} | {unit for unit, _ in state.overdue}
    for copies in rules.group.alike:
        left = Counter(standing[unit] for unit in copies if unit not in own)
        stands_for |= {unit: left.pop(standing[unit], 0) for unit in copies if unit not in own}
    return stands_for
