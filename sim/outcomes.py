"""From an engine's records to each measure's outcome in each replication, summed into moments."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.plant import Plant
from sojourn.sim import spread
from sojourn.sim.engine import Plan, Records, Totals, tie_of
from sojourn.sim.moments import Moments
from sojourn.sim.tally import Key, Tally


def outcomes(plant: Plant, plan: Plan, keys: tuple[Key, ...], records: Records, long_run: bool) -> dict[Key, Floats]:
    """Samples by replication, time and number; none if the MTTF is seen to be infinite.

    A key of `level_probability` without an item stands for every level seen.
    """
    if keys == (Key("mttf"),) and np.isinf(records.first_shortfall).any():
        return {}
    with np.errstate(over="ignore", invalid="ignore"):
        found = _window(plant, plan, keys, records) if long_run else _history(plant, plan, keys, records)
        return {key: np.atleast_3d(samples) for key, samples in found}


def summed(plant: Plant, plan: Plan, records: Records, samples: Mapping[Key, Floats]) -> Tally:
    with np.errstate(over="ignore", invalid="ignore"):
        moments = {key: Moments.of(found) for key, found in samples.items()}
    histograms = {name: spread.histograms(plant, plan, name, records) for name in spread.ROWS if Key(name) in samples}
    count, censored = len(records.first_shortfall), plan.outages and records.outages is None
    return Tally(count, records.events, records.work, records.latest, not samples, moments, histograms, censored)


def _history(plant: Plant, plan: Plan, keys: tuple[Key, ...], records: Records) -> Iterator[tuple[Key, Floats]]:
    """Outcomes by replication and time."""
    times, capacity, totals = np.array(plan.times), records.capacity, records.totals
    for key in keys:
        match key.measure, key.item:
            case "level_probability", item:
                for level in np.unique(capacity).tolist() if item is None else [item]:
                    yield Key(key.measure, level), 1.0 * (capacity == level)
            case "state_probability", (unit, state):
                yield key, 1.0 * (records.states[:, :, unit] == state)
            case "mttf", _:
                yield key, records.first_shortfall[:, None]
            case "reliability", _:
                yield key, 1.0 * (records.first_shortfall[:, None] > times * (1 + tie_of(plant)))
            case "mean_availability", _:
                at_once = _point(plant, "availability", times, capacity) if times[0] == 0 else np.zeros(capacity.shape)
                span = totals.uptime + totals.downtime
                yield key, np.divide(totals.uptime, span, out=at_once, where=span > 0)
            case "outage_length", _:
                yield key, spread.outage_terms(plant, plan, records)
            case "downtime" | "downtime_quantile", _:
                yield key, totals.downtime
            case "energy_not_supplied" | "output_quantile", _:
                yield key, totals.unsupplied
            case "failures", _:
                yield key, totals.failures
            case "cost", _:
                yield key, totals.action_cost + plant.shortfall_cost * totals.unsupplied
            case _:
                yield key, _point(plant, key.measure, times, capacity)


def _point(plant: Plant, measure: str, times: Floats, capacity: Ints) -> Floats:
    """A point measure given the capacity: for a random demand, its expectation over the demand's levels."""
    if measure == "forced_outage_rate":
        return np.asarray(capacity == 0, dtype=float)
    if measure == "mean_capacity":
        return plant.capacity_of(capacity)
    demand = plant.demand
    if len(demand.needs) == 1 and measure != "capacity_deficiency":
        return np.asarray((capacity < demand.needs[0]) == (measure == "unavailability"), dtype=float)
    needs, values = np.array(demand.needs), np.array(demand.values)
    steps = np.array([demand.step_at(time) for time in times.tolist()] if demand.step else [0])
    levels = [(np.array([i]), weight) for i, weight in enumerate(demand.weights)] if demand.weights else [(steps, 1.0)]
    total = np.zeros(capacity.shape)
    for level, weight in levels:
        short = capacity < needs[level]
        if measure == "capacity_deficiency":
            total += weight * np.where(short, values[level] - plant.capacity_of(capacity), 0.0)
        else:
            total += weight * (short if measure == "unavailability" else ~short)
    return total if measure == "capacity_deficiency" else np.minimum(total, 1.0)


def _window(plant: Plant, plan: Plan, keys: tuple[Key, ...], records: Records) -> Iterator[tuple[Key, Floats]]:
    """Averages over the window from the first time to the third, and the change between its two halves."""
    totals = Totals(*(np.diff(total) for total in records.totals))
    span = totals.uptime + totals.downtime
    amounts = {
        "availability": totals.uptime,
        "unavailability": totals.downtime,
        "forced_outage_rate": totals.outage,
        "mean_capacity": totals.available,
        "capacity_deficiency": totals.unsupplied,
        "failure_frequency": totals.failures,
        "cost_rate": totals.action_cost + plant.shortfall_cost * totals.unsupplied,
        "mean_up_time": totals.uptime,
        "mean_down_time": totals.downtime,
    }
    nothing = np.zeros((len(span), 3))
    for asked in keys:
        match asked.measure, asked.item:
            case "level_probability", int(level):
                found = {asked: np.diff(records.level_time.get(level, nothing))}
            case "level_probability", None:
                spent = {Key(asked.measure, level): np.diff(time) for level, time in records.level_time.items()}
                found = {key: amount for key, amount in spent.items() if amount.any()}
            case "state_probability", (unit, state):
                found = {asked: np.diff(records.state_time.get((unit, state), nothing))}
            case _:
                found = {asked: amounts[asked.measure]}
        for key, amount in found.items():
            average = amount.sum(axis=1, keepdims=True) / span.sum(axis=1, keepdims=True)
            if key.measure in ("mean_up_time", "mean_down_time"):
                frequency = totals.failures.mean(axis=1, keepdims=True) / (plan.times[1] - plan.times[0])
                average = np.stack([average, frequency], axis=-1)
            elif key.measure.endswith("_probability") or key.measure == "forced_outage_rate":
                average = np.where(average > 1 - 64 * math.ulp(1.0), 1.0, average)  # summed apart from the span
            yield key, average
            yield key._replace(drift=True), np.diff(amount / span)
