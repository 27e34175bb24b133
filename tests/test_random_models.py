"""Random small models over every feature: all methods must agree on each, and some changes must change nothing.

`make test` runs the first few seeds, and `make soak` a thousand.
"""

import os
from contextlib import suppress

import pytest

import sojourn
from known import INF
from random_plants import random_keys, random_model
from sojourn import sim
from sojourn.model.files import model_text, parse_model
from sojourn.model.question import pose
from sojourn.validation.cases import Case, solve_case
from sojourn.validation.verdicts import Judge

SEEDS = range(int(os.environ.get("SOJOURN_MODELS", "12")))
HARD = [576, 602, 671]  # a calendar hazard in a plant that starts short; a corner that phases smear over load steps
TIMES = [7, 20, INF]
JUDGE = Judge(precision=0.05, sampled=100_000)  # about as many simulated values as the whole soak compares


def startable(seed):
    """The keys, less a steady start that would take a simulation a long warm-up, or that does not exist."""
    keys = random_keys(seed)
    if keys.get("start") == "steady":
        try:
            run = sojourn.simulate(random_model(seed), engine="compiled", replications=2, times=[1], seed=0).run
        except sojourn.NotApplicable:
            run = None
        if run is None or run.events > 2000:
            del keys["start"]
    return keys


@pytest.mark.parametrize("seed", sorted({*SEEDS, *HARD}))
def test_every_method_agrees(seed):
    model = sojourn.Model(**startable(seed))
    question = pose(model.plant, TIMES)
    evidence = solve_case(Case("random", model, question, tolerance=1e-2))
    for engine, replications in (("compiled", 10_000), ("simpy", 200)):
        for part, count in (
            (question.where(lambda ask: ask.time < INF), replications),
            (question.where(lambda ask: ask.time == INF), replications // 40 + 15),
        ):
            settings = sim.Settings(engine, count, seed=seed + (engine == "simpy") * 10**6, budget=100 * replications)
            with suppress(sojourn.NotApplicable):
                evidence.add(sim.simulate(model.plant, part, settings))
    pairs = [(row, other) for row, other in evidence.pairs() if other]
    assert "compiled" in {row.method for pair in pairs for row in pair}
    assert [pair for pair in pairs if JUDGE.compare(*pair).verdict == "disagree"] == []


def answer(keys, times=(7,), measures="unavailability,forced_outage_rate,mean_availability,cost"):
    """By a solver where an exact one applies, and otherwise by simulation."""
    model = sojourn.Model(**keys)
    with suppress(sojourn.NotApplicable):
        return sojourn.solve(model, method="markov", times=times, measures=measures).rows
    keys = {"replications": 10_000, "budget": 500_000, "seed": 1, "times": times, "measures": measures}
    return sojourn.simulate(model, engine="compiled", **keys).rows


def assert_same(rows, others):
    for row, other in zip(rows, others, strict=True):
        assert JUDGE.compare(row, other).verdict != "disagree", (row, other)


def in_hours(keys, inside=""):
    """The same keys with a unit on every duration and rate."""
    if isinstance(keys, list):
        return [in_hours(item, inside) for item in keys]
    if isinstance(keys, dict):
        return {
            key: item if (inside, key) == ("demand", "values") else in_hours(item, key) for key, item in keys.items()
        }
    durations = (
        "mean",
        "sd",
        "value",
        "values",
        "low",
        "mode",
        "high",
        "shift",
        "times",
        "age",
        "every",
        "first",
        "step",
    )
    if isinstance(keys, str) or inside not in (*durations, "rates"):
        return keys
    return f"{keys} / h" if inside == "rates" else f"{keys} h"


def scaled(keys, factor):
    def scale(value):
        return round(value * factor, 9)

    for part in keys["components"].values():
        part |= (
            {"states": {s: scale(c) for s, c in part["states"].items()}}
            if "states" in part
            else {"capacity": scale(part["capacity"])}
        )
    demand = keys["demand"]
    demand = demand | {"values": [*map(scale, demand["values"])]} if isinstance(demand, dict) else scale(demand)
    return keys | {"demand": demand, "shortfall_cost": keys.get("shortfall_cost", 0) / factor}


def has_order(model):
    """Whether the order of declaration can matter: units that arrive at a crew together queue in it."""
    exact = any(clock.law.atoms for clock in model.plant.clocks)
    return bool(model.crews) and bool(exact or model.common_cause or model.standby or model.start)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_should_change_nothing(seed):
    keys = startable(seed)
    model = sojourn.Model(**keys)
    assert parse_model(model_text(model)) == model
    usual = answer(keys)
    by_day = in_hours(keys) | {"time_unit": "day", "shortfall_cost": 24 * keys.get("shortfall_cost", 0)}
    assert_same(usual, answer(by_day, ["7 h"]))
    if not has_order(model):
        assert_same(usual, answer(keys | {"components": dict(reversed(keys["components"].items()))}))
    levels = answer(keys, measures="level_probability")
    assert sum(row.value for row in levels) == pytest.approx(1, abs=1e-11)
    assert sum(row.value for row in answer(keys, measures="state_probability")) == pytest.approx(len(model.plant.units))
    assert_same(usual, answer(scaled(keys, 0.3)))
