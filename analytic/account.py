"""The measures, from an account of where a plant's probability and time went."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sojourn.analytic.load_steps import steps_at
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.question import LONG_RUN, Ask, Question

Values: TypeAlias = dict[Ask, float]


@dataclass
class Account:
    """Every array has a row for each time. `spent` and the totals are over (0, t]."""

    levels: Ints  # increasing
    now: Floats  # [time, level]
    spent: Floats
    states: dict[str, tuple[Floats, Floats]]  # by name: the probability now, and the time spent
    met: Floats
    short: Floats
    deficit: Floats
    failures: Floats
    action_costs: Floats


class Shortfalls:
    """Sums over the levels below and above each value of the demand, with no subtraction.

    Each method takes masses [..., level] and gives [..., value of the demand].
    """

    def __init__(self, plant: Plant, levels: Ints) -> None:
        self.load, self.capacities = plant.demand, plant.capacity_of(levels)
        self.below = np.searchsorted(levels, plant.demand.needs)  # how many levels fall short of each value

    def short(self, mass: Floats) -> Floats:
        return running_sum(mass)[..., self.below]

    def met(self, mass: Floats) -> Floats:
        return running_sum(mass[..., ::-1])[..., ::-1][..., self.below]

    def deficit(self, mass: Floats) -> Floats:
        """E[max(W - G, 0)] is the integral of P(G <= g) up to W."""
        at_most, top = np.cumsum(mass, axis=-1), np.maximum(self.below - 1, 0)
        area = running_sum(at_most[..., :-1] * np.diff(self.capacities))[..., top]
        gap = np.where(self.below > 0, np.array(self.load.values) - self.capacities[top], 0)
        return np.asarray(area + at_most[..., top] * gap)

    def faced(self, by_value: Floats, steps: Ints) -> Floats:
        """From [row, value] to [row]: the value in force in each row, or the mean over a random demand."""
        if self.load.weights is not None:
            return np.asarray(by_value @ np.array(self.load.weights))
        return by_value[np.arange(len(steps)), steps]


def running_sum(mass: Floats) -> Floats:
    """Sums of the first 0, 1, ..., n entries along the last axis."""
    return np.concatenate([np.zeros((*mass.shape[:-1], 1)), np.cumsum(mass, axis=-1)], axis=-1)


def tell(plant: Plant, question: Question, account_at: Callable[[Floats], Account]) -> Values:
    """Answer a question about finite times."""
    times = np.array(question.finite_times, dtype=float)
    account = account_at(times)
    sums, steps = Shortfalls(plant, account.levels), steps_at(plant.demand, times)
    met, short, deficit = (sums.faced(total(account.now), steps) for total in (sums.met, sums.short, sums.deficit))
    columns = {
        "mean_availability": np.divide(account.met, times, out=met.copy(), where=times > 0),
        "downtime": account.short,
        "energy_not_supplied": account.deficit,
        "failures": account.failures,
        "cost": account.action_costs + plant.shortfall_cost * account.deficit,
    }
    columns |= _point(plant, account.levels, account.now, met, short, deficit)
    states = {name: now for name, (now, _) in account.states.items()}
    row_of = {time: row for row, time in enumerate(times.tolist())}
    return _pick(plant, question, row_of, columns, account.levels, account.now, states)


def tell_long_run(plant: Plant, question: Question, steady_account_at: Callable[[Floats], Account]) -> Values:
    """Answer a question about the long run, as the average over one period of a plant begun in it."""
    period = plant.period or 1.0
    account = steady_account_at(np.array([period]))
    met, short, deficit = account.met / period, account.short / period, account.deficit / period
    if {"mean_up_time", "mean_down_time"} & set(question.measures) and _underflows(plant, account, min(*met, *short)):
        raise NotApplicable(
            "the plant is so seldom up, or so seldom short, that the mean times are 0 / 0 in floating point"
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "failure_frequency": account.failures / period,
            "mean_up_time": np.where(met > 0, account.met / account.failures, 0.0),
            "mean_down_time": np.where(short > 0, account.short / account.failures, 0.0),
            "cost_rate": account.action_costs / period + plant.shortfall_cost * deficit,
        }
    columns |= _point(plant, account.levels, account.spent / period, met, short, deficit)
    states = {name: spent / period for name, (_, spent) in account.states.items()}
    return _pick(plant, question, {LONG_RUN: 0}, columns, account.levels, account.spent / period, states)


def _underflows(plant: Plant, account: Account, share: float) -> bool:
    """Whether a share of time is too small to divide by. A share of 0 is believed in a plant of ordinary size."""
    means = [clock.law.mean for clock in plant.clocks if clock.law.mean] or [1.0]
    deepest = len(plant.units) * (1 + math.log10(max(means)) - math.log10(min(means)))
    either = account.levels[0] < max(plant.demand.needs) and account.levels[-1] >= min(plant.demand.needs)
    return bool(share < 1e-190 and either and (share > 0 or deepest > 190))


def _point(
    plant: Plant, levels: Ints, shares: Floats, met: Floats, short: Floats, deficit: Floats
) -> dict[str, Floats]:
    return {
        "availability": met,
        "unavailability": short,
        "capacity_deficiency": deficit,
        "forced_outage_rate": shares[:, levels == 0].sum(axis=1),
        "mean_capacity": shares @ plant.capacity_of(levels),
    }


def _pick(
    plant: Plant,
    question: Question,
    row_of: dict[float, int],
    columns: dict[str, Floats],
    levels: Ints,
    shares: Floats,
    states: dict[str, Floats],
) -> Values:
    items = {"state_probability": states}
    if "level_probability" in question.measures:
        items["level_probability"] = {plant.level_name(level): shares[:, i] for i, level in enumerate(levels)}
    values = {}
    for ask in question:
        row = row_of[ask.time]
        if not ask.kind.itemised:
            values[ask] = float(columns[ask.measure][row])
        elif ask.of is not None:
            values[ask] = float(items[ask.measure][ask.of][row]) if ask.of in items[ask.measure] else 0.0
        else:
            values |= {ask._replace(of=name): float(column[row]) for name, column in items[ask.measure].items()}
    return values
