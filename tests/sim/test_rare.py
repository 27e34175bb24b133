"""Importance sampling against closed forms, the solvers and plain sampling."""

import math

import pytest
from scipy import stats

import sojourn
from plants import fixed, lognormal, move, parallel, unit, weibull
from sojourn.model.description import Model
from sojourn.validation.bundled import load

INF = math.inf
TRIAD = 1.00386e-14
FOUR = {
    "exponential": parallel(4, 4.5e-4, 1.0, fitters=1),
    "fixed": parallel(4, 1e-3, fixed(1), fitters=1),
    "lognormal": parallel(4, 9e-5, lognormal(1, 2), fitters=1),
}


def agrees(row, expected, precision):
    assert row.method == "importance-sampling"
    assert abs(row.value - expected) <= 4 * row.sampling.standard_error, (row, expected)
    assert row.sampling.precision <= precision, row


def agrees_with_solver(answer, model, precision):
    exact = sojourn.solve(model, times=[answer.rows[0].time], measures=[row.measure for row in answer.rows])
    for row in answer.rows:
        agrees(row, exact.value(row.measure), precision)


@pytest.mark.parametrize("law", FOUR)
def test_four_units_and_one_fitter(run, law):
    answer = run(FOUR[law], precision=0.05)
    assert len(answer.rows) == 9 and 5e-13 < answer.value("unavailability") < 2e-12
    assert answer.notes[0].startswith("Importance sampling was used")
    agrees_with_solver(answer, FOUR[law], 0.05)


def test_triad(run):
    answer = run(load("triad"), 6, precision=0.05)
    agrees(answer.row("unavailability"), TRIAD, 0.05)
    reliability = answer.row("reliability")
    assert reliability.low < reliability.value < reliability.high < 1
    assert abs(reliability.sampling.rest.value - TRIAD) <= 4 * reliability.sampling.rest.standard_error
    assert any(note.startswith("The unreliability at time 6 is") for note in answer.notes)


def crewed(order, size=1, **keys):
    components = {"a": unit(3e-3, 1.0), "b": unit(1e-4, 0.2), "c": unit(1e-3, 0.5)}
    crews = {"fitters": {"members": ["c", "b", "a"], "size": size, "order": order}}
    return Model(components=components, structure="parallel(a, b, c)", demand=1, crews=crews, **keys)


def covered():
    """A fault that is all but always recovered from, with no loss of capacity."""
    moves = [
        move("ok", {"faulty": 1 - 1e-6, "lost": 1e-6}, 1e-4, kind="failure"),
        move("faulty", "lost", 1e-6),
        move("faulty", "ok", 1.0, kind="repair"),
        move("lost", "ok", 0.1),
    ]
    return Model(components={"x": {"states": {"ok": 1, "faulty": 1, "lost": 0}, "transitions": moves}})


FEATURES = {
    "priority": crewed("priority"),
    "preemptive": crewed("preemptive"),
    "standby": parallel(3, 1e-3, 1.0, 1, standby=[{"members": ["x"], "idle_speed": 0.3, "start_failure": 1e-3}]),
    "unlike standby": crewed("fifo", standby=[{"members": ["a", "c"]}]),
    "shock": crewed("fifo", 2, common_cause=[{"members": ["a", "b"], "time": {"rate": 1e-6}}]),
    "load sharing": parallel(3, 1e-4, 1.0, demand=2, load_sharing=[{"members": ["x"], "exponent": 2}]),
    "coverage": covered(),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_features(run, feature):
    model = FEATURES[feature]
    agrees_with_solver(run(model, INF, "unavailability,failure_frequency", precision=0.1), model, 0.1)
    agrees_with_solver(run(model, 20, "reliability,downtime", precision=0.1), model, 0.1)


def test_weibull_lives(run):
    never_repaired = Model(components={"x": {"count": 3, "failure": weibull(2, scale=1000)}}, demand=1)
    agrees(run(never_repaired, 10, "unavailability", precision=0.05).rows[0], -(math.expm1(-1e-4) ** 3), 0.05)
    repaired = parallel(2, weibull(2, mean=1e6), fixed(1))
    agrees(run(repaired, INF, "unavailability", precision=0.05).rows[0], (1e6 + 1) ** -2, 0.05)


def test_many_quick_repairs_during_a_slow_one(run):
    components = {"slow": unit(1e-8, 1e-4), "quick": unit(5e-4, fixed(1))}
    model = Model(components=components, structure="parallel(slow, quick)", demand=1)
    agrees(run(model, INF, "unavailability", precision=0.1).rows[0], 1 / 10001 / 2001, 0.1)


def test_a_deep_cut_among_many_units(run):
    components = {"deep": unit(1e-3, fixed(1), count=4)} | {f"v{i}": unit(1e-14, fixed(1)) for i in range(12)}
    structure = f"series(parallel(deep), {', '.join(list(components)[1:])})"
    model = Model(components=components, structure=structure, demand=1)
    agrees(run(model, INF, "unavailability", precision=0.2).rows[0], 1001.0**-4 + 12e-14, 0.2)


def test_ageing_under_load_matches_plain_sampling(run):
    model = parallel(3, weibull(2, scale=8), lognormal(1, 1), 1, load_sharing=[{"members": ["x"], "exponent": 1}])
    measures = "unavailability,mean_capacity,reliability,downtime,failures"
    biased = run(model, 10, measures, replications=20_000, rare=True).rows
    plain = run(model, 10, measures, replications=3000, engine="simpy").rows
    for one, other in zip(biased, plain, strict=True):
        assert abs(one.value - other.value) <= 4 * math.hypot(
            one.sampling.standard_error, other.sampling.standard_error
        )
        assert one.sampling.precision < 0.3


@pytest.mark.parametrize("case", ["triad", "fixed"])
def test_intervals_cover(run, case):
    """A correct 95% interval fails this one time in a thousand."""
    model, time = (load("triad"), 6) if case == "triad" else (FOUR[case], INF)
    exact = sojourn.solve(model, times=[time], measures=["unavailability"]).value("unavailability")
    rows = [run(model, time, "unavailability", seed=seed, precision=0.1, rare=True).rows[0] for seed in range(40)]
    assert all(row.sampling.precision <= 0.1 for row in rows)
    assert sum(row.low <= exact <= row.high for row in rows) >= stats.binom.ppf(0.001, len(rows), 0.95)
