"""In equilibrium a unit is up with probability mean life / mean cycle, and its life left has density S(x) / mean."""

import math

import pytest

from plants import fixed, parallel, single, weibull
from sojourn.model.errors import NotApplicable


def steady(model):
    return model.replace(start="steady")


def test_the_life_left_is_drawn_from_the_equilibrium_law(check):
    model, mean = steady(single(weibull(2, scale=1), fixed(0.5))), math.sqrt(math.pi) / 2
    up = mean / (mean + 0.5)
    answer = check(model, 0.4, 6000, availability=up, reliability=up * math.erfc(0.4), mttf=up / 2 / mean)
    assert not answer.notes


def test_racing_clocks_in_equilibrium(check):
    model = steady(single(weibull(2, scale=1), 1, maintenance={"age": 0.8, "duration": fixed(0.2)}))
    life, spared = math.sqrt(math.pi) / 2 * math.erf(0.8), math.exp(-0.64)
    cycle = life + 1 - spared + 0.2 * spared
    check(model, 0.3, 4000, availability=life / cycle, failures=0.3 / cycle)


def test_an_exact_cycle_starts_anywhere(check):
    check(steady(single(fixed(3), fixed(1))), 1, 2000, availability=0.75, reliability=0.5, mttf=0.75 * 1.5)


def test_dependent_units_are_warmed_up(check):
    # With one fitter, none, one and both are down in the ratio 1 : 2 : 2.
    answer = check(steady(parallel(2, 1, 1, fitters=1)), 0.1, 400, mean_availability=0.6, mean_capacity=0.8)
    assert "warm-up" in answer.notes[0]


def test_a_schedule_is_at_phase_zero(check):
    model = steady(single(0.5, fixed(0), inspection={"every": 2, "first": 0.5}))
    check(model, 0.25, 1000, availability=math.exp(-0.5 * 1.75), reliability=math.exp(-0.5 * 1.75))


def test_no_long_run_is_refused(run):
    with pytest.raises(NotApplicable, match="no long run"):
        run(steady(single(weibull(2, scale=1), 1, restoration=0)), 1, "availability")
