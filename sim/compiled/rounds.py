"""One instant, played in the rounds of docs/rules.md."""

from sojourn.sim.compiled.agenda import next_due, schedule
from sojourn.sim.compiled.groups import settle_crews, settle_sharing, settle_standby, strike
from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.sampling import race
from sojourn.sim.compiled.timelines import advance
from sojourn.sim.compiled.units import enter, fire, set_clocks, stir
from sojourn.sim.compiled.world import ENDLESS, World


@kernel
def _sort_stirred(w: World) -> None:
    stirred = w.stirred
    for last in range(1, w.run.stirred):
        index, place = stirred[last], last
        while place and stirred[place - 1] > index:
            stirred[place] = stirred[place - 1]
            place -= 1
        stirred[place] = index


@inlined
def _settle(w: World) -> None:
    """The rest of a round, once the clocks have fired: standby, crews, and then speeds."""
    run = w.run
    if run.standby:
        run.rounds += 1
        _sort_stirred(w)
        for place in range(run.stirred):
            number = w.units[w.stirred[place]].standby
            if number >= 0 and w.standby[number].settled != run.rounds:
                w.standby[number].settled = run.rounds
                settle_standby(w, w.standby[number])
    if run.crews:
        if run.stirred > 1:
            _sort_stirred(w)
        settle_crews(w)
    if run.sharing:
        for place in range(run.stirred):
            unit = w.units[w.stirred[place]]
            for row in range(unit.loads, unit.loads_end):
                settle_sharing(w, w.sharing[w.links[row]])
    for place in range(run.stirred):
        w.units[w.stirred[place]].stirred = 0
        set_clocks(w, w.stirred[place])
    run.stirred = 0


@inlined
def _move(w: World, index: int, most: int) -> None:
    """A coupled unit waits for the round to end. Any other goes straight on through stays of zero length."""
    run, unit = w.run, w.units[index]
    while unit.due <= run.edge and run.events + run.chores <= most:
        if unit.plain:
            enter(w, index, unit.target)
            race(w, unit, run.now)
            schedule(w, index, unit.due)
        else:
            fire(w, index)
            if unit.coupled:
                stir(w, index)
                return
            set_clocks(w, index)


@kernel
def play_instant(w: World, now: float) -> None:
    run = w.run
    run.now, run.edge = now, now * run.slack
    most = run.events + run.chores + run.most_in_an_instant
    while not run.status:
        slot = next_due(w, -1)
        while slot >= 0:
            if slot < run.units:
                _move(w, slot, most)
            elif slot < run.units + run.shocks:
                strike(w, slot - run.units)
            else:
                before = run.events
                advance(w, slot - run.units - run.shocks)
                most += run.events - before
            slot = next_due(w, slot)
        if run.stirred:
            _settle(w)
        if run.events + run.chores > most:
            run.status = ENDLESS
        if w.agenda[1] > run.edge:
            return
