"""Setting the plant as it is before time 0."""

import math

from sojourn.sim.compiled.agenda import schedule
from sojourn.sim.compiled.groups import await_shock, settle_sharing
from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, scrambled
from sojourn.sim.compiled.sampling import open_in_equilibrium, race
from sojourn.sim.compiled.timelines import SHORT_WINDOW
from sojourn.sim.compiled.units import give, set_clocks, stir
from sojourn.sim.compiled.world import World


@inlined
def _seed(w: World) -> None:
    """Start each stream from its label: once a block, or for common random numbers once a replication."""
    run = w.run
    key = scrambled(run.key ^ scrambled(run.replication))
    for index in range(run.units):
        w.units[index].stream = scrambled(key ^ w.units[index].label)
    for row in range(w.units[run.units - 1].timers_end + run.shocks):
        timer = w.timers[row]
        timer.stream = scrambled(key ^ timer.label)
        timer.redraws = scrambled(timer.stream)
        timer.routes = scrambled(advanced(timer.redraws) ^ key)


@inlined
def _place(w: World, index: int) -> None:
    unit = w.units[index]
    unit.state, unit.since = unit.initial, 0.0
    if unit.openings < unit.openings_end:
        open_in_equilibrium(w, unit)
    elif unit.plain:
        race(w, unit, 0.0)
    else:
        unit.idle, unit.in_line, unit.waiting = unit.idle_at_first, 0, unit.crew >= 0
        for row in range(unit.timers, unit.timers_end):
            timer = w.timers[row]
            timer.age, timer.speed, timer.due, timer.life, timer.factor, timer.uses = 0.0, 0.0, math.inf, -1.0, 1.0, 0
        if unit.coupled:
            stir(w, index)
    unit.listed = unit.state
    give(w, index, -1)


@kernel
def place(w: World) -> None:
    run = w.run
    run.now = run.edge = run.limit = 0.0
    if run.common or not run.replication:
        _seed(w)
    for index in range(run.units):
        _place(w, index)
    for number in range(run.crews):
        w.crews[number].jobs = w.crews[number].busy = 0
    for number in range(run.fitters):
        w.fitters[number] = 0.0
    for number in range(run.sharing):
        settle_sharing(w, w.sharing[number])
    for index in range(run.units):
        unit = w.units[index]
        if not unit.plain:
            set_clocks(w, index)
        elif not unit.fed:
            schedule(w, index, unit.due)
    for number in range(run.shocks):
        w.timers[w.shocks[number].timer].uses = 0
        await_shock(w, number)
    for number in range(run.feeds):  # each is due at once, to make its first window
        feed = w.feeds[number]
        feed.window = feed.longest * (SHORT_WINDOW if run.until_shortfall else 1.0)
        feed.next, feed.last, feed.resumes = 0, 0, 0.0
        schedule(w, run.units + run.shocks + number, 0.0)
    if run.occupancy:
        w.ledger.level_since = 0.0
        for row in range(w.ledger.levels):
            w.level_spent[row] = 0.0
        for row in range(run.all_states):
            w.state_spent[row] = 0.0
