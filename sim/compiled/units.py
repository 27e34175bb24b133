"""What a unit does, as in `sim.machines`: fire its clocks, move, and set them running again."""

import math

from sojourn.sim.compiled.agenda import schedule
from sojourn.sim.compiled.clocks import reset, run_at, stop
from sojourn.sim.compiled.junctions import supply
from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, lesser
from sojourn.sim.compiled.sampling import target_of
from sojourn.sim.compiled.world import COST, FAILURE, LOG_FULL, OTHER, REPAIR, SCHEDULE, Move, State, World


@inlined
def stir(w: World, index: int) -> None:
    """Have a coupled unit looked at before the round ends."""
    if not w.units[index].stirred:
        w.units[index].stirred = 1
        w.stirred[w.run.stirred] = index
        w.run.stirred += 1


@kernel
def give(w: World, index: int, source: int) -> None:
    """Tell the structure what a unit now gives, having come from the state `source`."""
    run, unit = w.run, w.units[index]
    giving = 0 if unit.idle else w.states[unit.state].capacity
    if giving != unit.giving:
        for row in range(unit.loads, unit.loads_end):
            w.sharing[w.links[row]].carrying += (giving > 0) - (unit.giving > 0)
        unit.giving = giving
        for row in range(unit.leaves, unit.leaves_end):
            supply(w, w.links[row], giving)
    if run.logged < run.log_room:
        entry = w.log[run.logged]
        entry.replication, entry.time, entry.unit = run.replication, run.now, index
        entry.source, entry.target, entry.giving = source, unit.state, giving
        run.logged += 1
    elif run.log_room:
        run.status = LOG_FULL


@inlined
def enter(w: World, index: int, state: int) -> None:
    run, unit = w.run, w.units[index]
    source, unit.state = unit.state, state
    run.events += 1
    w.sums[COST] += w.states[state].cost
    if run.occupancy:
        w.state_spent[unit.spent + source] += run.now - unit.since
        unit.since = run.now
    give(w, index, source)


@kernel
def _make(w: World, index: int, move: Move, stream: int) -> None:
    for row in range(move.resets, move.resets_end):
        reset(w, w.timers[w.units[index].timers + w.shares[row].item], w.shares[row].share)
    enter(w, index, target_of(w, move, stream))


@inlined
def _move_by(w: World, state: State, clock: int) -> int:
    """The move that a clock makes from a state, or -1 if the state does not list it."""
    row = state.moves
    while row < state.moves_end:
        if w.moves[row].clock == clock:
            return row
        row += 1
    return -1


@inlined
def fire(w: World, index: int) -> None:
    """Make the move of each clock that is due, in the order of the state's transitions."""
    unit = w.units[index]
    listed = w.states[unit.listed]
    for row in range(listed.moves, listed.moves_end):
        clock = w.moves[row].clock
        timer = w.timers[unit.timers + clock]
        if timer.due <= w.run.edge:
            move = _move_by(w, w.states[unit.state], clock)
            if move >= 0:
                timer.uses += timer.mode == SCHEDULE
                timer.routes = advanced(timer.routes)
                _make(w, index, w.moves[move], timer.routes)


@kernel
def knock(w: World, index: int) -> None:
    """Go to the lowest state, after a shock or a failed start."""
    unit = w.units[index]
    unit.stream = advanced(unit.stream)
    _make(w, index, w.moves[w.states[unit.state].moves_end], unit.stream)
    stir(w, index)


@kernel
def set_clocks(w: World, index: int) -> None:
    """Run the clocks that the state lists, at the speeds that now hold, and schedule the first that is due."""
    unit = w.units[index]
    state, before = w.states[unit.state], w.states[unit.listed]
    if unit.listed != unit.state:
        unit.listed = unit.state
        for row in range(before.moves, before.moves_end):
            timer = w.timers[unit.timers + w.moves[row].clock]
            if timer.speed and _move_by(w, state, w.moves[row].clock) < 0:
                stop(w, timer)
    due = math.inf
    for row in range(state.moves, state.moves_end):
        timer = w.timers[unit.timers + w.moves[row].clock]
        speed = factor = 1.0
        if timer.pace == REPAIR:
            speed = 1.0 - unit.waiting
        elif timer.pace != OTHER:
            if unit.idle:
                speed = unit.idle_speed
            else:
                for link in range(unit.loads, unit.loads_end):
                    sharing = w.sharing[w.links[link]]
                    if sharing.ages:
                        speed *= sharing.factor
                    elif timer.pace == FAILURE:
                        factor *= sharing.factor
        run_at(w, timer, speed, factor)
        due = lesser(due, timer.due)
    unit.due = due
    schedule(w, index, due)
