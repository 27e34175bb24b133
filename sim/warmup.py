"""The long run: where each replication's window starts, and how long it is.

The warm-up is that of the slowest unit, stretched for queues and standby. The window's start is then delayed at
random, so that a cycle which never dies away is cut at every phase alike.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from sojourn.model.plant import Load, Plant, StandbyGroup
from sojourn.model.units import common_period
from sojourn.sim.engine import WarmUp
from sojourn.sim.reach import certain_until
from sojourn.sim.timescales import E_FOLDS, Scales, clock_memory, fixed_cycle, unit_scales

WINDOW_EVENTS = 200


class Window(NamedTuple):
    warm_up: float
    length: float
    jitter: float
    whole: bool  # it spans whole periods of everything that repeats exactly
    period: float = 0.0  # each half of it is a multiple of this, if anything repeats

    @property
    def times(self) -> tuple[float, float, float]:
        return self.warm_up, self.warm_up + self.length / 2, self.warm_up + self.length


def choose_window(plant: Plant, budget: int, stretch: float = 1.0) -> Window:
    scales = _scales(plant)
    warm_up = stretch * (_warm_up(plant, scales) or 1.0)
    demand = plant.demand
    event_rate = sum(unit.event_rate for unit in scales) + sum(1 / shock.clock.law.mean for shock in plant.shocks)
    event_rate = event_rate or 1 / warm_up
    affordable = budget / 400 / event_rate
    if any(unit.fates > 1 for unit in scales):  # only more replications average over the fates
        length = warm_up / 4
    else:
        length = max(min(max(4 * warm_up, WINDOW_EVENTS / event_rate), affordable), warm_up / 4)
    periods = [clock.period for clock in plant.clocks if clock.first is not None]
    periods += [demand.step * len(demand.values)] if demand.step else []
    cycles = {(unit.graph, unit.initial) for unit in plant.units}
    periods += [cycle for graph, start in cycles if (cycle := fixed_cycle(graph, start))]
    period = common_period(periods) if periods else 0.0
    whole = period <= max(length, affordable, *periods)
    coupled = plant.crews or plant.standby or plant.load_sharing or plant.shocks
    if not whole or (coupled and certain_until(plant) == math.inf):  # a slow beat shows only in a long window
        length = max(length, affordable)
    length = _round_up(length)
    if periods:
        period = period if whole else max(periods)
        length = 2 * period * math.ceil(length / (2 * period))
    markov = not periods and all(clock.law.constant_rate for clock in plant.clocks)
    return Window(_round_up(warm_up), length, 0.0 if markov else length, whole, period)


def shared_windows(plants: Sequence[Plant], budget: int, stretch: float = 1.0) -> list[Window]:
    """One window for all the plants. If their periods have no short multiple, each rounds its length up to its own."""
    own = [choose_window(plant, max(budget // len(plants), 1), stretch) for plant in plants]
    if len(own) == 1:
        return own
    warm_up, length = max(window.warm_up for window in own), max(window.length for window in own)
    periods = [window.period for window in own if window.period]
    if periods and (period := common_period(periods)) <= length:
        length = _whole_periods(length, period)
    delayed = any(window.jitter for window in own)
    lengths = [_whole_periods(length, window.period) for window in own]
    return [w._replace(warm_up=warm_up, length=x, jitter=x * delayed) for w, x in zip(own, lengths, strict=True)]


def run_in(plant: Plant, budget: int) -> WarmUp:
    """The warm-up for a steady start. It ends where the schedules are at phase 0, and any other cycle anywhere."""
    level = replace(plant, demand=Load(plant.demand.values[:1], plant.demand.needs[:1]))  # a profile starts after it
    window, period = choose_window(level, budget), level.period or 0.0
    return WarmUp(window.warm_up, window.jitter if lattice(plant) else min(window.jitter, window.warm_up), period)


def lattice(plant: Plant) -> bool:
    """Whether exact times may keep the plant in a cycle for ever, so that a delay must span whole turns of it."""
    return any(clock.law.atoms for clock in plant.clocks)


def _whole_periods(length: float, period: float) -> float:
    return 2 * period * math.ceil(length / (2 * period) - 1e-9) if period else length


def _round_up(time: float) -> float:
    """To two digits, so that rounding in the time scales does not reach the results."""
    digit = 10.0 ** (math.floor(math.log10(time)) - 1)
    return math.ceil(time / digit - 1e-6) * digit


def _scales(plant: Plant) -> list[Scales]:
    knock_rates: defaultdict[int, float] = defaultdict(float)
    for shock in plant.shocks:
        final = shock.clock.law.final_rate if shock.clock.calendar else None
        for member in shock.members:
            knock_rates[member] += final[1] if final else 1 / shock.clock.law.mean
    of_unit = cache(unit_scales)
    for group in plant.standby:
        rotation = sum(of_unit(plant.units[i].graph, plant.units[i].initial, 0.0).cycle for i in group.members)
        for member in group.members if rotation else ():
            knock_rates[member] += group.start_failure / rotation
    return [of_unit(unit.graph, unit.initial, knock_rates[i]) for i, unit in enumerate(plant.units)]


def _warm_up(plant: Plant, scales: list[Scales]) -> float:
    warm_up = max(unit.settling for unit in scales)
    if len(plant.units) > 1 or plant.period is not None:
        warm_up += max(unit.dephasing for unit in scales)
    warm_up += max((clock_memory(shock.clock, "The plant") for shock in plant.shocks), default=0.0)
    warm_up += max((_rotation(plant, group, scales) for group in plant.standby), default=0.0)
    backlogs = [
        sum(_longest_repair(plant, member) for member in crew.members) / crew.size
        for crew in plant.crews
        if crew.size < len(crew.members)
    ]
    return warm_up + E_FOLDS * max(backlogs, default=0.0)


def _longest_repair(plant: Plant, unit: int) -> float:
    return max((clock.law.mean for clock in plant.units[unit].graph.clocks if clock.kind == "repair"), default=0.0)


def _rotation(plant: Plant, group: StandbyGroup, scales: list[Scales]) -> float:
    """The time for the duty to go round a standby group, and for spares that are seldom used to age."""
    members = [scales[member] for member in group.members]
    total = sum(unit.settling if unit.wears_out else E_FOLDS / 4 * unit.cycle for unit in members) / group.active
    for place, (index, unit) in enumerate(zip(group.members, members, strict=True)):
        failures = [clock for clock in plant.units[index].graph.clocks if clock.kind == "failure"]
        ages = group.idle_speed > 0 and any(clock.law.constant_rate is None for clock in failures)
        if place >= group.active and (unit.wears_out or ages):
            before = sorted(other.down_share for other in members[:place])
            needed = math.prod(before[group.active - 1 :])  # roughly, the share of time with too few before it
            if pace := max(needed, group.idle_speed):
                total = max(total, unit.settling / pace)
    return total
