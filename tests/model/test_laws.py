import math

import numpy as np
import pytest
from scipy import integrate, stats

import sojourn
from plants import single
from sojourn.model.laws import law_of


def distribution(law, unit="hour"):
    return law_of(law).distribution(unit)


AGAINST_SCIPY = [
    ({"rate": 0.25}, stats.expon(scale=4)),
    ({"mean": 50, "shift": 100}, stats.expon(100, 50)),
    ({"dist": "weibull", "shape": 0.5, "scale": 7}, stats.weibull_min(0.5, scale=7)),
    ({"dist": "weibull", "shape": 2, "mean": 500 * math.pi**0.5}, stats.weibull_min(2, scale=1000)),
    ({"dist": "gamma", "shape": 3, "mean": 6}, stats.gamma(3, scale=2)),
    ({"dist": "lognormal", "mu": 1, "sigma": 0.8}, stats.lognorm(0.8, scale=math.e)),
    ({"dist": "normal", "mean": 2, "sd": 3}, stats.truncnorm(-2 / 3, np.inf, 2, 3)),
    ({"dist": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
    ({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"dist": "triangular", "low": 0, "mode": 4, "high": 4}, stats.triang(1, 0, 4)),
    (stats.fisk(5, scale=3), stats.fisk(5, scale=3)),
    (lambda x: 0.5 / math.sqrt(7 * x), stats.weibull_min(0.5, scale=7)),
]


@pytest.mark.parametrize("law, reference", AGAINST_SCIPY)
def test_a_law_against_scipy(law, reference):
    ours, shares = distribution(law), np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])
    ages = reference.ppf(shares)
    assert (ours.mean, ours.variance) == pytest.approx((reference.mean(), reference.var()), rel=1e-8)
    assert ours.cdf(ages) == pytest.approx(shares, rel=1e-8)
    assert ours.pdf(ages) == pytest.approx(reference.pdf(ages), rel=1e-8)
    assert ours.hazard(ages) == pytest.approx(reference.pdf(ages) / reference.sf(ages), rel=1e-7)
    assert ours.age_at(-np.log1p(-shares)) == pytest.approx(ages, rel=1e-8)
    assert stats.kstest(ours.sample(np.random.default_rng(0), 2000), reference.cdf).pvalue > 1e-4


def test_the_far_tail_of_a_gamma_law():
    erlang, x = distribution({"dist": "gamma", "shape": 3, "scale": 1}), 2000.0
    assert erlang.cumulative_hazard(x) == pytest.approx(x - math.log(1 + x + x * x / 2), rel=1e-13)
    assert erlang.age_at(erlang.cumulative_hazard(x)) == pytest.approx(x)


def test_lognormal_moments_are_those_of_the_time():
    law = distribution({"dist": "lognormal", "mean": 10, "sd": 5})
    assert (law.mu, law.sigma) == pytest.approx((2.191013, 0.472381), abs=5e-7)


def test_no_draw_falls_under_the_shift():
    law = distribution({"mean": 50, "shift": 100})
    assert law.mean == 150
    assert law.sample(np.random.default_rng(0), 10_000).min() >= 100


@pytest.mark.parametrize("times", [[0, 10, 20], [10, 20]])
def test_a_stepped_hazard(times):
    law = distribution({"dist": "hazard", "times": times, "rates": [0.1, 0, 0.5]})
    assert law.cumulative_hazard([5, 15, 22]) == pytest.approx([0.5, 1, 2])
    assert law.age_at([0.5, 1, 2]) == pytest.approx([5, 10, 22])
    moments = [integrate.quad(lambda x, k=k: x**k * law.pdf(x), 0, 200, points=[10, 20])[0] for k in (1, 2)]
    assert (law.mean, law.variance) == pytest.approx((moments[0], moments[1] - moments[0] ** 2))


def test_an_empirical_law_takes_each_value_alike():
    law = distribution({"dist": "empirical", "values": [3, "1 day", 3, 1]})
    assert law.atoms == ((1, 0.25), (3, 0.5), (24, 0.25))
    assert law.sf([0, 1, 23.9, 24]) == pytest.approx([1, 0.75, 0.25, 0])


def test_a_mixture_lands_on_its_atom():
    parts = [{"dist": "fixed", "value": 2, "weight": 0.5}, {"rate": 1, "weight": 0.5}]
    law = distribution({"dist": "mixture", "parts": parts})
    assert (law.mean, law.variance) == pytest.approx((1.5, 0.75))
    assert law.sf([1, 3]) == pytest.approx([0.5 + 0.5 / math.e, 0.5 / math.e**3])
    assert law.age_at(1.0) == 2


@pytest.mark.parametrize(
    "law, unit, mean",
    [
        ({"mean": "2 days"}, "hour", 48),
        ({"mean": "90min"}, "hour", 1.5),
        ({"rate": "2 / year"}, "hour", 4380),
        ({"rate": "6 per 75 Hours"}, "hour", 12.5),
        ({"rate": "1/h"}, "year", 1 / 8760),
        ({"mean": 3}, "week", 3),
    ],
)
def test_units(law, unit, mean):
    assert distribution(law, unit).mean == pytest.approx(mean, rel=1e-15)


@pytest.mark.parametrize(
    "law, complaint",
    [
        ({"rate": 1, "mean": 1}, "takes rate, or mean; got rate and mean"),
        ({"rate": math.nan}, r"failure\.rate: expected a rate above 0, not nan"),
        ({"rate": "2 days"}, r"failure\.rate: expected a rate such as"),
        ({"mean": "2 dais"}, "unknown time unit 'dais'"),
        ({"mean": True}, "expected a duration above 0, not True"),
        ({"shape": 2, "scale": 3}, "is dist missing"),
        ({"dist": "weibul", "shape": 2}, "did you mean 'weibull'"),
        ({"dist": "weibull", "shape": 1e-3, "scale": 1}, "beyond the range"),
        ({"dist": "lognormal", "mean": 1, "sigma": 1}, "mean and sd, or mu and sigma"),
        ({"dist": "triangular", "low": 1, "mode": 9, "high": 2}, r"failure\.mode"),
        ({"dist": "hazard", "times": [5, 10], "rates": [1, 2]}, "the first of them 0"),
        ({"dist": "mixture", "parts": [{"rate": 1, "weight": 0.3}]}, "add up to 0.3"),
        ({"dist": "fixed", "value": 3, "age": "calendar"}, "finite hazard"),
        ({"rate": 1, "weight": 1}, "only a part of a mixture"),
        ({"rate": 1, "kind": "other"}, "only a named clock"),
        (stats.norm(5, 1), "positive axis"),
        (lambda x: -1, "hazard of 0 or more"),
    ],
)
def test_a_bad_law_is_refused_by_name(law, complaint):
    with pytest.raises(sojourn.ModelError, match=complaint):
        single(law)
