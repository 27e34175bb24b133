"""Running clocks, as in `sim.timers`: each knows when it is due, given the speed that it was last told."""

import math

from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, greater
from sojourn.sim.compiled.sampling import age_at, draw, exposure, hazard_to
from sojourn.sim.compiled.world import CALENDAR, MEMORYLESS, SCHEDULE, Timer, World


@inlined
def stop(w: World, timer: Timer) -> None:
    if timer.speed and timer.life >= 0.0:
        timer.age = timer.life if timer.due <= w.run.edge else timer.age + (w.run.now - timer.since) * timer.speed
    timer.speed, timer.due = 0.0, math.inf


@inlined
def reset(w: World, timer: Timer, kept: float) -> None:
    """Stop, and keep only a share of the age."""
    if kept:
        stop(w, timer)
        timer.age *= kept
    else:
        timer.age = 0.0
    timer.speed, timer.due, timer.life, timer.factor = 0.0, math.inf, -1.0, 1.0


@kernel
def _life(w: World, timer: Timer, survived: float, factor: float, stream: int) -> float:
    """The age at which a clock runs out, given an age that it has survived, or -1."""
    law = w.laws[timer.law]
    before = hazard_to(w, law, survived) if survived >= 0.0 else 0.0
    return age_at(w, law, before + exposure(stream) / factor)


@kernel
def _run_by_the_calendar(w: World, timer: Timer, speed: float) -> None:
    now, edge = w.run.now, w.run.edge
    if timer.mode == SCHEDULE:
        if not timer.speed:
            timer.uses = greater(timer.uses, math.ceil((2.0 * now - edge - timer.first) / timer.period))
            timer.speed, timer.due = 1.0, timer.first + timer.uses * timer.period
    elif speed != timer.speed:
        survived = edge if timer.uses or now else -1.0
        timer.speed, timer.uses, timer.due = speed, 1, math.inf
        if speed:
            timer.stream = advanced(timer.stream)
            timer.due = greater(_life(w, timer, survived, speed, timer.stream), now)


@inlined
def run_at(w: World, timer: Timer, speed: float, factor: float) -> None:
    """From now on, age at `speed`, with the hazard multiplied by `factor`."""
    if timer.mode >= CALENDAR:
        _run_by_the_calendar(w, timer, speed * factor)
        return
    if timer.mode == MEMORYLESS:
        speed, factor = speed * factor, 1.0
    if speed == timer.speed and factor == timer.factor:
        return
    stop(w, timer)
    if not speed:
        return
    now = w.run.now
    if timer.life < 0.0:
        timer.stream = advanced(timer.stream)
        if timer.age or factor != 1.0:
            timer.life = _life(w, timer, timer.age if timer.age else -1.0, factor, timer.stream)
        else:
            timer.life = draw(w, w.laws[timer.law], timer.stream)
    elif factor != timer.factor and timer.life > timer.age:
        timer.redraws = advanced(timer.redraws)  # an exact time within this instant has been survived already
        timer.life = _life(w, timer, timer.age + (w.run.edge - now) * speed, factor, timer.redraws)
    timer.speed, timer.factor, timer.since = speed, factor, now
    left = greater(timer.life - timer.age, 0.0)
    timer.due = now + (left if speed == 1.0 else left / speed)
