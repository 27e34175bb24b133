"""When importance sampling is used, and what it says when it cannot be trusted."""

import math

import pytest

from plants import fixed, parallel, single, weibull
from sojourn.model.errors import NotApplicable
from sojourn.model.question import pose
from sojourn.sim import Settings, simulate, simulation

RARE = parallel(3, 1e-4, fixed(1), fitters=1)
METHOD = "importance-sampling"


def test_ordinary_plants_are_sampled_as_before(run):
    model = parallel(2, 0.05, 0.2, fitters=1)
    plain = simulation.simulate(model.plant, pose(model.plant, 20, "downtime"), Settings(seed=1, precision=0.2))
    answer = run(model, 20, "downtime", precision=0.2)
    assert (answer.rows, answer.notes) == (plain.rows, plain.notes)


@pytest.mark.parametrize("settings", [{"replications": 1000}, {"rare": False, "budget": 4000}])
def test_counted_replications_and_a_refusal_stay_plain(run, settings):
    row = run(RARE, 10, "unavailability", **settings).rows[0]
    assert row.method != METHOD and row.value == 0 and row.high > 0.002


def test_one_seed_gives_one_result(run):
    one, same, other = (run(RARE, precision=0.1, seed=s, workers=w).rows for s, w in ((1, 1), (1, 2), (2, 1)))
    assert one == same != other


def test_replications_and_budget_are_kept(run):
    assert run(RARE, rare=True, replications=5001).run.replications == 5001
    answer = run(RARE, budget=100_000, precision=0.001)
    assert answer.run.events <= 100_000 and any("stopped at its budget" in note for note in answer.notes)


def test_few_weights_give_no_interval(run):
    answer = run(RARE, None, "unavailability", rare=True, replications=30)
    assert (answer.rows[0].low, answer.rows[0].high) == (0, 1)
    assert any(note.startswith("Rough") for note in answer.notes)


@pytest.mark.parametrize(
    ("model", "measure", "reason"),
    [
        (single(inspection={"every": 100}), "unavailability", "proof tests"),
        (parallel(2, weibull(2, mean=1e4)), "mttf", "exponential lives"),
        (parallel(2, 1e-4, None), "unavailability", "no repair brings"),
        (RARE, "level_probability", "none of these measures"),
    ],
)
def test_refusals_give_the_reason(run, model, measure, reason):
    with pytest.raises(NotApplicable, match=reason):
        run(model, None, measure, rare=True)


def test_other_measures_go_to_plain_sampling(run):
    answer = run(RARE, [0, 10], "unavailability", precision=0.1)
    assert [(row.time, row.method == METHOD) for row in answer.rows] == [(0, False), (10, True)]


def test_a_default_mttf_that_is_not_covered_is_left_out(run):
    answer = run(parallel(2, weibull(2, mean=1e6), fixed(1)), precision=0.1)
    assert {row.method for row in answer.rows} == {METHOD}
    assert any(note.startswith("Left out: mttf") for note in answer.notes)


def test_an_interrupt_gives_the_estimate_so_far():
    def progress(_doing, share):
        if share:
            raise KeyboardInterrupt

    answer = simulate(RARE.plant, pose(RARE.plant), Settings(seed=1, precision=0.001), progress)
    assert answer.notes[0].startswith("Partial:") and 0 < answer.row("mttf").low < answer.row("mttf").high < math.inf
