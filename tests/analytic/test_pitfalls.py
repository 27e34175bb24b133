"""Small inputs on which solvers of this kind are known to go wrong."""

import math
from fractions import Fraction

import pytest

import sojourn
from plants import parallel, scrapped, single, unit, weibull

EXPONENTIAL = ["markov", "ode", "ugf", "closed-form"]


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("method", EXPONENTIAL)
def test_a_grid_that_starts_late(method):
    result = sojourn.solve(single(0.001, 0.1), method=method, times=[1000, 1005, 1010], measures="availability")
    assert [row.value for row in result.rows] == close([100 / 101] * 3)


@pytest.mark.parametrize("method", EXPONENTIAL)
def test_a_stiff_chain(method):
    result = sojourn.solve(single(1e-6, 60), method=method, times=[87_600], measures="unavailability,downtime")
    share = 1e-6 / (60 + 1e-6)
    assert result.value("unavailability") == close(share)
    assert result.value("downtime") == close(share * (87_600 - 1 / (60 + 1e-6)))


@pytest.mark.parametrize("method", ["markov", "ugf"])
def test_a_tiny_probability_keeps_its_digits(method):
    weights = [math.perm(4, k) * Fraction(1, 10**6) ** k for k in range(5)]
    result = sojourn.solve(
        parallel(4, 1e-6, 1, fitters=1), method=method, times=[1e4, "inf"], measures="unavailability"
    )
    assert [row.value for row in result.rows] == close([float(weights[4] / sum(weights))] * 2, 1e-11)
    assert result.value("unavailability") == close(2.3999904e-23, 1e-7)


@pytest.mark.parametrize("method", ["markov", "ode"])
def test_a_huge_mttf_keeps_its_digits(method):
    weights = [math.perm(4, k) * Fraction(1, 10**6) ** k for k in range(4)]
    mttf = sum(sum(weights[: k + 1]) / (weights[k] * Fraction(4 - k, 10**6)) for k in range(4))
    assert sojourn.solve(parallel(4, 1e-6, 1, fitters=1), method=method, measures="mttf").value("mttf") == close(
        mttf, 1e-8
    )


@pytest.mark.parametrize("method", EXPONENTIAL)
def test_a_tiny_probability_at_an_early_time(method):
    result = sojourn.solve(parallel(5, 1e-3, 1), method=method, times=[0.1], measures="unavailability")
    assert result.value("unavailability") == close((1e-3 / 1.001 * -math.expm1(-0.1001)) ** 5, 1e-8)


@pytest.mark.parametrize("method", ["markov", "ode", "ugf"])
def test_a_chain_with_two_fates(method):
    result = sojourn.solve(scrapped(), method=method, measures="state_probability")
    assert [row.value for row in result.rows] == close([0, 0.25, 0.675, 0.075])


@pytest.mark.parametrize("method", EXPONENTIAL)
def test_capacities_add_as_decimals(method):
    parts = {"a": unit(1, 9, capacity=0.7), "b": unit(1, 9, capacity=0.1)}
    model = sojourn.Model(components=parts, structure="parallel(a, b)", demand=0.8)
    assert sojourn.solve(model, method=method, measures="availability").value("availability") == close(0.81)


@pytest.mark.parametrize("method", EXPONENTIAL)
def test_like_terms_are_collected_exactly(method):
    parts = {name: unit(capacity=capacity) for name, capacity in zip("abc", (0.1, 0.2, 0.3), strict=True)}
    result = sojourn.solve(
        sojourn.Model(components=parts, structure="parallel(a, b, c)"), method=method, measures="level_probability"
    )
    assert [row.of for row in result.rows] == ["0", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"]


def test_a_weibull_scale_is_not_its_mean():
    result = sojourn.solve(single(weibull(2, scale=1000), 0.01), method="closed-form", measures="availability,mttf")
    assert result.value("mttf") == pytest.approx(886.227, abs=5e-4)
    assert result.value("availability") == pytest.approx(0.898603, abs=5e-7)


def test_a_ratio_of_probabilities_that_underflow_is_refused():
    model = parallel(2000, 1, 1, demand=2000)
    with pytest.raises(sojourn.NotApplicable, match="floating point"):
        sojourn.solve(model, method="ugf", measures="mean_up_time")


def test_very_many_times():
    result = sojourn.solve(single(0.001, 0.1), method="markov", times="0:90:0.01", measures="downtime")
    assert result.value("downtime", 90) == close((90 + math.expm1(-9.09) / 0.101) / 101)
