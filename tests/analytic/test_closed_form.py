"""The closed forms for identical machines, against the textbook formulas in 120-digit arithmetic."""

import math
from decimal import Decimal, localcontext
from functools import cache

import pytest

import sojourn
from plants import fixed, gamma, lognormal, move, parallel, unit, weibull
from sojourn import analytic
from sojourn.model.question import pose

RATES = "unavailability,failure_frequency,mean_up_time,mean_down_time"


@pytest.fixture(autouse=True)
def many_digits():
    with localcontext(prec=120):
        yield


def solve(model, measures, **options):
    return sojourn.solve(model, method="closed-form", measures=measures, **options)


def holds(row, truth):
    assert row.low <= truth <= row.high, (row, float(truth))
    assert row.high - row.low <= 6e-11 * float(truth), row


def trapezoid(function, first, last, step):
    """An integral over the whole line of an analytic function, on which this rule converges exponentially."""
    step = Decimal(step)
    return step * sum(function(i * step) for i in range(int(first / step), int(last / step)))


@cache
def lognormal_transform(s):
    variance = Decimal(5).ln()  # of the logarithm, for a mean of 1 and an sd of 2

    def bell(z):
        return (-z * z / 2).exp()

    def term(z):
        return bell(z) * (-s * (variance.sqrt() * z - variance / 2).exp()).exp()

    return trapezoid(term, -12, 16, "0.125") / trapezoid(bell, -12, 16, "0.125")


@cache
def weibull_transform(s):
    def gumbel(u):  # the time is exp(2 u) / 2
        return (u - u.exp()).exp()

    def term(u):
        return gumbel(u) * (-s * (2 * u).exp() / 2).exp()

    return trapezoid(term, -40, 5, "0.125") / trapezoid(gumbel, -40, 5, "0.125")


def exactly_of_mean_one(transform):
    """The mean that the quadrature above really gives, since Takacs's sums would magnify any mismatch."""
    tiny = Decimal("1e-60")
    return (1 - transform(tiny)) / tiny


REPAIRS = {  # each of mean 1, with its Laplace transform
    "fixed": (fixed(1), lambda s: (-s).exp()),
    "gamma": (gamma(2.5, mean=1), lambda s: (1 + s / Decimal("2.5")) ** Decimal("-2.5")),
    "uniform": ({"dist": "uniform", "low": 0.5, "high": 1.5}, lambda s: ((-s / 2).exp() - (-3 * s / 2).exp()) / s),
    "shifted": (gamma(0.5, mean=0.5, shift=0.5), lambda s: (-s / 2).exp() / (1 + s).sqrt()),
    "lognormal": (lognormal(1, 2), lognormal_transform),
    "weibull": (weibull(0.5, mean=1), weibull_transform),
}


def takacs(n, rate, transform, mean):
    """The probability of each number down, from the binomial moments of the number that work."""
    products = [Decimal(1)]
    for i in range(1, n):
        f = transform(i * rate)
        products.append(products[-1] * f / (1 - f))
    tails = [sum(math.comb(n - 1, j) / products[j] for j in range(r, n)) for r in range(n)]
    moments = [products[r] * tails[r] / tails[0] for r in range(n)]
    before_an_end = [sum((-1) ** (r - j) * math.comb(r, j) * moments[r] for r in range(j, n)) for j in range(n)]
    repairs = 1 / (mean + before_an_end[n - 1] / (n * rate))
    p = [repairs * before_an_end[n - 1 - k] / ((n - k) * rate) for k in range(n)]
    return [*p, 1 - sum(p)]


@pytest.mark.parametrize("rate", [1e-6, 0.3])
@pytest.mark.parametrize("law", REPAIRS)
def test_takacs(law, rate):
    repair, transform = REPAIRS[law]
    p = takacs(5, Decimal(rate), transform, exactly_of_mean_one(transform))
    result = solve(parallel(5, rate, repair, fitters=1, demand=3), "level_probability," + RATES)
    for down, truth in enumerate(p):
        holds(result.row("level_probability", of=5 - down), truth)
    frequency = p[2] * 3 * Decimal(rate)
    holds(result.row("failure_frequency"), frequency)
    holds(result.row("mean_down_time"), sum(p[3:]) / frequency)
    holds(result.row("mean_up_time"), sum(p[:3]) / frequency)


@pytest.mark.parametrize("rate", [0.01, 2.0])
def test_takacs_with_many_machines(rate):
    repair, transform = REPAIRS["fixed"]
    with localcontext(prec=900):
        p = takacs(40, Decimal(rate), transform, 1)
    result = solve(parallel(40, rate, repair, fitters=1), "level_probability")
    for down, truth in enumerate(p):
        if truth > 1e-280:
            holds(result.row("level_probability", of=40 - down), truth)


PAIRS = {  # the rates of failure with none down and with one down, over that of one machine
    "parallel": ({}, 2, 1),
    "cold": ({"standby": [{"members": ["x"]}]}, 1, 1),
    "warm": ({"standby": [{"members": ["x"], "idle_speed": 0.25}]}, 1.25, 1),
    "shared": ({"load_sharing": [{"members": ["x"], "exponent": 2}]}, 2, 4),
}


@pytest.mark.parametrize("rate", [1e-6, 0.3])
@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("law", ["fixed", "lognormal", "weibull"])
def test_two_units(law, pair, rate):
    (repair, transform), (keys, a, b) = REPAIRS[law], PAIRS[pair]
    a, b = Decimal(a * rate), Decimal(b * rate)
    f, mean = transform(b), exactly_of_mean_one(transform)
    cycle = mean + f / a  # from the beginning of one repair to that of the next
    model = parallel(2, rate, repair, fitters=1, **keys)
    result = solve(model, RATES + ",mttf")
    holds(result.row("unavailability"), (mean - (1 - f) / b) / cycle)
    holds(result.row("failure_frequency"), (1 - f) / cycle)
    holds(result.row("mttf"), 1 / b + 1 / (a * (1 - f)))
    holds(solve(model, "mttf", start={"x.1": "down"}).row("mttf"), 1 / b + f / (a * (1 - f)))


@pytest.mark.parametrize("structure, demand", [("parallel(x)", 2), ("k_of_n(2, x)", 1), ("series(best(x))", 1)])
@pytest.mark.parametrize(
    "keys",
    [
        {"fitters": 2},
        {"fitters": 1, "standby": [{"members": ["x"], "active": 2}]},
        {"standby": [{"members": ["x"], "active": 3, "idle_speed": 0.3}], "load_sharing": [{"members": ["x"]}]},
    ],
)
def test_the_birth_death_chain_against_the_joint_chain(keys, structure, demand):
    model = parallel(4, 0.1, 0.7, structure=structure, demand=demand, shortfall_cost=3, **keys)
    options = {"start": {"x.2": "down"}, "set": {"components.x.repair_cost": 5}}
    chain, formula = (sojourn.solve(model, method=method, **options) for method in ("markov", "closed-form"))
    assert len(formula.rows) == len(chain.rows) == 10
    for row in formula.rows:
        holds(row, chain.value(row.measure))


def test_a_birth_death_chain_too_long_for_the_joint_one():
    weights = [Decimal(1)]
    for k in range(1000):
        weights.append(weights[-1] * (1000 - k) * Decimal("0.015625") / min(k + 1, 20))
    result = solve(parallel(1000, 1 / 64, 1, fitters=20, demand=900), "unavailability,mttf")
    holds(result.row("unavailability"), sum(weights[101:]) / sum(weights))
    holds(result.row("mttf"), sum(sum(weights[: k + 1]) * 64 / (weights[k] * (1000 - k)) for k in range(101)))


def test_machines_that_are_never_repaired():
    spares = {"standby": [{"members": ["x"]}]}
    model = sojourn.Model(components={"x": {"count": 3, "failure": {"mean": 7}}}, **spares)
    result = solve(model, "mttf,availability")
    assert [result.value("mttf"), result.value("availability")] == pytest.approx([21, 0])


def test_a_demand_that_is_never_met_or_always():
    assert [solve(parallel(2, 1, fixed(1), 1, demand=d), "mttf").value("mttf") for d in (3, 0)] == [0, math.inf]


def crew(**keys):
    return {"crews": {"fitters": {"members": ["x"], "size": 1} | keys}}


DEGRADING = {"count": 2, "states": {"a": 2, "b": 1}, "transitions": [move("a", "b", 1), move("b", "a", 1)]}


@pytest.mark.parametrize(
    "component, keys, measure, reason",
    [
        (unit(1, fixed(1), count=3), crew(size=2), "availability", "one fitter"),
        (unit(1, fixed(1), count=2), crew(order="preemptive"), "availability", "never interrupted"),
        (unit(1, fixed(1), count=3), crew() | {"standby": [{"members": ["x"]}]}, "availability", "second standby"),
        (unit(1, fixed(1), count=3), crew(), "mttf", "two machines down"),
        (unit(1, fixed(0), count=2), crew(), "availability", "no time"),
        (unit(weibull(2, mean=1), count=2), crew(), "availability", "exponential life"),
        (unit(1, weibull(2, mean=1, age="calendar"), count=2), crew(), "mttf", "calendar"),
        (unit(count=2, inspection={"every": 5}), crew(), "availability", "only fail and are repaired"),
        (DEGRADING, crew(), "availability", "only fail and are repaired"),
        (unit(count=2), crew(), "state_probability", "which they are"),
        (unit(count=3), crew(members=["x.1", "x.2"]), "availability", "all the machines"),
        (unit(count=3), crew() | {"structure": "series(x.1, parallel(x.2, x.3))"}, "availability", "one operator"),
        (unit(count=2), crew() | {"structure": "parallel(x.1, x.1)"}, "availability", "each machine once"),
        (unit(count=2), {"standby": [{"members": ["x"], "start_failure": 0.1}]}, "availability", "to start"),
        (unit(count=2), {"common_cause": [{"members": ["x"], "time": {"mean": 9}}]}, "availability", "shocks"),
        (unit(count=2), crew() | {"start": "steady"}, "mttf", "does not give the MTTF"),
        (unit(count=2), crew(), "downtime", "only in the long run"),
    ],
)
def test_what_lies_outside_the_formulas_is_refused(component, keys, measure, reason):
    model = sojourn.Model(components={"x": component}, demand=1, **keys)
    with pytest.raises(sojourn.NotApplicable, match=reason):
        question = pose(model.plant, [1] if measure == "downtime" else None, measure)
        analytic.solve(model.plant, question, "closed-form", advise=False)
