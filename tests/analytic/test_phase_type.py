"""The phase-type method: exact on Erlang laws, and within its stated error on the rest."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import known
import sojourn
from known import INF, digits
from plants import fixed, gamma, lognormal, move, parallel, scrapped, single, unit, weibull
from sojourn import analytic
from sojourn.analytic.phase_type import fits
from sojourn.analytic.phase_type.method import approximated
from sojourn.model.question import pose


def solve(model, times=None, measures=None, **options):
    return sojourn.solve(model, method="phase-type", times=times, measures=measures, **options)


def holds(row, truth, within):
    assert row.low <= truth <= row.high, (row, truth)
    assert row.high - row.low <= 2 * within * truth, (row, truth)


def law_of(stated):
    return single(stated).plant.clocks[0].law


def mixture(*pairs):
    return {"dist": "mixture", "parts": [law | {"weight": weight} for weight, law in pairs]}


def test_steel_with_gamma_repair():
    result = solve("steel", [10, 24, 100, INF], repair="gamma:shape=3")
    assert {key: result.value(*key) for key in known.STEEL} == {k: digits(v) for k, (_, v) in known.STEEL.items()}
    assert all(row.high - row.low <= 3e-11 * row.value for row in result.rows)


@pytest.mark.parametrize("model", ["transformers-shared", scrapped(), single(inspection={"every": 40})])
def test_exponential_laws_give_the_markov_values(model):
    chain = sojourn.solve(model, method="markov", times=[0.1, 100, INF])
    assert [row.value for row in solve(model, [0.1, 100, INF]).rows] == [row.value for row in chain.rows]


def down_at(time, life, repair):
    """Alternating renewal with gamma laws of scale 1, as a series of gamma distribution functions."""
    before = np.arange(400) * (life + repair)
    return (special.gammainc(before + life, time) - special.gammainc(before + life + repair, time)).sum()


def test_five_ages_at_once():
    for row in solve(parallel(5, gamma(3, scale=1), gamma(2, scale=1)), [1, 4, 9], "unavailability").rows:
        holds(row, down_at(row.time, 3, 2) ** 5, 2e-11)


def test_a_mixture_of_erlang_laws_with_some_repairs_of_no_length():
    repair = mixture((0.2, fixed(0)), (0.5, {"mean": 0.1}), (0.3, gamma(3, mean=6)))
    model = parallel(2, 0.1, repair, fitters=1)
    transform = 0.2 + 0.5 / 1.01 + 0.3 / 1.2**3
    holds(solve(model, measures="mttf").row("mttf"), 10 + 5 / (1 - transform), 2e-11)
    assert approximated(model.plant) == []


def test_racing_clocks():
    moves = [move("new", "a", gamma(2, scale=1)), move("new", "b", gamma(3, scale=1))]
    model = sojourn.Model(components={"x": {"states": {"new": 1, "a": 0, "b": 0}, "transitions": moves}})
    result = solve(model, [2, INF], "state_probability,reliability")
    holds(result.row("state_probability", of="x.a"), stats.binom.sf(1, 4, 0.5), 2e-11)
    holds(result.row("reliability"), special.gammaincc(2, 2) * special.gammaincc(3, 2), 2e-11)


def test_a_steady_start_draws_the_phases_too():
    result = solve(single(gamma(3, scale=1), gamma(2, scale=1)), [2], "reliability,mttf", start="steady")
    holds(result.row("mttf"), 12 / 2 / 5, 2e-11)
    holds(result.row("reliability"), sum(special.gammaincc(k, 2) for k in (1, 2, 3)) / 5, 2e-11)


@pytest.mark.parametrize("shape, within", [(3, 2e-11), (2.5, 1e-3)])
def test_proof_tests(shape, within):
    model = single(gamma(shape, scale=1), fixed(0), inspection={"every": 2})
    cycle = 2 * special.gammaincc(shape, 2 * np.arange(60)).sum()
    holds(solve(model, measures="availability", tolerance=1e-4).row("availability"), shape / cycle, within)


def test_the_laws_that_are_approximated_are_named():
    parts = {"a": unit(weibull(2, mean=9), gamma(2, mean=1), inspection={"every": 5}), "b": unit(1, fixed(1))}
    plant = sojourn.Model(components=parts, structure="series(a, b)").plant
    assert approximated(plant) == ["'failure' of a", "'repair' of b"]
    assert approximated(single(stats.gamma(4), weibull(1, mean=2)).plant) == []


LAWS = {
    "fixed": fixed(1),
    "lognormal": lognormal(1, 2),
    "weibull 0.5": weibull(0.5, mean=1),
    "weibull 3": weibull(3, mean=1),
    "shifted": gamma(1.5, mean=0.6, shift=0.4),
    "triangular": {"dist": "triangular", "low": 0.2, "mode": 0.6, "high": 2.2},
    "empirical": {"dist": "empirical", "values": [0.1, 0.33, 0.4, 0.77, 0.9, 1.3, 1.9, 3.1]},
    "mixture": mixture((0.9, lognormal(0.3, 0.2)), (0.1, gamma(2, mean=7))),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_fit_keeps_the_mean_and_tends_to_the_law(name):
    law, misses = law_of(LAWS[name]), []
    for order in (2, 16, 128):
        start, onward, ending = fits.fit(law, order)
        leaving = np.diag(onward + ending) - np.diag(onward[:-1], 1)
        assert start @ np.linalg.solve(leaving, np.ones(len(start))) == pytest.approx(law.mean, rel=1e-13)
        found = [start @ np.linalg.solve(leaving + s * np.eye(len(start)), np.ones(len(start))) for s in (0.1, 1, 10)]
        truth = [
            integrate.quad(lambda x, s=s: law.sf(x) * math.exp(-s * x), 0, 300, points=[1, *law.breaks], limit=200)[0]
            for s in (0.1, 1, 10)
        ]
        misses.append(abs(np.divide(found, truth) - 1).max())
    assert misses[2] < min(misses[1] / 3, 0.01) and misses[1] < misses[0]


@pytest.mark.parametrize("tolerance", [0.5, 1e-3])
@pytest.mark.parametrize("machines, rate", [(2, 1e-6), (2, 0.3), (3, 0.05)])
@pytest.mark.parametrize("name", LAWS)
def test_the_closed_forms_lie_within_the_error(name, machines, rate, tolerance):
    model = parallel(machines, rate, LAWS[name], fitters=1, demand=machines - 1)
    measures = "unavailability,failure_frequency,mttf"
    formula = sojourn.solve(model, method="closed-form", measures=measures)
    for row in solve(model, measures=measures, tolerance=tolerance).rows:
        holds(row, formula.value(row.measure), max(tolerance, 0.05 * (name == "empirical")) * 1.5)


@pytest.mark.parametrize("tolerance", [0.5, 1e-4])
@pytest.mark.parametrize("life, repair", [(0.5, 0.3), (2.5, 1.5), (12.5, 1.0)])
def test_a_transient_lies_within_the_error(life, repair, tolerance):
    times = np.arange(1, 13) * 0.3 * life
    model = single(gamma(life, scale=1), gamma(repair, scale=1))
    for row in solve(model, times, "unavailability", tolerance=tolerance).rows:
        holds(row, down_at(row.time, life, repair), max(tolerance, 0.02) if row.time > life else math.inf)


@pytest.mark.parametrize("law", [lognormal(1, 2), weibull(0.5, mean=1), weibull(3, mean=1)])
def test_the_far_tails_of_a_life_lie_within_the_error(law):
    for row in solve(single(law), [1e-7, 1e-3, 0.05, 1, 30, 1e4], "reliability").rows:
        assert row.low <= law_of(law).sf(row.time) <= row.high, row


def test_a_ripple_that_every_affordable_fit_has_damped():
    for row in solve(parallel(4, gamma(20.5, scale=1), 1), [62, 72, 103], "mean_capacity", tolerance=0.9).rows:
        assert row.low <= 4 * (1 - down_at(row.time, 20.5, 1)) <= row.high, row


def test_age_replacement():
    keys = {"maintenance": {"age": 493.047, "duration": fixed(0)}, "maintenance_cost": 1, "repair_cost": 5}
    life = stats.weibull_min(2.5, scale=1000)
    truth = (1 + 4 * life.cdf(493.047)) / integrate.quad(life.sf, 0, 493.047)[0]
    holds(solve(single(weibull(2.5, scale=1000), fixed(0), **keys), measures="cost_rate").row("cost_rate"), truth, 1e-2)


def test_a_tolerance_out_of_reach_is_reported():
    result = solve(parallel(2, 0.1, lognormal(1, 2), fitters=1), measures="unavailability", tolerance=1e-12)
    assert any("did not reach the tolerance" in note for note in result.notes)


def racing(first, second):
    moves = [move("new", "wait", 1), move("wait", "new", first), move("wait", "dead", second)]
    return sojourn.Model(components={"x": {"states": {"new": 1, "wait": 1, "dead": 0}, "transitions": moves}})


@pytest.mark.parametrize(
    "model, time, reason",
    [
        (parallel(2, gamma(2, mean=9), load_sharing=[{"members": ["x"]}]), INF, "multiplies the hazard"),
        (single(gamma(2, mean=9), restoration=0.5), 5, "share of its age"),
        (single(gamma(2, mean=9, age="calendar")), 5, "calendar"),
        (single(fixed(5)), 5, "after the start"),
        (single(lognormal(5, 0.1)), 5, "nearly exact"),
        (single({"dist": "uniform", "low": 0, "high": 9}), 5, "corner"),
        (single(1, fixed(2), inspection={"every": 2}), INF, "after a date"),
        (racing(fixed(2), fixed(2)), INF, "begin together"),
        (racing(fixed(2), lognormal(2.1, 0.01)), INF, "begin together"),
        (parallel(2, 1, fixed(1), common_cause=[{"members": ["x"], "time": {"rate": 1}}]), INF, "two copies"),
        (parallel(8, weibull(2, mean=9)), 5, "at least 1,679,616 states"),
        (parallel(6, gamma(4, mean=9)), INF, "at least 5,120 states, and its limit for these measures is 5,000"),
    ],
)
def test_what_phases_cannot_stand_for_is_refused(model, time, reason):
    with pytest.raises(sojourn.NotApplicable, match=reason):
        analytic.solve(model.plant, pose(model.plant, [time], "availability"), "phase-type", advise=False)
