import math

import numpy as np
import pytest
from scipy import linalg

import sojourn
from plants import move, parallel, single, unit, weibull
from sojourn.analytic.markov.elimination import fundamental


def random_graph(rng, size):
    rates = rng.exponential(size=(size, size)) * 10.0 ** rng.uniform(-2, 1, (size, size)) * (1 - np.eye(size))
    moves = [move(f"s{i}", f"s{j}", rates[i, j]) for i in range(size) for j in range(size) if i != j]
    component = {"states": {f"s{i}": i for i in range(size)}, "transitions": moves}
    return sojourn.Model(components={"x": component}, demand=2), rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("method", ["markov", "ode", "ugf"])
@pytest.mark.parametrize("time", [0.3, 700.0])
def test_a_dense_chain_against_the_matrix_exponential(method, time):
    model, q = random_graph(np.random.default_rng(0), 6)
    whole = linalg.expm(np.block([[q, np.eye(6)], [np.zeros((6, 12))]]) * time)[5]
    now, spent = whole[:6], whole[6:]
    result = sojourn.solve(model, method=method, times=[time])
    expected = {
        "availability": now[2:].sum(),
        "forced_outage_rate": now[0],
        "mean_capacity": now @ np.arange(6),
        "capacity_deficiency": 2 * now[0] + now[1],
        "mean_availability": spent[2:].sum() / time,
        "downtime": spent[:2].sum(),
        "energy_not_supplied": 2 * spent[0] + spent[1],
        "failures": spent[2:] @ q[2:, :2].sum(axis=1),
    }
    assert {measure: result.value(measure) for measure in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["markov", "ode"])
def test_first_passage_against_linear_algebra(method):
    model, q = random_graph(np.random.default_rng(1), 6)
    result = sojourn.solve(model, method=method, times=[0.5], measures="reliability,mttf")
    assert result.value("reliability") == pytest.approx(linalg.expm(q[2:, 2:] * 0.5)[3].sum(), rel=1e-9)
    assert result.value("mttf") == pytest.approx(np.linalg.solve(-q[2:, 2:], np.ones(4))[3], rel=1e-9)


def test_elimination_inverts():
    rng = np.random.default_rng(2)
    rates, exits = rng.random((7, 7)) * (1 - np.eye(7)), rng.random(7)
    assert fundamental(rates, exits) == pytest.approx(np.linalg.inv(np.diag(rates.sum(axis=1) + exits) - rates))


@pytest.mark.parametrize("method", ["markov", "ode", "ugf", "closed-form"])
def test_long_run_rates(method):
    result = sojourn.solve(single(0.01, 0.25), method=method)
    found = [result.value(measure) for measure in ("mean_up_time", "mean_down_time", "failure_frequency")]
    assert found == pytest.approx([100, 4, 1 / 104], rel=1e-9)


def test_a_sparse_chain_of_a_thousand_states_against_its_product_form():
    parts = {f"u{i}": unit(i / 100, 1) for i in range(1, 11)}
    model = sojourn.Model(components=parts, structure=f"parallel({', '.join(parts)})", demand=1)
    result = sojourn.solve(model, method="markov", times=[2, "inf"], measures="unavailability")
    down = [math.prod(i / (i + 100) * -math.expm1(-(1 + i / 100) * t) for i in range(1, 11)) for t in (2, math.inf)]
    assert [row.value for row in result.rows] == pytest.approx(down, rel=1e-11, abs=0)


def test_a_first_passage_needs_only_the_states_without_shortfall():
    model = sojourn.Model(components={"x": unit(0.01, 1, count=60)}, structure="series(x)")
    assert sojourn.solve(model, method="markov", measures="mttf").value("mttf") == pytest.approx(1 / 0.6)


@pytest.mark.parametrize("method", ["markov", "ode"])
def test_a_plant_that_may_never_fall_short_has_no_finite_mttf(method):
    states = {"new": 1, "safe": 1, "dead": 0}
    model = sojourn.Model(
        components={"x": {"states": states, "transitions": [move("new", "safe", 1), move("new", "dead", 3)]}}
    )
    result = sojourn.solve(model, method=method, times=[100], measures="reliability,mttf")
    assert result.value("mttf") == math.inf
    assert result.value("reliability") == pytest.approx(0.25)


def test_a_plant_that_starts_short():
    result = sojourn.solve(single(), start={"x": "down"}, times=[0, 5], measures="reliability,mttf,mean_availability")
    assert [result.value("reliability", 0), result.value("reliability", 5), result.value("mttf")] == [0, 0, 0]
    assert result.value("mean_availability", 0) == 0


@pytest.mark.parametrize("effect", ["hazard", "age"])
def test_load_sharing_scales_the_survivor(effect):
    model = parallel(2, 0.01, 0.5, load_sharing=[{"members": ["x"], "exponent": 2, "effect": effect}])
    assert sojourn.solve(model, measures="mttf").value("mttf") == pytest.approx((0.02 + 0.04 + 0.5) / (0.02 * 0.04))


def test_a_stay_of_zero_length_is_no_shortfall():
    result = sojourn.solve(single(0.1, {"dist": "fixed", "value": 0}), method="markov", times=[50])
    assert [result.value(measure) for measure in ("availability", "reliability", "failures")] == [1, 1, 0]


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_a_calendar_hazard_is_not_renewed_by_repair(shape):
    model = single(weibull(shape, scale=100, age="calendar"), {"dist": "fixed", "value": 0}, repair_cost=1)
    assert sojourn.solve(model, method="ode", times=[300], measures="cost").value("cost") == pytest.approx(
        3**shape, rel=1e-8
    )


def test_a_calendar_hazard_has_an_mttf_but_no_long_run():
    model = single(weibull(2, scale=100, age="calendar"))
    assert sojourn.solve(model, method="ode", measures="mttf").value("mttf") == pytest.approx(
        50 * math.pi**0.5, rel=1e-8
    )
    with pytest.raises(sojourn.NotApplicable, match="no long run"):
        sojourn.solve(model)


def test_a_refusal_says_why_and_what_to_use():
    with pytest.raises(sojourn.NotApplicable, match=r"needs exponential laws.*'failure' of x.*Use the closed-form"):
        sojourn.solve(single(weibull(2, scale=10)), method="markov")
    with pytest.raises(sojourn.NotApplicable, match=r"joint history.*Use the markov"):
        sojourn.solve(parallel(2), method="ugf", measures="mttf")
