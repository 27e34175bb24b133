"""Feeds: parts of the structure that need no event queue, because their units never tie, and share a crew at most.

For a window of time, each unit's whole timeline is drawn as spells of constant capacity, the last without end. The
timelines are merged in pairs up the structure, without a branch, and changes that alter nothing are dropped. The
steps run depth first on two stacks, so that what is being merged stays in the processor's cache.
"""

import math

from sojourn.sim.compiled.agenda import schedule
from sojourn.sim.compiled.junctions import supply
from sojourn.sim.compiled.lines import serve
from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, bits_of, float_of, greater, lesser, opaque
from sojourn.sim.compiled.sampling import draw, race
from sojourn.sim.compiled.world import COST, GREATEST, LEAST, SUM, WINDOW_FULL, Feed, Step, Unit, World

SHORT_WINDOW = 1 / 64
"""Of the longest: the first window when a shortfall may end the replication, and all after the last time."""


@kernel
def _alternate(w: World, unit: Unit, row: int, full: int, end: float) -> int:
    """`_wander` for a unit with two states in turn, with all that it needs in registers."""
    spells, here, there = w.spells, w.states[unit.state], w.states[unit.target]
    back, forth = w.timers[unit.timers + w.moves[there.moves].clock], w.timers[unit.timers + w.moves[here.moves].clock]
    law_there, law_here, capacity_here, capacity_there = (
        w.laws[back.law],
        w.laws[forth.law],
        here.capacity,
        there.capacity,
    )
    stream_there, stream_here, due, first = back.stream, forth.stream, unit.due, row
    while due <= end and row < full:
        spells[row].capacity, spells[row].until = capacity_here, due
        row += 1
        stream_there = advanced(stream_there)
        due += draw(w, law_there, stream_there)
        if due > end:
            unit.state, unit.target = unit.target, unit.state
            break
        spells[row].capacity, spells[row].until = capacity_there, due
        row += 1
        stream_here = advanced(stream_here)
        due += draw(w, law_here, stream_here)
    back.stream, forth.stream, unit.due = stream_there, stream_here, due
    w.sums[COST] += ((row - first + 1) >> 1) * there.cost + ((row - first) >> 1) * here.cost
    return row


@inlined
def _wander(w: World, unit: Unit, row: int, full: int, end: float) -> int:
    """Write the spells that a unit ends by `end`, from `row` on. Returns the next row."""
    while unit.due <= end and row < full:
        w.spells[row].capacity, w.spells[row].until = w.states[unit.state].capacity, unit.due
        row += 1
        unit.state = unit.target
        w.sums[COST] += w.states[unit.state].cost
        race(w, unit, unit.due)
    return row


@inlined
def _copy(w: World, unit: Unit, row: int, full: int) -> int:
    """`_wander` for a unit whose line has drawn its spells already."""
    for own in range(unit.spells, lesser(unit.drawn, unit.spells + full - row)):
        w.spells[row].capacity, w.spells[row].until = opaque(w.spells[own].capacity), w.spells[own].until
        row += 1
    return row


@inlined
def _merge(w: World, step: Step, operator: int) -> int:
    spells, left, right = w.spells, w.steps[step.left], w.steps[step.right]
    i, j, row, before = left.spells, right.spells, step.spells - 1, -1
    for _ in range(left.spells_end - i + right.spells_end - j - 1):
        a, b = spells[i].capacity, spells[j].capacity
        capacity = a + b if operator == SUM else lesser(a, b) if operator == LEAST else greater(a, b)
        ours, theirs = bits_of(spells[i].until), bits_of(spells[j].until)  # times are in the order of their bits
        second = opaque((theirs - ours) >> 63)  # -1 if the right changes first, else 0
        until = float_of(ours + ((theirs - ours) & second))
        row += capacity != before
        spells[row].capacity, spells[row].until, before = capacity, until, capacity
        i += 1 + second
        j -= second
    return row + 1


@kernel
def _fill(w: World, feed: Feed, end: float) -> None:
    """Make the feed's timeline up to `end`. `top` and `other` are the heights of the stacks, `side`'s first."""
    for number in range(feed.lines, feed.lines_end):
        serve(w, w.lines[number], end)
    side, top, other, resumes = 0, feed.spells, feed.spells + feed.room, math.inf
    for number in range(feed.steps, feed.steps_end):
        step = w.steps[number]
        if step.side != side:
            side, top, other = step.side, other, top
        full = feed.spells + (side + 1) * feed.room - 3
        step.spells = top
        if step.unit >= 0:
            unit = w.units[step.unit]
            if unit.spells_end:
                top = _copy(w, unit, top, full)
            else:
                unit.listed = unit.state
                top = _alternate(w, unit, top, full, end) if unit.alternates else _wander(w, unit, top, full, end)
            if top >= full:
                w.run.status = WINDOW_FULL
                return
            w.run.events += top - step.spells
            w.spells[top].capacity, w.spells[top].until = w.states[unit.state].capacity, math.inf
            top += 1
            resumes = lesser(resumes, unit.due)
        else:
            if top + other - w.steps[step.left].spells >= full:
                w.run.status = WINDOW_FULL
                return
            other = w.steps[step.left].spells
            if step.operator == SUM:  # a loop for each operator
                top = _merge(w, step, SUM)
            else:
                top = _merge(w, step, LEAST) if step.operator == LEAST else _merge(w, step, GREATEST)
        step.spells_end = top
    feed.next, feed.last, feed.resumes = feed.spells, top - 1, resumes


@kernel
def advance(w: World, number: int) -> None:
    """Take a feed through this instant, into its next window if need be."""
    run, feed = w.run, w.feeds[number]
    if feed.next == feed.last and feed.resumes <= run.edge:
        window = SHORT_WINDOW * feed.longest if run.followed else feed.window
        feed.window = lesser(2.0 * feed.window, feed.longest)
        _fill(w, feed, greater(lesser(run.now + window, run.limit), run.edge))
        if run.status:
            return
    while w.spells[feed.next].until <= run.edge:
        feed.next += 1
    supply(w, feed.leaf, w.spells[feed.next].capacity)
    due = w.spells[feed.next].until if feed.next < feed.last else feed.resumes
    schedule(w, run.units + run.shocks + number, due)
