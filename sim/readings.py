"""From a tally to the estimate of each row that was asked for, with what the model says of its range."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.sim import spread
from sojourn.sim.engine import Plan
from sojourn.sim.estimates import Estimate, Exact, Mean, Range, Unvaried, estimate
from sojourn.sim.opening import given_at_first
from sojourn.sim.quantiles import Quantile
from sojourn.sim.reach import Reach, certain_until
from sojourn.sim.tally import Key, Tally, item_named, state_items

RATIOS = ("mean_up_time", "mean_down_time")
ENOUGH_VARIED = 50
"""An interval is trusted to stop a run only once this many replications differ from the commonest outcome."""


class Reading(NamedTuple):
    """One row. Its estimate is None for a ratio of 0 to 0. `trusted` says that more replications are not needed
    to believe its interval."""

    ask: Ask
    of: str | None
    estimate: Estimate | None
    trusted: bool

    @property
    def precision(self) -> float:
        if self.estimate is None:
            return 0.0 if self.trusted else math.inf
        return self.estimate.precision

    def name(self, time_symbol: str) -> str:
        of = f" of {self.of}" if self.of else ""
        return f"{self.ask.measure}{of}" + (f" at {self.ask.time:g} {time_symbol}" if self.ask.time < LONG_RUN else "")


class Reader:
    def __init__(self, plant: Plant, question: Question, plan: Plan, long_run: bool) -> None:
        self.plant, self.question, self.long_run = plant, question, long_run
        self.reach = Reach(plant, long_run=long_run or plant.steady_start)
        self.certain_until = 0.0 if plant.steady_start and not long_run else certain_until(plant)
        self.columns = {LONG_RUN: 0} if long_run else {time: column for column, time in enumerate(plan.times)}
        self.window = plan.times[-1] - plan.times[0]
        self._named = {
            (measure, of): Key(measure, item_named(plant, measure, of))
            for measure, of in {(ask.measure, ask.of) for ask in question if ask.kind.itemised}
            if of is not None and measure not in spread.ROWS
        }

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        """What the blocks must sum up."""
        kinds = dict.fromkeys(ask._replace(time=0.0) for ask in self.question)
        return tuple(dict.fromkeys(key for ask in kinds for _, key in self._rows(ask, None)))

    def _rows(self, ask: Ask, tally: Tally | None) -> Iterator[tuple[str | None, Key]]:
        if ask.measure in spread.ROWS:
            for of in spread.ROWS[ask.measure] if ask.of is None else [ask.of]:
                spread.share_named(ask.measure, of)
                yield of, Key(ask.measure)
        elif ask.kind.itemised and ask.of is not None:
            yield ask.of, self._named[ask.measure, ask.of]
        elif ask.measure == "state_probability":
            yield from ((name, Key(ask.measure, item)) for name, item in state_items(self.plant).items())
        elif ask.measure == "level_probability" and tally:
            seen = {key.item for key in tally.moments if key.measure == ask.measure and isinstance(key.item, int)}
            yield from ((self.plant.level_name(level), Key(ask.measure, level)) for level in sorted(seen - {-1}))
        else:
            yield None, Key(ask.measure)

    def read(self, tally: Tally, question: Question) -> list[Reading]:
        return [self._reading(ask, of, key, tally) for ask in question for of, key in self._rows(ask, tally)]

    def _reading(self, ask: Ask, of: str | None, key: Key, tally: Tally) -> Reading:
        if tally.endless:
            return Reading(ask, of, Exact(math.inf, False, tally.count, 0), True)
        if ask.measure in spread.ROWS:
            return self._spread(ask, str(of), key, tally)
        moments, column, kind = tally.moments[key], self.columns[ask.time], ask.kind
        deterministic = self.certain_until == math.inf
        forced = self._forced(ask, key)
        if ask.measure in RATIOS and not moments.mean[column, 1]:
            certain = forced or deterministic
            lasts = certain and moments.mean[column, 0] > 0
            return Reading(ask, of, Exact(math.inf, False, tally.count, 0) if lasts else None, certain)
        binary = kind.probability and kind.family is not Family.CUMULATIVE and not self.long_run
        binary &= not (self.plant.demand.random and ask.measure.endswith("availability"))
        found = estimate(moments, column, self.range_of(ask), probability=kind.probability, binary=binary)
        if deterministic and self.long_run:
            # Windows differ only in where they cut the cycle, so one that they all agree on is off by little.
            size = min(found.value, 1 - found.value) if kind.probability else found.value
            forced |= size == 0
            if isinstance(found, Unvaried):
                found = replace(found, below=size, above=size)
        if forced and not found.varied:
            return Reading(ask, of, Exact(found.value, kind.probability, tally.count, 0), True)
        return Reading(ask, of, found, forced or deterministic or found.varied >= ENOUGH_VARIED)

    def _spread(self, ask: Ask, of: str, key: Key, tally: Tally) -> Reading:
        column, share, n = self.columns[ask.time], spread.share_named(ask.measure, of), tally.count
        seen, bounds = tally.histograms[ask.measure][column], Range(0.0, ask.time)
        if ask.measure == "outage_length":
            none = self.reach.never_short or self.reach.always_short or ask.time == 0 or ask.time < self.certain_until
            if tally.censored or not seen.clusters:
                return Reading(ask, of, None, tally.censored or none)
            forced, bounds = self.certain_until == math.inf, Range()
        else:
            mean = "downtime" if ask.measure == "downtime_quantile" else "energy_not_supplied"
            forced = self._forced(Ask(mean, ask.time), key) and not tally.moments[key].varied(column)
        if ask.measure == "output_quantile":
            bounds = Range(0.0, spread.demanded(self.plant, ask.time))
            seen = seen.taken_from(bounds.high)
        found: Estimate
        if share is not None:
            found = Quantile(seen.quantile(share), False, n, seen.clusters, seen, share, bounds)
        elif seen.most[-1] == math.inf:
            found, forced = Exact(math.inf, False, n, 0), True
        else:
            found = estimate(tally.moments[key], column, bounds, probability=False, binary=False)
            if seen.clusters == 1:
                found = Mean(found.value, False, n, 1, math.inf, 0.0, bounds)
            elif isinstance(found, Unvaried):  # only the replications with a shortfall bear on it
                found = replace(found, count=seen.clusters)
        if forced:
            return Reading(ask, of, Exact(found.value, False, n, 0), True)
        return Reading(ask, of, found, seen.clusters >= ENOUGH_VARIED)

    def _forced(self, ask: Ask, key: Key) -> bool:
        """Whether every replication must give the same outcome."""
        reach, measure = self.reach, ask.measure
        if not self.long_run and (ask.time < self.certain_until or self.certain_until == math.inf):
            return True
        if ask.time == 0 and ask.kind.family is Family.CUMULATIVE and not ask.kind.probability:
            return True
        if isinstance(key.item, tuple):
            states = reach.states[key.item[0]]
            return key.item[1] not in states or len(states) == 1
        steady = reach.least == reach.most and not (self.long_run and self.plant.demand.step)
        if key.item is not None or measure == "forced_outage_rate":
            return reach.least == reach.most or not reach.least <= (key.item or 0) <= reach.most
        if measure == "mean_capacity":
            return reach.least == reach.most
        if measure in ("capacity_deficiency", "energy_not_supplied"):
            return steady or reach.never_short
        if measure in ("cost", "cost_rate"):
            return reach.free_actions and (steady or reach.never_short or not self.plant.shortfall_cost)
        if measure in ("reliability", "mttf") and self._starts_short:
            return True
        if ask.kind.family is Family.POINT and self.plant.demand.step and not self.long_run:
            return not reach.least < self.plant.demand.needs[self.plant.demand.step_at(ask.time)] <= reach.most
        return steady or reach.never_short or reach.always_short

    @cached_property
    def _starts_short(self) -> bool:
        plant = self.plant
        if plant.steady_start:
            return False
        quiet = all(clock.law.cumulative_hazard(0.0) == 0 and clock.first != 0 for clock in plant.clocks)
        return quiet and plant.structure.capacity(given_at_first(plant)) < plant.demand.needs[0]

    @cached_property
    def _extremes(self) -> tuple[float, float, float, float]:
        """The least and the greatest capacity, the greatest shortfall, and the dearest action."""
        least, most = self.plant.capacity_of([self.reach.least, self.reach.most]).tolist()
        dearest = max(max(graph.entry_costs) for graph in self.plant.graphs)
        return least, most, max(max(self.plant.demand.values) - least, 0.0), dearest

    def range_of(self, ask: Ask) -> Range:
        if ask.kind.probability:
            return Range(0.0, 1.0)
        least, most, lack, dearest = self._extremes
        penalty = self.plant.shortfall_cost * lack
        match ask.measure:
            case "mean_capacity":
                return Range(least, most)
            case "capacity_deficiency":
                return Range(0.0, lack)
            case "downtime":
                return Range(0.0, ask.time)
            case "energy_not_supplied":
                return Range(0.0, lack * ask.time)
            case "failures":
                return Range(step=1.0)
            case "failure_frequency":
                return Range(step=1 / self.window)
            case "cost":
                return Range(step=dearest + penalty * ask.time)
            case "cost_rate":
                return Range(step=dearest / self.window + penalty)
        return Range()
