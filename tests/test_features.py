"""Each feature of a real plant: a known answer by every solver that takes it, and simulation against the solvers."""

import math

import pytest
from scipy import integrate, stats

import sojourn
from known import INF
from plants import fixed, gamma, lognormal, parallel, single, unit, weibull

EXACT = ["markov", "ugf"]


def assert_solved(model, methods, expected, rel=1e-6):
    """`expected` maps (measure, time) to its value."""
    for method in methods:
        for (measure, time), truth in expected.items():
            value = sojourn.solve(model, method=method, times=[time], measures=[measure], tolerance=rel).value(measure)
            assert value == pytest.approx(truth, rel=rel), (method, measure, time)


def assert_simulated(model, expected, replications=1500):
    for (measure, time), truth in expected.items():
        count = replications if time < INF or measure == "mttf" else 40
        row = sojourn.simulate(model, times=[time], measures=[measure], replications=count, seed=1).row(measure)
        low, high = row.sampling.interval(0.9999)
        assert low <= truth <= high, (measure, time)
        assert high - low < 0.6 * truth, (measure, time)


def assert_both(model, methods, expected, rel=1e-6):
    assert_solved(model, methods, expected, rel)
    assert_simulated(model, expected)


def solved(model, *asked):
    return {
        (measure, time): sojourn.solve(model, times=[time], measures=[measure]).value(measure)
        for measure, time in asked
    }


def bridge(directed=False, **keys):
    ends = {"a": "sx", "b": "sy", "c": "xt", "d": "yt", "e": "xy"}
    links = [{"from": p, "to": q, "component": name, "directed": directed} for name, (p, q) in ends.items()]
    network = {"source": "s", "sink": "t", "links": links}
    return sojourn.Model(components={name: unit(0.25, 1) for name in ends}, network=network, demand=1, **keys)


def test_a_bridge_network():
    p = 0.8
    assert_both(bridge(), EXACT, {("unavailability", INF): 1 - (2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)})
    assert_both(bridge(directed=True), EXACT, {("unavailability", INF): 1 - (2 * p**2 + p**3 - 3 * p**4 + p**5)})


def test_a_component_named_twice():
    parts = {name: unit(0.25, 1) for name in "abc"}
    model = sojourn.Model(components=parts, structure="best(series(a, b), series(a, c))")
    frequency = 0.8 * (0.96 * 0.25 + 2 * 0.8 * 0.2 * 0.25)
    assert_both(model, EXACT, {("availability", INF): 0.8 * 0.96, ("failure_frequency", INF): frequency})


def test_a_common_cause():
    model = parallel(2, 0.1, None, common_cause=[{"members": ["x"], "time": {"rate": 0.05}}])
    expected = {
        ("reliability", 8): math.exp(-0.4) * (1 - (1 - math.exp(-0.8)) ** 2),
        ("mttf", INF): 2 / 0.15 - 1 / 0.25,
    }
    assert_both(model, ["markov", "ode"], expected)


def test_shocks_with_a_law_of_their_own():
    model = parallel(2, 0.1, None, common_cause=[{"members": ["x"], "time": weibull(2, scale=10)}])
    assert_both(model, ["supplementary"], {("reliability", 8): math.exp(-0.64) * (1 - (1 - math.exp(-0.8)) ** 2)})


def test_maintenance_by_age():
    life, upkeep = stats.weibull_min(2.5, scale=100), {"age": 60, "duration": lognormal(4, 2)}
    model = single(weibull(2.5, scale=100), gamma(2, mean=20), maintenance=upkeep, repair_cost=5, maintenance_cost=1)
    up, failing = integrate.quad(life.sf, 0, 60)[0], life.cdf(60)
    cycle = up + 20 * failing + 4 * (1 - failing)
    expected = {("availability", INF): up / cycle, ("cost_rate", INF): (1 + 4 * failing) / cycle, ("mttf", INF): up}
    assert_both(model, ["semi-markov", "supplementary"], expected)


def test_maintenance_by_the_calendar_renews():
    model = single(weibull(2, scale=100), None, maintenance={"every": 50, "duration": fixed(0)}, maintenance_cost=3)
    alive = math.exp(-0.25)
    expected = {("reliability", 120): alive**2 * math.exp(-0.04), ("cost", 120): 3 * (alive + alive**2)}
    assert_both(model, ["supplementary"], expected)


def test_maintenance_by_the_calendar_is_skipped_while_down():
    model = single(0.1, 0.1, maintenance={"every": 10, "duration": fixed(0)}, maintenance_cost=1)
    expected = {("cost", 20): 1 + (math.exp(-2) + math.exp(-4)) / 2, ("cost_rate", INF): 0.05}
    assert_both(model, [*EXACT, "supplementary"], expected)


def proof_tested_pair(first):
    parts = {
        "a": unit(0.01, fixed(0), inspection={"every": 100}),
        "b": unit(0.01, fixed(0), inspection={"every": 100, "first": first}),
    }
    return sojourn.Model(components=parts, structure="best(a, b)")


@pytest.mark.parametrize("first", [100, 50, 230])
def test_a_proof_tested_pair(first):
    def both_hidden(t):
        return math.expm1(-0.01 * t) * math.expm1(-0.01 * ((t - first) % 100))

    pfd = integrate.quad(both_hidden, 0, 100, points=[first % 100])[0] / 100
    assert_both(proof_tested_pair(first), EXACT, {("unavailability", INF): pfd})


def test_the_first_shortfall_of_a_pair_tested_together():
    lasts = 1 - (1 - math.exp(-1)) ** 2
    within = 200 * (1 - math.exp(-1)) - 50 * (1 - math.exp(-2))
    assert_both(
        proof_tested_pair(100), ["markov"], {("reliability", 200): lasts**2, ("mttf", INF): within / (1 - lasts)}
    )


def test_proof_tests_with_a_fixed_repair_time():
    model = single(0.01, fixed(10), inspection={"every": 100})
    after_test, after_repair = 1 - math.exp(-1), 1 - math.exp(-0.9)
    found = after_test / (1 - after_repair + after_test)
    assert_both(model, ["supplementary"], {("availability", INF): (1 - found) * after_test + found * after_repair})


def test_repair_as_bad_as_old():
    model = single(weibull(2, scale=10), fixed(0), restoration=0, repair_cost=1)
    assert_both(model, ["supplementary"], {("cost", 30): 9.0}, rel=1e-4)
    with pytest.raises(sojourn.NotApplicable, match="no long run"):
        sojourn.solve(model)


def test_imperfect_repair():
    """With H(x) = x^2, the square of the age at failure n is q^2 times that at failure n - 1, plus an exponential."""
    model, q = single(weibull(2, scale=1), fixed(0), restoration=0.5, repair_cost=1), 0.5

    def laplace(s):
        return math.prod(1 / (1 + s * q ** (2 * n)) for n in range(40))

    age_at_failure = integrate.quad(lambda u: (1 - laplace(u * u)) / (u * u), 0, INF)[0] / math.pi**0.5
    assert_both(model, ["supplementary"], {("cost_rate", INF): 1 / ((1 - q) * age_at_failure)})


def test_minimal_repair_between_renewals():
    model = single(
        weibull(2, scale=10),
        fixed(0),
        restoration=0,
        repair_cost=1,
        maintenance_cost=4,
        maintenance={"age": 20, "duration": fixed(0)},
    )
    assert_both(model, ["supplementary"], {("cost_rate", INF): (4 + 4) / 20})


def test_costs():
    model = sojourn.Model(components={"x": unit(0.1, 0.4, capacity=10, repair_cost=7)}, shortfall_cost=2)
    down = 0.2 * (10 - 2 * (1 - math.exp(-5)))
    expected = {("cost_rate", INF): 7 * 0.08 + 2 * 10 * 0.2, ("cost", 10): 0.7 * (10 - down) + 20 * down}
    assert_both(model, [*EXACT, "ode", "closed-form", "semi-markov", "supplementary"], expected)


def test_a_random_demand():
    model = parallel(2, 1, 4, demand={"values": [0.5, 2], "weights": [0.75, 0.25]})
    expected = {
        ("unavailability", INF): 0.75 * 0.04 + 0.25 * 0.36,
        ("capacity_deficiency", INF): 0.75 * 0.02 + 0.25 * 0.4,
    }
    assert_both(model, EXACT, expected)
    with pytest.raises(sojourn.ModelError, match="depends on when the demand changes"):
        sojourn.solve(model, measures="mttf")


def test_a_demand_profile_from_a_steady_start():
    model = parallel(2, 1, 4, demand={"values": [1, 2], "step": 1}, start="steady")
    expected = {
        ("downtime", 2): 0.04 + 0.36,
        ("energy_not_supplied", 2): 0.04 + 0.4,
        ("failures", 2): 0.32 + 0.32 + 0.64 * 2,  # the step up at time 1 overtakes one unit alone
        ("unavailability", 1): 0.36,
        ("failure_frequency", INF): 0.96,
    }
    assert_both(model, [*EXACT, "supplementary"], expected)


def test_the_first_shortfall_under_a_profile():
    model = sojourn.Model(components={"x": unit(0.5, None)}, demand={"values": [0, 1], "step": 1})
    assert_both(
        model,
        ["markov"],
        {
            ("reliability", 2.5): math.exp(-1),
            ("mttf", INF): 1 / (1 - math.exp(-1)) * (1 + 2 * (math.exp(-0.5) - math.exp(-1))),
        },
    )


def test_a_steady_start_keeps_the_ages():
    model = single(weibull(2, scale=10), lognormal(2, 1)).replace(start="steady")
    cycle = 5 * math.pi**0.5 + 2
    expected = {
        ("reliability", 5): 5 * math.pi**0.5 * math.erfc(0.5) / cycle,
        ("mttf", INF): 50 / cycle,
        ("failures", 5): 5 / cycle,
    }
    assert_both(model, ["semi-markov", "supplementary"], expected)


def test_rts79():
    result = sojourn.solve("rts79", method="ugf", times=[8736])
    found = [result.value(measure) for measure in ("downtime", "energy_not_supplied", "failures")]
    assert found == [
        pytest.approx(9.394175, abs=5e-7),
        pytest.approx(1176.298, abs=5e-4),
        pytest.approx(2.019675, abs=5e-7),
    ]


def test_maintenance_with_a_crew():
    upkeep = {"maintenance": {"every": 50, "duration": fixed(10)}, "count": 2}
    waiting = sojourn.Model(
        components={"x": unit(1e-9, fixed(10), **upkeep)}, demand=1, crews={"c": {"members": ["x"]}}
    )
    assert_solved(waiting, ["supplementary"], {("downtime", 75): 10, ("mean_capacity", 65): 1, ("failures", 75): 1})
    upkeep = {"maintenance": {"every": 50, "duration": {"mean": 5}}, "count": 2}
    model = sojourn.Model(components={"x": unit(0.02, 0.1, **upkeep)}, demand=1, crews={"c": {"members": ["x"]}})
    assert_simulated(model, solved(model, ("unavailability", INF), ("failures", 120), ("mttf", INF)))


def test_maintenance_by_age_with_a_crew():
    parts = {
        "x": unit(weibull(2, scale=100), 0.1, maintenance={"age": 50, "duration": {"mean": 5}}),
        "y": unit(0.02, 0.1),
    }
    model = sojourn.Model(
        components=parts, structure="best(x, y)", crews={"c": {"members": ["y", "x"], "order": "preemptive"}}
    )
    assert_simulated(model, solved(model, ("unavailability", INF), ("downtime", 300), ("mttf", INF)))


def test_a_common_cause_with_standby():
    keys = {
        "standby": [{"members": ["x"], "start_failure": 0.2}],
        "common_cause": [{"members": ["x"], "time": {"rate": 0.05}}],
    }
    expected = {("reliability", 8): math.exp(-1.2) * (1 + 0.8 * 0.8), ("mttf", INF): (1 + 0.8 * 0.1 / 0.15) / 0.15}
    assert_both(parallel(2, 0.1, None, **keys), ["markov"], expected)
    model = parallel(2, 0.1, lognormal(3, 2), fitters=1, **keys)
    assert_simulated(model, solved(model, ("unavailability", INF), ("failures", 30)))


def test_a_network_with_load_sharing():
    links = [{"from": "s", "to": "m", "component": name} for name in "ab"] + [
        {"from": "m", "to": "t", "component": "c"}
    ]
    keys = {"network": {"source": "s", "sink": "t", "links": links}, "load_sharing": [{"members": ["a", "b"]}]}
    model = sojourn.Model(components={name: unit(0.25, 1) for name in "abc"}, **keys)
    assert_both(model, EXACT, {("availability", INF): 0.8 * 1.5 / 1.625})
    shared = bridge(load_sharing=[{"members": ["a", "b"]}, {"members": ["c", "d"], "exponent": 2}])
    assert_both(shared, EXACT, solved(shared, ("unavailability", INF), ("failures", 10), ("energy_not_supplied", 10)))


@pytest.mark.parametrize(
    "model, method, reason",
    [
        (single(weibull(2, scale=9), 1, restoration=0.5), "semi-markov", "age"),
        (single(gamma(2, mean=9), 1, restoration=0.5), "phase-type", "restor|share of"),
        (single(0.1, 1, inspection={"every": 5}), "semi-markov", "schedule|calendar|date"),
        (single(0.1, 1, inspection={"every": 5}), "closed-form", "no closed form"),
        (parallel(2, fixed(10), fixed(10)), "auto", "stay in step"),
    ],
)
def test_what_a_solver_cannot_do_is_refused_with_the_reason(model, method, reason):
    with pytest.raises(sojourn.NotApplicable, match=reason):
        sojourn.solve(model, method=method, measures="availability")
