"""Laws fitted to times, against closed forms and SciPy's own censored fits."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sojourn.estimation.laws import fit_laws
from sojourn.estimation.ranks import plotting_positions
from sojourn.estimation.times import fit_times
from sojourn.model.errors import ModelError

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


def only(dist, times, censored=None):
    return fit_laws(times, censored, dists=[dist]).fits[0]


def censored_sample(count):
    rng = np.random.default_rng(1)
    lives, stops = 50 * rng.weibull(1.7, count), rng.exponential(80, count)
    return np.minimum(lives, stops), stops < lives


def in_scipy(law):
    shape, scale = (law.sigma, np.exp(law.mu)) if law.dist == "lognormal" else (law.shape, law.scale)
    return SCIPY[law.dist](shape, scale=scale)


def log_likelihood(frozen, times, censored):
    return frozen.logpdf(times[~censored]).sum() + frozen.logsf(times[censored]).sum()


@pytest.mark.parametrize("dist", SCIPY)
def test_a_censored_fit_is_scipys(dist):
    times, censored = censored_sample(40)
    fit = only(dist, times, censored)
    theirs = SCIPY[dist](*SCIPY[dist].fit(stats.CensoredData.right_censored(times, censored), floc=0))
    assert in_scipy(fit.law).ppf([0.1, 0.9]) == pytest.approx(theirs.ppf([0.1, 0.9]), rel=1e-3)
    assert fit.aic == pytest.approx(4 - 2 * log_likelihood(theirs, times, censored), abs=1e-5)


def test_a_long_sample_is_condensed_without_loss():
    times, censored = censored_sample(20_000)
    fits = fit_laws(times, censored).fits
    assert [fit.law.dist for fit in fits] == ["weibull", "gamma", "lognormal", "exponential"]
    for fit in fits[:3]:
        assert fit.log_likelihood == pytest.approx(log_likelihood(in_scipy(fit.law), times, censored), abs=1e-4)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_heavy_censoring_at_any_scale(unit):
    law = only("weibull", unit * np.array([1, 2, 3, 4, 5] + [6] * 100), [0] * 5 + [1] * 100).law
    assert (law.shape, law.scale / unit) == pytest.approx((1.21554, 71.832), rel=1e-5)


def test_the_exponential_interval_is_the_poisson_one():
    fit = only("exponential", [10, 20, 30, 40], [0, 0, 0, 1])
    assert fit.law.rate == pytest.approx(0.03)
    assert fit.intervals["rate"] == pytest.approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 200)


def test_the_interval_of_mu_is_students():
    logs = np.array([0.3, 1.1, 1.4, 2.9])
    fit = only("lognormal", np.exp(logs))
    assert (fit.law.mu, fit.law.sigma) == pytest.approx((logs.mean(), logs.std()))
    assert fit.intervals["mu"] == pytest.approx(stats.t.interval(0.95, 3, logs.mean(), stats.sem(logs)), abs=1e-4)


def test_redrawn_laws_fill_the_intervals():
    fit, rng = only("weibull", *censored_sample(20)), np.random.default_rng(1)
    laws = [fit.redraw(rng) for _ in range(600)]
    for key, (low, high) in fit.intervals.items():
        outside = sum(not low < getattr(law, key) < high for law in laws)
        assert stats.binomtest(outside, 600, 0.05).pvalue > 0.001


@pytest.mark.parametrize(("times", "censored"), [([5, 5, 5], None), ([5, 9], [0, 1]), ([1, 1 + 1e-14], None)])
def test_a_law_without_a_maximum_is_left_out(times, censored):
    sample = fit_laws(times, censored)
    assert [fit.law.dist for fit in sample.fits] == ["exponential"]
    assert sum(note.startswith("No ") for note in sample.notes) == 3
    with pytest.raises(ModelError, match="No weibull law"):
        only("weibull", times, censored)


@pytest.mark.parametrize(
    ("times", "censored", "message"),
    [
        ([1, 2], [1, 1], "no time has ended"),
        ([1, 0], None, "row 2: expected a time above 0"),
        ([np.nan], None, "row 1"),
        ([1, 2], [0, 2], "row 2: expected true or false"),
        ([1, 2], [0], "one flag for each"),
        ([], None, "one time or more"),
    ],
)
def test_bad_times_are_refused(times, censored, message):
    with pytest.raises(ModelError, match=message):
        fit_laws(times, censored)


def test_plotting_positions_follow_johnsons_ranks():
    times, chances = plotting_positions(fit_laws([30, 10, 20, 40], [0, 0, 1, 0], dists=["exponential"]))
    assert times.tolist() == [10, 30, 40]
    assert chances == pytest.approx((np.array([1, 7 / 3, 11 / 3]) - 0.3) / 4.4)


def test_columns_are_guessed_and_units_converted():
    sample = fit_times(pd.DataFrame({"Life (days)": [1, 2, 3], "Censored": [0, 0, 1]}), dist="Exponential")
    assert sample.fits[0].law.rate == pytest.approx(2 / 144)
    assert sum("was taken" in note for note in sample.notes) == 2


def test_a_zero_is_named_by_its_row_in_the_file(tmp_path):
    (tmp_path / "times.csv").write_text("hours\n4\n0\n")
    with pytest.raises(ModelError, match=r"row 3.*above 0"):
        fit_times(tmp_path / "times.csv")


@pytest.mark.parametrize("options", [{}, {"failed": "failed"}])
def test_a_column_may_mark_the_failures(options):
    sample = fit_times(pd.DataFrame({"hours": [1, 2, 3], "Failed": [1, 1, 0]}), dist="exponential", **options)
    assert sample.fits[0].law.rate == pytest.approx(2 / 6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"censored": "Event"}, "name it with --failed"),
        ({"censored": "none", "failed": "Event"}, "give one of the two"),
        ({"failed": "none"}, "marks no time as ended"),
    ],
)
def test_marks_are_not_read_backwards(options, message):
    with pytest.raises(ModelError, match=message):
        fit_times(pd.DataFrame({"hours": [1, 2, 3], "Event": [1, 1, 0], "none": [0, 0, 0]}), **options)
