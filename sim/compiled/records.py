"""Writing down what a plan asks for: the totals and states at its times, the time at each level, and the log."""

import math

from sojourn.sim.compiled.accounts import take_steps
from sojourn.sim.compiled.linking import kernel
from sojourn.sim.compiled.native import greater, scrambled
from sojourn.sim.compiled.world import (
    AVAILABLE,
    COST,
    DOWNTIME,
    FAILURES,
    LEVELS_FULL,
    OUTAGE,
    UNSUPPLIED,
    UPTIME,
    World,
)


@kernel
def witness(w: World) -> None:
    """After an instant, complete its lines of the log, and find its capacity in the hash table of levels."""
    run, ledger, capacity = w.run, w.ledger, w.nodes[0].capacity
    while run.witnessed < run.logged:
        w.log[run.witnessed].system = capacity
        run.witnessed += 1
    if run.occupancy:
        w.level_spent[ledger.level] += run.now - ledger.level_since
        ledger.level_since, mask = run.now, 2 * ledger.level_room - 1
        slot = scrambled(capacity) & mask
        while w.level_slots[slot] >= 0 and w.levels[w.level_slots[slot]] != capacity:
            slot = (slot + 1) & mask
        if w.level_slots[slot] < 0:
            if ledger.levels == ledger.level_room:
                run.status = LEVELS_FULL
                return
            w.level_slots[slot], w.levels[ledger.levels] = ledger.levels, capacity
            ledger.levels += 1
        ledger.level = w.level_slots[slot]


@kernel
def observe(w: World, column: int, time: float) -> None:
    """One of the plan's times finds the plant as it is now."""
    run, ledger, sums, totals = w.run, w.ledger, w.sums, w.totals
    if ledger.step:
        take_steps(w, time, math.inf)
    cell, cells = run.replication * run.times + column, run.size * run.times
    span = greater(time - ledger.since, 0.0)
    w.capacity[cell] = ledger.capacity
    totals[UPTIME * cells + cell] = sums[UPTIME] + ledger.up * span
    totals[DOWNTIME * cells + cell] = sums[DOWNTIME] + ledger.down * span
    totals[OUTAGE * cells + cell] = sums[OUTAGE] + (ledger.capacity == 0) * span
    totals[UNSUPPLIED * cells + cell] = sums[UNSUPPLIED] + ledger.lack * span
    totals[AVAILABLE * cells + cell] = sums[AVAILABLE] + ledger.given * span
    totals[FAILURES * cells + cell] = sums[FAILURES]
    totals[COST * cells + cell] = sums[COST]
    if run.states:
        for index in range(run.units):
            w.seen_states[cell * run.units + index] = w.units[index].state - w.units[index].states
    if run.occupancy:
        for row in range(ledger.levels):
            w.level_time[row * cells + cell] = w.level_spent[row]
        w.level_time[ledger.level * cells + cell] += greater(time - ledger.level_since, 0.0)
        for row in range(run.all_states):
            w.state_time[row * cells + cell] = w.state_spent[row]
        for index in range(run.units):
            unit = w.units[index]
            w.state_time[(unit.spent + unit.state) * cells + cell] += greater(time - unit.since, 0.0)
