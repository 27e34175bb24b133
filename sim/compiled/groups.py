"""The dependencies at work, as in `sim.couplings`: shocks, standby groups, repair crews and shared loads."""

import math

from sojourn.sim.compiled.agenda import schedule
from sojourn.sim.compiled.clocks import reset, run_at
from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced
from sojourn.sim.compiled.sampling import uniform
from sojourn.sim.compiled.units import give, knock, stir
from sojourn.sim.compiled.world import ENDLESS, FIFO, PREEMPTIVE, Sharing, Standby, World


@kernel
def await_shock(w: World, number: int) -> None:
    timer = w.timers[w.shocks[number].timer]
    reset(w, timer, 0.0)
    run_at(w, timer, 1.0, 1.0)
    schedule(w, w.run.units + number, timer.due)


@inlined
def strike(w: World, number: int) -> None:
    shock = w.shocks[number]
    w.run.chores += 1
    for row in range(shock.members, shock.members_end):
        if w.states[w.units[w.links[row]].state].capacity:
            knock(w, w.links[row])
    await_shock(w, number)


@kernel
def settle_standby(w: World, group: Standby) -> None:
    running = attempts = 0
    for row in range(group.members, group.members_end):
        unit = w.units[w.links[row]]
        unit.idle = unit.giving == 0
        running += 1 - unit.idle
    for row in range(group.members, group.members_end):
        index = w.links[row]
        unit = w.units[index]
        while running < group.active and unit.idle and w.states[unit.state].capacity:
            unit.stream = advanced(unit.stream)
            if uniform(unit.stream) < group.start_failure:
                knock(w, index)
                attempts += 1
                if attempts > w.run.most_in_an_instant:
                    w.run.status = ENDLESS
                    return
            else:
                unit.idle = 0
                running += 1
                give(w, index, unit.state)
                stir(w, index)


@inlined
def _leave_line(w: World, index: int) -> None:
    unit, line = w.units[index], w.links
    crew = w.crews[unit.crew]
    crew.jobs -= 1
    crew.busy -= 1 - unit.waiting
    unit.in_line, unit.waiting = 0, 1
    row = crew.members
    while line[row] != index:
        row += 1
    while row < crew.members + crew.jobs:
        line[row] = line[row + 1]
        row += 1


@inlined
def _join_line(w: World, index: int) -> None:
    unit, line = w.units[index], w.links
    crew = w.crews[unit.crew]
    row, served = crew.members + crew.jobs, crew.members + crew.busy
    if crew.order != FIFO:
        front = crew.members if crew.order == PREEMPTIVE else served
        while row > front and w.units[line[row - 1]].rank > unit.rank:
            line[row] = line[row - 1]
            row -= 1
    line[row], unit.in_line = index, 1
    crew.jobs += 1
    if row < served:
        unit.waiting = 0
        crew.busy += 1


@inlined
def settle_crews(w: World) -> None:
    """End the jobs that are done, queue the new ones, and give the fitters those at the front of each line."""
    moved = w.run.stirred
    for place in range(moved):
        unit = w.units[w.stirred[place]]
        if unit.in_line > w.states[unit.state].needs_fitter:
            _leave_line(w, w.stirred[place])
    for place in range(moved):
        unit = w.units[w.stirred[place]]
        if unit.crew >= 0 and unit.in_line < w.states[unit.state].needs_fitter:
            _join_line(w, w.stirred[place])
    for place in range(moved):
        number = w.units[w.stirred[place]].crew
        if number >= 0:
            crew = w.crews[number]
            while crew.busy != crew.size and (crew.busy > crew.size or crew.busy < crew.jobs):
                called_away = crew.busy > crew.size
                index = w.links[crew.members + crew.busy - called_away]
                crew.busy += 1 - 2 * called_away
                w.units[index].waiting = called_away
                stir(w, index)


@kernel
def settle_sharing(w: World, group: Sharing) -> None:
    if group.carrying != group.settled:
        group.settled = group.carrying
        members = group.members_end - group.members
        group.factor = math.pow(members / group.carrying, group.exponent) if group.carrying else 1.0
        for row in range(group.members, group.members_end):
            stir(w, w.links[row])
