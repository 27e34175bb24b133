import math

import numpy as np
import pytest
from scipy import stats

from plants import move, parallel, single, weibull
from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.sim import phases, warmup
from sojourn.sim.estimates import Range, estimate
from sojourn.sim.moments import Moments

INF = math.inf


def estimated(samples, binary=False):
    moments = Moments.of(samples.reshape(len(samples), 1, -1))
    return estimate(moments, 0, Range(0, 1) if binary else Range(), probability=binary, binary=binary)


def test_moments_merge_to_those_of_the_whole():
    samples = np.random.default_rng(1).exponential(size=(50, 3, 2)).round()
    whole, merged = Moments.of(samples), Moments.of(samples[:7]) + Moments.of(samples[7:])
    for name in ("mean", "second", "third"):
        np.testing.assert_allclose(getattr(merged, name), getattr(whole, name))
    assert merged.varied(1) == whole.varied(1) == np.count_nonzero(samples[:, 1, 1])


def test_proportions_have_the_clopper_pearson_interval():
    found = estimated(1.0 * (np.arange(200) < 3), binary=True)
    assert found.interval(0.9999) == pytest.approx(stats.binomtest(3, 200).proportion_ci(0.9999))


@pytest.mark.parametrize("share", [0.02, 1])
def test_intervals_cover_skewed_means_and_ratios(share):
    rng = np.random.default_rng(1)
    covered = np.zeros(2)
    for _ in range(1000):
        counts = rng.poisson(share, 1000)
        totals = rng.gamma(counts, 2)
        for which, (samples, known) in enumerate([(totals, 2 * share), (np.stack([totals, counts], 1), 2)]):
            low, high = estimated(samples).interval(0.95)
            covered[which] += low <= known <= high
    assert (covered > 950 - 21).all() and (covered < 990).all()  # three standard errors below 95%


def test_sequential_stopping_keeps_its_coverage(run):
    model, known = single(0.02, 1, capacity=100), 100 - 100 * 0.02 / 1.02 * -math.expm1(-1.02 * 3)
    rows = [run(model, 3, "mean_capacity", seed=seed, precision=0.1, budget=20_000).rows[0] for seed in range(60)]
    assert min(row.sampling.varied for row in rows) >= 50
    assert sum(row.low <= known <= row.high for row in rows) >= 52  # fewer has probability 0.003


def test_the_precision_asked_for_is_reached(run):
    row = run(single(0.1, 0.9), 50, "availability", precision=0.1).rows[0]
    assert 0.05 < (row.high - row.low) / 2 / (1 - row.value) <= 0.1


def test_no_failure_in_a_thousand_missions(run):
    answer = run(single(1e-12, 1), 10, "unavailability,failures,reliability,downtime", replications=1000)
    bounds = [(row.low, row.high) for row in answer.rows]
    np.testing.assert_allclose(bounds, [(0, 0.003), (0, 0.003), (0.997, 1), (0, 0.03)], rtol=0.01)
    assert "All 1,000 replications gave the same" in answer.notes[0]


def test_forced_values_are_exact_and_hold_nothing_up(run):
    x = {"states": {"full": 2, "half": 1}, "transitions": [move("full", "half", 1), move("half", "full", 1)]}
    answer = run(Model(components={"x": x}, demand=1), [0, 1, INF], precision=0.1)
    assert answer.run.replications < 2000
    assert {row.measure for row in answer.rows if row.low < row.high} == {"mean_capacity"}
    assert answer.value("mttf") == answer.value("mean_up_time") == INF


def test_nothing_happens_before_a_shift(run):
    row = run(single({"mean": 50, "shift": 100}, 1), 99, "reliability").rows[0]
    assert (row.low, row.high) == (1, 1)


def test_a_run_stops_at_its_budget_and_says_so(run):
    answer = run(single(0.1, 1), 10, "unavailability", budget=5000)
    assert answer.run.events < 5000
    assert f"The precision reached is {answer.rows[0].sampling.precision:.2g}" in answer.notes[0]


def test_an_enormous_horizon_ends_with_a_message(run):
    with pytest.raises(NotApplicable, match=r"given up at .* raise the budget"):
        run(single(), 1e18, "downtime", budget=10_000)
    with pytest.raises(NotApplicable, match="too late to tell one load step from the next"):
        run(single(1e-30, 1).replace(demand={"values": [0, 1], "step": 1}), 1e18, "downtime")


def test_an_mttf_beyond_the_budget_is_never_a_partial_average(run):
    model = parallel(4, 0.001, 1)
    with pytest.raises(NotApplicable, match="first shortfall"):
        run(model, INF, "mttf", budget=20_000, rare=False)
    answer = run(model, INF, budget=20_000, rare=False)
    assert "mttf" not in {row.measure for row in answer.rows}
    assert any(note.startswith("Left out: mttf") for note in answer.notes)


@pytest.mark.parametrize("busy", [False, True])
def test_an_mttf_that_is_infinite(run, busy):
    moves = [move("new", "dead", 1), move("new", "safe", 1), *([move("safe", "safe", 1)] if busy else [])]
    model = Model(components={"x": {"states": {"new": 1, "safe": 1, "dead": 0}, "transitions": moves}})
    assert run(model, INF, "mttf", budget=20_000).value("mttf") == INF


@pytest.mark.parametrize(
    "model", [single(weibull(2, scale=9, age="calendar"), 1), single(weibull(2, scale=9), 1, restoration=0)]
)
def test_a_plant_that_ages_for_ever_has_no_long_run(run, model):
    with pytest.raises(NotApplicable, match="no long run"):
        run(model, INF, "availability")
    assert [row.measure for row in run(model, INF, replications=10).rows] == ["mttf"]


def test_slow_absorption_is_waited_for(run):
    moves = [move("up", "down", 1), move("down", "up", 1), move("down", "scrap", 0.02)]
    model = Model(components={"x": {"states": {"up": 1, "down": 0, "scrap": 0}, "transitions": moves}})
    assert run(model, INF, "availability", replications=50).value("availability") == 0


def test_a_drift_lengthens_the_warm_up(run, monkeypatch):
    def hasty(plant, budget, stretch):
        return warmup.Window(0.5 * stretch, 2, 0, True)

    monkeypatch.setattr(warmup, "choose_window", hasty)
    answer = run(single(0.5, 0.5, initial="down"), INF, "availability", replications=5000)
    assert "A drift made the warm-up" in answer.notes[0]
    monkeypatch.setattr(phases, "STRETCHES", (1,))
    with pytest.raises(NotApplicable, match="still drift"):
        run(single(0.5, 0.5, initial="down"), INF, "availability", replications=5000)


def test_an_enormous_horizon_is_no_trouble_once_the_plant_is_at_rest(run):
    answer = run(single(1, None), 1e300, replications=20)
    assert answer.value("downtime") == pytest.approx(1e300)
    assert all(row.low <= row.value <= row.high for row in answer.rows)


def test_a_handful_of_odd_replications_does_not_narrow_the_interval(run):
    early = {
        "dist": "mixture",
        "parts": [
            {"dist": "fixed", "value": 10, "weight": 0.9},
            {"dist": "fixed", "value": 9.999, "weight": 0.09},
            {"dist": "fixed", "value": 0.1, "weight": 0.01},
        ],
    }
    row = run(single(early), INF, "mttf", replications=20).rows[0]
    assert row.low <= 9 + 0.09 * 9.999 + 0.001 <= row.high
