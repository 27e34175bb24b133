"""Judging the plant against its demand, and keeping the totals, as in `sim.ledger` and `sim.profile`.

Load steps are no events. They are passed over between instants, and whole periods of a profile by multiplication.
"""

import math

from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import greater, lesser
from sojourn.sim.compiled.world import AVAILABLE, COST, DOWNTIME, FAILURES, OUTAGE, UNSUPPLIED, UPTIME, Feed, World

_ASIDE = COST + 1


@inlined
def _set_rates(w: World, capacity: int) -> None:
    ledger, demands = w.ledger, w.demands
    ledger.capacity = capacity
    ledger.given = given = capacity * ledger.quantum_above / ledger.quantum_below
    if ledger.step or ledger.demands == 1:
        demand = demands[ledger.taken % ledger.demands if ledger.step else 0]
        down = 1.0 * (capacity < demand.need)
        ledger.up, ledger.down, ledger.lack = 1.0 - down, down, down * (demand.lacking - given)
        return
    low, high = 0, ledger.demands
    while low < high:
        middle = (low + high) >> 1
        if demands[middle].need <= capacity:
            low = middle + 1
        else:
            high = middle
    demand = demands[low]
    ledger.up, ledger.down, ledger.lack = demand.met, demand.unmet, demand.lacking - demand.unmet * given


@inlined
def _elapsed(w: World, now: float) -> float:
    return greater(now - w.run.origin * w.run.slack, 0.0)


@kernel
def open_ledger(w: World) -> None:
    """Begin the accounts, once the instant of the origin has been played."""
    ledger = w.ledger
    for total in range(COST + 1):
        w.sums[total] = 0.0
    ledger.since, ledger.taken, ledger.open = w.run.origin, 0, -1
    _set_rates(w, w.nodes[0].capacity)
    ledger.fallen = ledger.down > 0.0
    w.first_shortfall[w.run.replication] = 0.0 if ledger.fallen else math.inf


@kernel
def _book(w: World, now: float, capacity: int) -> None:
    """Bring the totals up to now. From now the plant has this capacity, against the last load step taken."""
    run, ledger, sums = w.run, w.ledger, w.sums
    span, was_down = now - ledger.since, ledger.down
    sums[UPTIME] += ledger.up * span
    sums[DOWNTIME] += was_down * span
    sums[OUTAGE] += (ledger.capacity == 0) * span
    sums[UNSUPPLIED] += ledger.lack * span
    sums[AVAILABLE] += ledger.given * span
    ledger.since = now
    _set_rates(w, capacity)
    if ledger.down and not was_down:
        sums[FAILURES] += 1.0
        if not ledger.fallen and not run.followed:
            ledger.fallen, w.first_shortfall[run.replication] = 1, _elapsed(w, now)
        if ledger.listing and not run.followed:
            if ledger.outages == ledger.outage_room:
                ledger.listing, ledger.censored = 0, 1
                return
            outage = w.outages[ledger.outages]
            outage.replication, outage.begin, outage.length = run.replication, _elapsed(w, now), -now
            ledger.open = ledger.outages
            ledger.outages += 1
            run.chores += 1
    elif ledger.open >= 0 and not ledger.down:
        w.outages[ledger.open].length += now
        ledger.open = -1


@kernel
def _walk(w: World, last: int) -> None:
    """Take the steps up to `last`, booking those that are short or end a shortfall, and the last."""
    ledger, demands = w.ledger, w.demands
    capacity, size, taken = ledger.capacity, ledger.demands, ledger.taken
    place, short = taken % size, ledger.down > 0.0
    while taken < last:
        taken += 1
        place = place + 1 if place + 1 < size else 0
        if short or demands[place].need > capacity or taken == last:
            ledger.taken = taken
            _book(w, w.run.origin + taken * ledger.step, capacity)
            short = ledger.down > 0.0


@kernel
def take_steps(w: World, time: float, instant: float) -> None:
    """Take the load steps up to `time` at the present capacity, but for one that belongs to `instant`."""
    run, ledger, sums = w.run, w.ledger, w.sums
    last = math.floor((time * run.slack - run.origin) / ledger.step)
    last -= (run.origin + last * ledger.step) * run.slack >= instant
    size = ledger.demands
    if ledger.capacity >= ledger.peak:
        ledger.taken = greater(ledger.taken, last)
        return
    if last - ledger.taken > 3 * size:
        _walk(w, ledger.taken + size)
        for total in range(COST):
            sums[_ASIDE + total], sums[total] = sums[total], 0.0
        _walk(w, ledger.taken + size)
        periods = (last - ledger.taken) // size
        if ledger.listing and sums[FAILURES]:
            if ledger.outages + periods * sums[FAILURES] > ledger.outage_room:
                ledger.listing, ledger.censored = 0, 1
            else:
                periods = 0
        for total in range(COST):
            sums[total] = sums[_ASIDE + total] + (1 + periods) * sums[total]
        ledger.taken += periods * size
        ledger.since = run.origin + ledger.taken * ledger.step
    _walk(w, last)


@inlined
def foresee(w: World, instant: float) -> None:
    """Take enough of the load steps before the next instant to find one that begins or ends a shortfall."""
    ledger = w.ledger
    take_steps(w, lesser(instant, ledger.since + (ledger.demands + 1) * ledger.step), instant)


@inlined
def judge(w: World, now: float, capacity: int) -> None:
    """The instant `now` has left this capacity."""
    ledger = w.ledger
    if ledger.step:
        take_steps(w, now, now)
        ledger.taken = greater(ledger.taken, math.floor((now * w.run.slack - w.run.origin) / ledger.step))
    _book(w, now, capacity)


@kernel
def judge_spells(w: World, feed: Feed, stop: float) -> None:
    """Judge, against one level of demand, the changes before `stop` of a feed that is the whole plant.

    It leaves to `judge` the last of them, and the first shortfall.
    """
    ledger, spells, sums, need = w.ledger, w.spells, w.sums, w.demands[0].need
    row, since, fallen = feed.next, ledger.since, ledger.fallen
    up = down = out = held = held_short = failures = 0.0
    while row + 1 < feed.last and spells[row + 1].until < stop:
        capacity, until = spells[row].capacity, spells[row].until
        span = until - since
        if capacity < need:
            down += span
            held_short += capacity * span
        else:
            if spells[row + 1].capacity < need:
                if not fallen:
                    break
                failures += 1.0
            up += span
        if not capacity:
            out += span
        held += capacity * span
        since = until
        row += 1
    quantum = ledger.quantum_above / ledger.quantum_below
    sums[UPTIME] += up
    sums[DOWNTIME] += down
    sums[OUTAGE] += out
    sums[UNSUPPLIED] += w.demands[0].lacking * down - quantum * held_short
    sums[AVAILABLE] += quantum * held
    sums[FAILURES] += failures
    feed.next, ledger.since = row, since
    w.nodes[0].capacity = spells[row].capacity
    _set_rates(w, spells[row].capacity)
