"""The supplementary-variable solver against series, closed forms and exact expansions."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import known
import sojourn
from known import INF
from plants import fixed, gamma, lognormal, move, parallel, scrapped, single, unit, weibull


def solve(model, **keys):
    return sojourn.solve(model, method="supplementary", **keys)


def assert_known(row, truth, tolerance, slack=0.0):
    """Within the tolerance, and within the error that was reported. `slack` is the truth's own relative error."""
    assert row.value == pytest.approx(truth, rel=tolerance, abs=0), row
    assert row.low - slack * truth <= truth <= row.high + slack * truth, row


def assert_alike(result, reference, tolerance=1e-4):
    assert len(result.rows) == len(reference.rows) > 0
    for row, exact in zip(result.rows, reference.rows, strict=True):
        assert_known(row, exact.value, tolerance, slack=(exact.high - exact.low) / (exact.value or 1))


def test_the_steel_line_with_gamma_repair():
    result = solve("steel", repair="gamma:shape=3", times=[10, 24, 100, INF], tolerance=1e-5)
    assert not result.notes
    for (measure, time), (_, text) in known.STEEL.items():
        assert_known(result.row(measure, time), float(text), 1e-5, slack=3e-10)


def test_exponential_laws_give_the_markov_values():
    times = [0, 0.02, 0.1, INF]
    assert_alike(solve("transformers-shared", times=times), sojourn.solve("transformers-shared", times=times), 1e-6)


REPAIRS = {
    "fixed": (fixed(10), None),
    "lognormal": (lognormal(10, 30), stats.lognorm(math.log(10) ** 0.5, scale=10**0.5)),
    "weibull": (weibull(0.5, scale=5), stats.weibull_min(0.5, scale=5)),
}


@pytest.mark.parametrize("rate", [1e-2, 1e-7])
@pytest.mark.parametrize("name", REPAIRS)
def test_two_units_and_one_fitter(name, rate):
    law, frozen = REPAIRS[name]

    def expect(function):
        def weighted(u):
            return function(math.exp(u)) * frozen.pdf(math.exp(u)) * math.exp(u)

        return integrate.quad(weighted, -60, 22, epsabs=0, epsrel=1e-12, limit=500)[0] if frozen else function(10)

    second = expect(lambda x: -math.expm1(-rate * x))  # the other unit fails during a repair
    both = expect(lambda x: x * stats.gamma.cdf(rate * x, 1) - stats.gamma.cdf(rate * x, 2) / rate)
    cycle = 10 + (1 - second) / (2 * rate)
    result = solve(parallel(2, rate, law, fitters=1))
    assert_known(result.row("unavailability"), both / cycle, 1e-6, slack=1e-11)
    assert_known(result.row("failure_frequency"), second / cycle, 1e-6, slack=1e-11)
    assert_known(result.row("mttf"), 1 / (2 * rate * second) + 1 / rate, 1e-6, slack=1e-11)


@pytest.mark.parametrize("up, down", [(0.5, 0.5), (2.5, 0.3), (30, 4)])
def test_alternating_gamma_laws(up, down):
    times, cycles = [0.5, 5, 33, 70], np.arange(400)
    result = solve(single(gamma(up, scale=1), gamma(down, scale=1)), times=times, measures="unavailability,failures")
    for time in (time for time in times if time > up / 2):
        failed = stats.gamma.cdf(time, up + cycles * (up + down))
        mended = stats.gamma.cdf(time, (cycles + 1) * (up + down))
        assert_known(result.row("unavailability", time), (failed - mended).sum(), 1e-4)
        assert_known(result.row("failures", time), failed.sum(), 1e-4)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7])
def test_a_fixed_repair_at_its_corners_and_between_them(tolerance):
    times = [3.3333, 10, 10.0001, 20, 47.1234, 500]
    result = solve(single(0.05, fixed(10)), times=times, measures="availability", tolerance=tolerance)
    for time in times:
        truth = sum(stats.poisson.pmf(k, 0.05 * (time - 10 * k)) for k in range(int(time // 10) + 1))
        assert_known(result.row("availability", time), truth, tolerance)


def test_a_repair_a_million_times_shorter_than_a_life():
    result = solve(single(weibull(2, scale=1e6), lognormal(1, 2)), times=[1e5], measures="reliability,unavailability")
    renewals = 2e5 / 1e12 * math.exp(-0.01) + 2 / 3 * 1e15 / 1e24 * (1 - 0.006)  # the first two failures, to 1e-7
    assert result.value("unavailability") == pytest.approx(renewals - 2.5 * 2e-12, rel=1e-4)
    assert_known(result.row("reliability"), math.exp(-0.01), 1e-6)


def test_a_deterministic_cycle():
    result = solve(single(fixed(90), fixed(10)), times=[89.9, 90, 95, 100, INF])
    assert [result.value("availability", time) for time in (89.9, 90, 95, 100, INF)] == pytest.approx([1, 0, 0, 1, 0.9])
    assert (result.value("mean_availability", 95), result.value("failures", 95)) == pytest.approx((90 / 95, 1))


def test_two_units_in_opposite_phase_never_fall_short():
    model = parallel(2, fixed(10), fixed(10), start={"x.2": "down"})
    result = solve(model, times=[10, 55], measures="availability,failures,reliability")
    assert [row.value for row in result.rows] == pytest.approx([1, 1, 0, 0, 1, 1], abs=1e-12)


def test_an_interrupted_repair_resumes():
    urgent = {"states": {"a": 1, "job1": 0, "b": 1, "job2": 0, "c": 1}}
    steps = [("a", "job1", 3), ("job1", "b", 2), ("b", "job2", 3), ("job2", "c", 2)]
    urgent["transitions"] = [move(source, target, fixed(time)) for source, target, time in steps]
    crews = {"fitter": {"members": ["urgent", "x"], "order": "preemptive"}}
    parts = {"urgent": urgent, "x": unit(fixed(1000), fixed(10), initial="down")}
    model = sojourn.Model(components=parts, structure="x", crews=crews)
    assert [row.value for row in solve(model, times=[13.5, 14], measures="availability").rows] == pytest.approx([0, 1])


def test_a_neighbour_does_not_redraw_a_life():
    parts = {"x": unit(weibull(2, scale=1000), None), "y": unit(0.01, lognormal(5, 5))}
    result = solve(sojourn.Model(components=parts, structure="x"), times=[1000], measures="reliability")
    assert_known(result.row("reliability"), math.exp(-1), 1e-4)


ERLANG = {"x": unit(gamma(2, mean=100), gamma(3, mean=10)), "y": unit(gamma(3, mean=60), gamma(2, mean=20))}
DEPENDENCIES = {
    "one fitter": {"crews": {"c": {"members": ["x", "y"]}}},
    "paused": {"crews": {"c": {"members": ["x", "y"], "order": "preemptive"}}},
    "slowed": {"standby": [{"members": ["x", "y"], "idle_speed": 0.3, "start_failure": 0.1}]},
    "hurried": {"load_sharing": [{"members": ["x", "y"], "effect": "age", "exponent": 1.5}]},
    "shocked": {"common_cause": [{"members": ["x", "y"], "time": {"mean": 200}}]},
    "from steady": {"crews": {"c": {"members": ["x", "y"]}}, "start": "steady"},
}


@pytest.mark.parametrize("name", DEPENDENCIES)
def test_two_ages_against_the_exact_expansion_of_erlang_laws(name):
    model = sojourn.Model(components=ERLANG, structure="parallel(x, y)", demand=1, **DEPENDENCIES[name])
    assert_alike(solve(model, times=[30, 200, INF]), sojourn.solve(model, method="phase-type", times=[30, 200, INF]))


def test_a_factor_on_a_weibull_hazard():
    model = parallel(2, weibull(2, scale=100), None, load_sharing=[{"members": ["x"]}])
    result = solve(model, times=[120], measures="reliability,mttf")  # in H, two stages at rate 2
    assert_known(result.row("reliability"), math.exp(-2.88) * 3.88, 1e-4)
    assert_known(result.row("mttf"), 100 * math.gamma(2.5) / 2**0.5, 1e-6)


@pytest.mark.parametrize("shape", [0.5, 1.5])
def test_a_calendar_hazard_beside_an_age(shape):
    failure = weibull(shape, scale=100, age="calendar")
    stages = [move("up", "a", failure), move("a", "b", 0.2, kind="repair"), move("b", "up", 0.2)]
    expanded = sojourn.Model(components={"x": {"states": {"up": 1, "a": 0, "b": 0}, "transitions": stages}})
    keys = {"times": [20, 300], "measures": "unavailability,downtime,failures,mttf"}
    assert_alike(solve(single(failure, gamma(2, mean=10)), **keys), sojourn.solve(expanded, method="ode", **keys))
    with pytest.raises(sojourn.NotApplicable, match="no long run"):
        solve(single(failure, gamma(2, mean=10)))


def test_several_fates_and_conserved_probability():
    model = sojourn.vary(scrapped(), repair="lognormal:cv=3", failure="weibull:shape=0.7")
    table = solve(model, times=[1, 300, INF], measures="state_probability").table
    assert table.groupby("time").value.sum().tolist() == pytest.approx([1, 1, 1], abs=1e-11)
    assert table[table.time == INF].value.tolist() == pytest.approx([0, 0.25, 0.675, 0.075], rel=1e-7)


def test_three_ages_are_refused():
    with pytest.raises(sojourn.NotApplicable, match=r"3 non-exponential ages can be alive at once.*Use the"):
        solve(parallel(3, gamma(2, mean=100), 0.1, fitters=1))


def test_the_long_run_density_of_an_age_is_its_survival_function():
    table = sojourn.age_densities(single(weibull(2, scale=100), lognormal(10, 5)))
    up = table[table.state == "x.up"]
    assert set(up.clock) == {"x.failure"}
    assert up.density.to_numpy() == pytest.approx(np.exp(-((up.age / 100) ** 2)) / (50 * math.pi**0.5 + 10), rel=1e-8)


def test_the_density_at_a_time_and_the_cohort_that_has_never_failed():
    table = sojourn.age_densities(single(gamma(2, scale=10), gamma(3, scale=10)), 60)
    up, (first,) = table[(table.state == "x.up") & (table.mass == 0)], table[table.mass > 0].itertuples()
    renewals = sum(stats.gamma.pdf(60 - up.age, 5 * k, scale=10) for k in range(1, 20))
    truth = renewals * stats.gamma.sf(up.age, 2, scale=10)
    assert up.density.to_numpy() == pytest.approx(truth, abs=1e-3 * truth.max())
    assert (first.age, first.mass) == pytest.approx((60, stats.gamma.sf(6, 2)), rel=1e-5)
