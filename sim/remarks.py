"""What a simulation tells its user beside the numbers."""

import math
from collections.abc import Iterator, Sequence

from sojourn.model.plant import Plant
from sojourn.model.question import Ask
from sojourn.model.units import SYMBOLS
from sojourn.model.words import counted, listed
from sojourn.sim.engine import Overrun, Plan, WarmUp, tie_of
from sojourn.sim.estimates import Mean, Unvaried
from sojourn.sim.quantiles import Quantile
from sojourn.sim.readings import Reading
from sojourn.sim.settings import Settings
from sojourn.sim.tally import Tally
from sojourn.sim.warmup import Window


def named(plant: Plant, readings: Sequence[Reading], rows: bool = True) -> str:
    shown = readings if rows else [reading._replace(of=None) for reading in readings]
    return listed(dict.fromkeys(reading.name(SYMBOLS[plant.time_unit]) for reading in shown), 4)


def _span(plant: Plant, time: float) -> str:
    figure = f"{time:,.0f}" if 1000 <= time < 1e9 else f"{time:.4g}"
    return f"{figure} {SYMBOLS[plant.time_unit]}"


def window(plant: Plant, chosen: Window, replications: int, stretch: float) -> str:
    delay = f" and a random delay of up to {_span(plant, chosen.jitter)}" if chosen.jitter else ""
    longer = f" A drift made the warm-up {stretch:g} times as long as first chosen." if stretch > 1 else ""
    beat = "" if chosen.whole else " That is too short to show every alignment of the model's fixed cycles."
    return (
        f"Long run: {counted(replications, 'replication')}, each averaged over {_span(plant, chosen.length)} "
        f"after a warm-up of {_span(plant, chosen.warm_up)}{delay}.{longer}{beat}"
    )


def warmed(plant: Plant, warm_up: WarmUp) -> str:
    return (
        "The steady start cannot be drawn directly for this model, so each replication first ran through a warm-up "
        f"of at least {_span(plant, warm_up.length)}."
    )


def unsettled(plant: Plant, last: Window) -> str:
    return (
        f"the measures still drift after a warm-up of {_span(plant, last.warm_up)}, so the long run was not reached: "
        "ask for finite times, raise the budget, or use solve"
    )


def overrun(plant: Plant, plan: Plan, stopped: Overrun, goal: str) -> str:
    end = f" ({_span(plant, plan.times[-1])})" if plan.times[-1] < math.inf else ""
    return (
        f"a replication was given up at {_span(plant, stopped.time)}, before {goal}{end}, because a budget of "
        f"{plan.budget:,} events would not pay for enough like it: raise the budget, or use solve"
    )


def interrupted(missing: Sequence[Ask], traced: bool) -> str:
    names = [ask.measure + " in the long run" * (ask.time == math.inf and ask.kind.finite) for ask in missing]
    note = "Partial: the run was interrupted, and these are the estimates so far."
    note += f" Not reached: {listed(dict.fromkeys(names), 4)}." if names else ""
    return note + " No trace was written." * traced


def budget(plant: Plant, readings: list[Reading], tally: Tally, plan: Plan, settings: Settings) -> str:
    estimated = [reading for reading in readings if reading.estimate] or readings
    sized = [reading for reading in estimated if reading.precision < math.inf]
    done = f"{tally.count:,} of the {settings.replications:,} replications" if settings.replications else ""
    done = done or counted(tally.count, "replication")
    note = f"Stopped at the budget after {done}. This phase had {counted(plan.budget, 'event')}, starts included."
    if sized:
        worst = max(sized, key=lambda reading: reading.precision)
        goal = "" if settings.replications else f"; {settings.aim:g} was asked for"
        note += f" The precision reached is {worst.precision:.2g}, for {named(plant, [worst])}{goal}."
    if blank := [reading for reading in estimated if reading.precision == math.inf]:
        note += f" No relative precision was reached for {named(plant, blank)}."
    return note


def undefined(tally: Tally, long_run: bool) -> str:
    if tally.censored:
        return "a shortfall could not be followed to its end, or there were too many to list"
    return f"no shortfall began in {'the long run of ' if long_run else ''}{counted(tally.count, 'replication')}"


def traced(purpose: str, before: int, after: int, replications: int) -> str:
    if after - before == 1:
        return f"Trace: replication {after:,} is the first for {purpose}."
    which = f"the first {after - before:,} of the {replications:,}" if after - before < replications else "those"
    return f"Trace: replications {before + 1:,} to {after:,} are {which} for {purpose}."


def cautions(plant: Plant, readings: list[Reading], tally: Tally) -> Iterator[str]:
    doubted = [reading for reading in readings if not reading.trusted]
    if same := [reading for reading in doubted if isinstance(reading.estimate, Unvaried)]:
        gave = f"All {tally.count:,} replications gave the same" if tally.count > 1 else "One replication gave"
        yield (
            f"{gave} {named(plant, same)}. Such a value is not exact: "
            "its interval allows for an outcome too rare to have been seen."
        )
    if sparse := [reading for reading in doubted if isinstance(reading.estimate, Mean)]:
        yield f"Few replications bear on {named(plant, sparse)}, so the intervals there are rough."
    if any(isinstance(reading.estimate, Quantile) for reading in readings):
        yield "P10 is the 10th percentile: one outcome in ten is at or below it."
    if any(reading.ask.measure == "level_probability" and reading.ask.of is None for reading in readings):
        yield "Only the levels that occurred are listed."
    grain = tally.latest * max(tie_of(plant), math.ulp(1.0))
    if grain > 1e-3 * min((clock.law.mean for clock in plant.clocks if clock.law.mean), default=math.inf):
        yield (
            f"Histories ran to {_span(plant, tally.latest)}, where a stay shorter than {_span(plant, grain)} has no "
            "length. The model has stays that short, so shortfalls may have been missed."
        )
