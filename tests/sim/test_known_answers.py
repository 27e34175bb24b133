"""Simulated values against closed forms, and against figures computed apart from Sojourn."""

import math

import numpy as np
import pytest
from scipy import integrate, special

from plants import fixed, gamma, lognormal, move, parallel, scrapped, single, unit, weibull
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.validation.bundled import load

INF = math.inf


def test_two_state_unit(check):
    u, decay = 1 / 3, math.exp(-0.3 * 5)
    downtime = u * (5 - (1 - decay) / 0.3)
    model = single(0.1, 0.2, capacity=4, repair_cost=7).replace(shortfall_cost=2, demand=3)
    failures = 0.1 * (5 - downtime)
    check(
        model, 5, 8000, unavailability=u * (1 - decay), mean_capacity=4 - 4 * u * (1 - decay), downtime=downtime,
        capacity_deficiency=3 * u * (1 - decay), energy_not_supplied=3 * downtime, failures=failures,
        mean_availability=1 - downtime / 5, cost=7 * failures + 6 * downtime, reliability=math.exp(-0.5), mttf=10,
    )  # fmt: skip
    check(
        model, INF, 100, availability=2 / 3, forced_outage_rate=u, failure_frequency=1 / 15, mean_up_time=10,
        mean_down_time=5, cost_rate=7 / 15 + 2,
    )  # fmt: skip


def test_a_neighbour_never_redraws_a_clock(check):
    components = {"x": unit(weibull(2, scale=1000), None), "y": unit(fixed(99), fixed(1))}
    shared = [{"members": ["x", "y"], "exponent": 0}]
    for keys in ({}, {"load_sharing": shared}):
        check(Model(components=components, structure="x", demand=1, **keys), 1000, 600, reliability=0.3679)


def test_steel_with_gamma_repair(run):
    answer = run(vary(load("steel"), repair="gamma:shape=3"), [10, 24], "unavailability", replications=40_000)
    for row, known in zip(answer.rows, (0.01838816554, 0.03257832797), strict=True):
        assert abs(row.value - known) < 4 * row.sampling.standard_error


def test_the_studies(check):
    check(load("steel"), INF, 150, unavailability=0.03776856008, mean_capacity=91.6965711)
    check(load("transformers-shared"), 0.1, 2000, reliability=0.7681739189)
    check(vary(load("transformers"), demand=230), INF, 200, availability=0.90560123319, failure_frequency=10.249587179)
    check(vary(load("engine"), start={"engine": "low"}), 10, 8000, capacity_deficiency=11.764521213)


def test_levels_and_states(run):
    answer = run(load("transformers"), [1, INF], "level_probability", replications=300)
    known = {"0": 0.012071381976, "115": 0.082327384835, "230": 0.094728162467, "345": 0.053047770982}
    assert [row.of for row in answer.rows] == [*known, "575"] * 2
    for row in answer.rows:
        low, high = row.sampling.interval(1 - 1e-4)
        assert low < known.get(row.of, 0.75782529974) < high


def test_a_chain_with_two_fates(run):
    answer = run(scrapped(), INF, "state_probability", replications=1000)
    assert [row.of for row in answer.rows] == ["x.new", "x.scrapped", "x.up", "x.down"]
    for row, known in zip(answer.rows, (0, 0.25, 0.675, 0.075), strict=True):
        assert abs(row.value - known) <= 4 * row.sampling.standard_error


def test_branching(check):
    moves = [move("up", {"short": 0.8, "long": 0.2}, 1), move("short", "up", fixed(1)), move("long", "up", fixed(6))]
    x = {"states": {"up": 1, "short": 0, "long": 0}, "transitions": moves}
    check(Model(components={"x": x}), INF, 100, availability=1 / 3)
    moves[0] = {"from": "up", "to": moves[0]["to"], "clock": "n"}
    check(Model(components={"x": x | {"clocks": {"n": gamma(2, mean=1)}}}, standby=[{"members": ["x"]}]), INF, 20,
          availability=1 / 3)  # fmt: skip


def test_alternating_renewal_with_any_laws(check):
    check(single(weibull(2, scale=1000), lognormal(100, 200)), INF, 100, availability=0.898603, mean_down_time=100)


def test_a_nearly_periodic_unit_is_not_biased(check):
    check(single(fixed(90), {"dist": "normal", "mean": 10, "sd": 0.001}), INF, 100, unavailability=0.1)


def test_regular_units_are_given_time_to_drift_out_of_step(check):
    model = parallel(2, fixed(9), {"dist": "uniform", "low": 0.2, "high": 1.8})
    check(model, INF, 40, unavailability=0.01)


def test_fixed_cycles_are_averaged_over_their_common_period(run):
    model = Model(
        components={"a": unit(fixed(100), fixed(1)), "b": unit(fixed(102), fixed(1))}, structure="best(a, b)", demand=1
    )
    assert run(model, INF, "unavailability", replications=5).value("unavailability") == pytest.approx(1 / 101 / 103)


def test_short_repairs_count_late_in_a_long_history(check):
    answer = check(single(1e-9, 1), INF, 100, failure_frequency=1e-9, mean_down_time=1)
    assert "warm-up of 20 h" in answer.notes[0]


def test_one_fitter_with_general_repair(check):
    """Two units in parallel and in cold standby. g is the chance that a repair ends before a failure."""
    rate, repair = 0.1, gamma(3, mean=4)
    g = (1 + rate * 4 / 3) ** -3
    model = parallel(2, rate, repair, fitters=1)
    check(model, INF, 400, mttf=(3 - 2 * g) / (2 * rate * (1 - g)))
    check(model, INF, 60, availability=(2 - g) / (g + 2 * rate * 4))
    cold = model.replace(standby=[{"members": ["x"]}])
    check(cold, INF, 60, availability=1 / (g + rate * 4))


@pytest.mark.parametrize("order", ["fifo", "priority", "preemptive"])
def test_machine_repair_queue(check, order):
    weights = np.cumprod([1, *((4 - down) * 0.5 / min(down + 1, 2) for down in range(4))])
    model = parallel(4, 0.5, 1, demand=2).replace(crews={"c": {"members": ["x"], "size": 2, "order": order}})
    check(model, INF, 30, unavailability=weights[3:].sum() / weights.sum())


def test_warm_standby_with_failed_starts(check):
    model = parallel(2, 0.1, None, standby=[{"members": ["x"], "idle_speed": 0.5, "start_failure": 0.2}])
    check(model, INF, 2000, mttf=10 + 0.8 * (2 / 3) * 10)


def test_common_cause(check):
    model = parallel(2, 0.1, None, common_cause=[{"members": ["x"], "time": weibull(2, scale=12)}])
    check(model, 10, 2000, reliability=(1 - (1 - math.exp(-1)) ** 2) * math.exp(-((10 / 12) ** 2)))


@pytest.mark.parametrize("effect", ["hazard", "age"])
@pytest.mark.parametrize("law", [weibull(2, scale=1), gamma(3, scale=0.3)])
def test_load_sharing_with_ageing(check, effect, law):
    model = parallel(2, law, None, load_sharing=[{"members": ["x"], "effect": effect, "exponent": 2}])
    life = model.plant.clocks[0].law

    def survivor(x):
        later = life.sf(x + 4 * (1 - x)) if effect == "age" else life.sf(x) * (life.sf(1) / life.sf(x)) ** 4
        return 2 * life.pdf(x) * later

    check(model, 1, 2000, reliability=life.sf(1) ** 2 + integrate.quad(survivor, 0, 1)[0])


def test_as_bad_as_old_failures_follow_the_cumulative_hazard(check):
    for model in (
        single(weibull(2, scale=1, age="calendar"), fixed(0), repair_cost=1),
        single(weibull(2, scale=1), fixed(0), repair_cost=1, restoration=0),
    ):
        check(model, 3, 500, cost=9)


def test_a_calendar_hazard_goes_on_during_a_repair(check):
    model = single(weibull(2, scale=1, age="calendar"), fixed(1), initial="down")
    check(model, 1.5, 2000, availability=math.exp(-(1.5**2 - 1)))


def test_a_mixture_is_drawn_given_its_age(check):
    parts = [{"rate": 1, "weight": 0.5}, {"rate": 5, "weight": 0.5}]
    model = single({"dist": "mixture", "parts": parts}, fixed(0), repair_cost=1, restoration=0)
    check(model, 2, 200, cost=-math.log((math.exp(-2) + math.exp(-10)) / 2))


def test_a_calendar_hazard_that_settles_has_a_long_run(check):
    law = {"dist": "hazard", "times": [0, 300], "rates": [0.01, 0.5], "age": "calendar"}
    check(single(law, 1), INF, 10, availability=2 / 3)


def test_age_replacement(check):
    maintenance = {"age": 493.047, "duration": fixed(0)}
    model = single(weibull(2.5, scale=1000), fixed(0), maintenance=maintenance, repair_cost=5, maintenance_cost=1)
    check(model, INF, 100, cost_rate=0.00346204)


def test_a_proof_tested_pair(check):
    model = Model(components={"x": unit(0.1, fixed(0), count=2, inspection={"every": 5})}, demand=1)
    check(model, INF, 100, unavailability=1 - 2 * special.exprel(-0.5) + special.exprel(-1))


def test_random_demand(check):
    model = parallel(2, 1, 1, demand={"values": [1, 2], "weights": [0.6, 0.4]})
    known = {"unavailability": 0.6 / 4 + 0.4 * 3 / 4, "capacity_deficiency": 0.6 / 4 + 0.4}
    check(model, 8, 1000, **known)
    check(model, INF, 30, **known)


def test_demand_profile_in_the_long_run(check):
    model = parallel(2, 1, 1, demand={"values": [1, 2], "step": 0.5})
    # Failures begin a shortfall at the rate 1/2 under either load, and each step up with probability 1/2.
    check(model, INF, 60, unavailability=0.5, failure_frequency=1)
