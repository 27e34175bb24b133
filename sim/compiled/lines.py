"""Two-state units whose crew serves them in order of failure, inside a feed.

Such a line is played a job at a time, by the recursion of Kiefer and Wolfowitz: the next unit to fail takes the fitter
who is first free, which fixes the end of its repair and so its next failure. Each member's spells go to its own rows.
"""

import math

from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, bits_of, greater, lesser
from sojourn.sim.compiled.sampling import draw
from sojourn.sim.compiled.world import COST, WINDOW_FULL, Line, Unit, World


@inlined
def _enrol(w: World, line: Line, place: int, fails: float) -> None:
    """Update a tournament of the next failures. The last bits of each time make way for the member's place."""
    tree, node, key = w.contest, line.slots + place, (bits_of(fails) & -line.slots) | place
    tree[line.contest + node] = key
    while node > 1:
        key = lesser(key, tree[line.contest + (node ^ 1)])
        node >>= 1
        tree[line.contest + node] = key


@inlined
def _stay(w: World, unit: Unit, state: int) -> float:
    timer = w.timers[unit.timers + w.moves[w.states[state].moves].clock]
    timer.stream = advanced(timer.stream)
    return draw(w, w.laws[timer.law], timer.stream)


@inlined
def _turn(w: World, unit: Unit, due: float) -> None:
    """End the unit's present spell, and begin one in its other state that lasts until `due`."""
    spell = w.spells[unit.drawn]
    spell.capacity, spell.until = w.states[unit.state].capacity, unit.due
    unit.drawn += 1
    unit.state, unit.target, unit.due = unit.target, unit.state, due
    w.sums[COST] += w.states[unit.state].cost


@kernel
def serve(w: World, line: Line, end: float) -> None:
    """Write the spells that the members end by `end`."""
    for place in range(line.members_end - line.members):
        unit = w.units[w.links[line.members + place]]
        unit.listed, unit.drawn = unit.state, unit.spells
        if unit.state == unit.initial:
            unit.fails = unit.due
        elif unit.due <= end:
            _turn(w, unit, unit.fails)
        _enrol(w, line, place, unit.fails)
    while True:
        place = w.contest[line.contest + 1] & (line.slots - 1)
        unit = w.units[w.links[line.members + place]]
        if unit.fails > end or unit.fails == math.inf:
            return
        if unit.drawn + 2 > unit.spells_end:
            w.run.status = WINDOW_FULL
            return
        repaired = greater(unit.fails, w.fitters[line.fitters]) + _stay(w, unit, unit.target)
        unit.fails = repaired + _stay(w, unit, unit.state)
        _enrol(w, line, place, unit.fails)
        row = line.fitters  # they are kept in the order in which they fall free
        while row + 1 < line.fitters_end and w.fitters[row + 1] < repaired:
            w.fitters[row] = w.fitters[row + 1]
            row += 1
        w.fitters[row] = repaired
        _turn(w, unit, repaired)
        if repaired <= end:
            _turn(w, unit, unit.fails)
