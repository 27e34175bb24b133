"""A block of replications, each stepped from instant to instant and judged only between them."""

import math

from sojourn.sim.compiled.accounts import foresee, judge, judge_spells, open_ledger
from sojourn.sim.compiled.agenda import schedule
from sojourn.sim.compiled.linking import inlined, outermost
from sojourn.sim.compiled.native import greater, lesser
from sojourn.sim.compiled.records import observe, witness
from sojourn.sim.compiled.rounds import play_instant
from sojourn.sim.compiled.start import place
from sojourn.sim.compiled.world import LONG_OUTAGE, OVERRUN, World
from sojourn.sim.engine import FOLLOWING


@inlined
def _warm_up(w: World, most: int) -> None:
    """Play from time 0 through the instant of the origin."""
    run, now = w.run, 0.0
    watched = run.occupancy or run.log_room
    if watched:
        witness(w)
    run.limit = run.origin * run.slack
    while now <= run.limit and not run.status:
        if now and run.events + run.chores > most:
            run.status = OVERRUN
            return
        play_instant(w, now)
        if watched:
            witness(w)
        now = w.agenda[1]


@inlined
def _replicate(w: World, most: int) -> None:
    """Play from the origin to the last time."""
    run, ledger = w.run, w.ledger
    watched = run.occupancy or run.log_room
    in_bulk = run.feeds == 1 and w.feeds[0].leaf == 0 and ledger.demands == 1 and run.slack == 1.0
    start, column = run.origin + w.delays[run.replication], 0
    stop, horizon = (start + w.times[0]) * run.slack, (start + w.times[run.times - 1]) * run.slack
    while not run.status:
        now = w.agenda[1]
        if run.until_shortfall:
            if ledger.step and not ledger.fallen:
                foresee(w, now)
            if ledger.fallen:
                return
        while now > stop or now == math.inf:
            if not run.until_shortfall:
                observe(w, column, start + w.times[column])
            column += 1
            if column == run.times:
                return
            stop = (start + w.times[column]) * run.slack
        if run.events + run.chores > most:
            run.status = OVERRUN
            return
        run.limit = stop if run.costly else horizon
        play_instant(w, now)
        if w.nodes[0].capacity != ledger.capacity:
            judge(w, now, w.nodes[0].capacity)
        if watched:
            witness(w)
        if in_bulk and not ledger.listing and not run.status and w.feeds[0].next < w.feeds[0].last:
            judge_spells(w, w.feeds[0], stop)
            schedule(w, run.units + run.shocks, w.spells[w.feeds[0].next].until)


@inlined
def _follow(w: World) -> None:
    """Play on until the open outage ends. Now and then, return to ask whether it ever can."""
    run, ledger = w.run, w.ledger
    run.limit = math.inf
    while ledger.open >= 0 and not run.status:
        now = w.agenda[1]
        if ledger.step:
            foresee(w, now)
        if ledger.open < 0:
            return
        if now == math.inf:
            w.outages[ledger.open].length = math.inf
            return
        if run.followed > run.most_followed:
            ledger.listing, ledger.censored = 0, 1
            return
        play_instant(w, now)
        judge(w, now, w.nodes[0].capacity)
        run.logged = run.witnessed
        run.followed += 1
        asking = run.followed > run.most_followed or (run.followed >= 64 and not run.followed & (run.followed - 1))
        if asking and ledger.open >= 0 and not run.status:
            run.status = LONG_OUTAGE


@outermost
def play_block(w: World) -> None:
    """Play until the block is done or `run.status` is set. After LONG_OUTAGE it can be called again."""
    run, ledger = w.run, w.ledger
    while run.replication < run.size:
        if not run.followed:
            before, work = run.events, run.events + run.chores
            most = run.start_charge + lesser(work + run.allowance, run.budget)
            run.chores += run.start_charge
            run.origin = w.origins[run.replication]
            place(w)
            _warm_up(w, most)
            open_ledger(w)
            _replicate(w, most)
            if run.status:
                return
            run.latest = greater(run.latest, run.now)
            run.followed, run.most_followed = 1, FOLLOWING + run.events - before
        if ledger.listing:
            _follow(w)
            if run.status:
                return
        run.followed = 0
        run.replication += 1
