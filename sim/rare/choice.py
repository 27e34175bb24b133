"""Which parts of a question share their replications, and whether plain sampling would see too few failures.

A glance at the model dismisses most plants at no cost. The rest get a small pilot run with a seed of its own, so
the choice is the same for every seed, and says nothing about the error of the run that follows.
"""

import math
from collections import defaultdict

import numpy as np

from sojourn.model.measures import Family
from sojourn.model.plant import Plant, Unit
from sojourn.model.question import LONG_RUN, Ask
from sojourn.sim.rare.cycles import Batch, Goal, Total
from sojourn.sim.rare.evidence import recipe
from sojourn.sim.rare.layout import MOST_CLOCKS, Layout, is_timed

RARE = 3e-4
"""Failures for each event of plain sampling. Below it, 5% precision would take over five million events."""
UNLIKELY = 1e-3
"""The chance of a failure in a cycle, or at the time asked for, must be below this too."""
COMMON = 3e-3
PILOT_CYCLES = 2000
PILOT_WORK = 2_000_000


def need_of(plant: Plant, ask: Ask) -> int:
    return 1 if ask.measure == "forced_outage_rate" else plant.demand.needs[0]


def goals(plant: Plant, asks: list[Ask]) -> dict[Goal, list[Ask]]:
    """The asks that importance sampling has a recipe for, by the run that answers them. Later times come first."""
    groups: defaultdict[tuple[float, int], list[Ask]] = defaultdict(list)
    for ask in sorted(asks, key=lambda ask: (-ask.time, -need_of(plant, ask))):
        if recipe(ask) and ask.time:
            groups[ask.time, need_of(plant, ask)].append(ask)
    return {
        Goal(
            time,
            need,
            all(ask.kind.family is Family.PASSAGE for ask in group),
            time < LONG_RUN and any(ask.kind.family is Family.POINT for ask in group),
        ): group
        for (time, need), group in groups.items()
    }


def looks_common(plant: Plant, goal: Goal) -> bool:
    """Whether the likeliest units, failing within one repair time of each other, plainly make a shortfall."""
    if len(plant.units) > MOST_CLOCKS:
        return True
    repairs = [clock.law.mean for clock in plant.clocks if is_timed(clock)]
    window = min(goal.horizon, min(filter(None, repairs), default=math.inf))
    chances = [_chance(unit, window) for unit in plant.units]
    giving = [max(unit.graph.capacities) for unit in plant.units]
    chance = 1.0
    for u in sorted(range(len(giving)), key=lambda u: -chances[u]):
        if plant.structure.capacity(giving) < goal.need or chance < COMMON:
            break
        giving[u], chance = min(plant.units[u].graph.capacities), chance * chances[u]
    return chance >= COMMON


def _chance(unit: Unit, window: float) -> float:
    """Of the likeliest way to the unit's lowest capacity, with each hazard striking within the window."""
    graph, best, pending = unit.graph, {unit.initial: 1.0}, [unit.initial]
    while pending:
        state = pending.pop()
        for index, move in graph.moves[state].items():
            clock = graph.clocks[index]
            step = 1.0 if is_timed(clock) or window >= clock.law.mean else float(clock.law.cdf(window))
            for target, share in move.targets:
                if (chance := best[state] * step * share) > best.get(target, 0.0):
                    best[target] = chance
                    pending.append(target)
    return max((c for state, c in best.items() if graph.capacities[state] == min(graph.capacities)), default=0.0)


def rarity(layout: Layout, goal: Goal) -> float | None:
    """The failures that plain sampling would see for each event. None if that is enough, or the pilot finds none."""
    cycles, finite = 1 + layout.rate * goal.span, goal.horizon < LONG_RUN
    size = max(int(PILOT_CYCLES / cycles), 8)
    totals = Batch(layout, goal, size, PILOT_WORK, np.random.default_rng(0)).run().mean(axis=1)
    events = totals[Total.EVENTS] + finite * (1 + len(layout.plant.units))
    seen = totals[Total.FAILURES]
    chance = seen / cycles
    if goal.point and totals[Total.SHORT]:
        seen = chance = totals[Total.SHORT]
    return float(seen / events) if 0 < seen < RARE * events and chance < UNLIKELY else None
