"""Counting must refuse a chain that explodes, and never one that a search would finish."""

import math
from contextlib import suppress

import pytest

import sojourn
from known import INF
from plants import lognormal, parallel, unit
from random_plants import random_model
from sojourn.analytic import groups
from sojourn.analytic.census import census
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import MOST_STATES, Cutoff, least_size
from sojourn.analytic.space import explore
from sojourn.analytic.supplementary.families import MOST_MEMBERS, require_small_families
from sojourn.model.question import pose

SCHEDULED = [298, 334]  # a date moves several units at once, so they do not visit their states freely


def names(count):
    return [f"u{i}" for i in range(count)]


def unlike(count, repair=0.5, order=None, active=None, part=None, **keys):
    components = {name: unit(0.01 + i / 1000, repair, **part or {}) for i, name in enumerate(names(count))}
    if order:
        keys["crews"] = {"c": {"members": names(count), "order": order}}
    if active:
        keys["standby"] = [{"members": names(count), "active": active}]
    return sojourn.Model(components=components, structure=f"parallel({', '.join(components)})", **keys)


@pytest.fixture
def moves(monkeypatch):
    """The moves that are worked out one by one."""
    made, fire = [], Rules.fire
    monkeypatch.setattr(Rules, "fire", lambda *move: made.append(move) or fire(*move))
    return made


def counted(model, passage=False):
    plant = model.plant
    return census(groups.whole(plant, lump=True), Cutoff(plant.structure, plant.demand.needs[0]) if passage else None)


@pytest.mark.parametrize(
    ("model", "states"),
    [
        (unlike(6, order="fifo"), sum(math.perm(6, down) for down in range(7))),
        (unlike(8, order="priority"), 1 + 8 * 2**7),
        (unlike(9, order="preemptive"), 2**9),
        (unlike(7, active=1), 1 + 7 * 2**6),
        (unlike(4, part={"inspection": {"every": 5}}), 3**4),
        (parallel(50, fitters=2, standby=[{"members": ["x"], "active": 3}]), 51),
    ],
)
def test_the_census_finds_the_states_that_combinatorics_gives(model, states):
    assert counted(model).states == states


def test_the_census_stops_at_a_shortfall():
    """Up to two down in any order, and then three with no queue."""
    assert counted(unlike(10, order="fifo", demand=8), passage=True).states == 1 + 10 + 10 * 9 + math.comb(10, 3)


@pytest.mark.parametrize(
    ("model", "measure"),
    [
        (unlike(40, order="priority", demand=35), "mttf"),
        (unlike(14, order="fifo", demand=7), "mttf"),
        (unlike(24, active=3), "availability"),
        (unlike(24, active=3), "mttf"),
        (unlike(24, lognormal(5, 5), "fifo", active=3), "availability"),
        (unlike(12, lognormal(5, 5), "priority"), "availability"),
        (unlike(11, order="preemptive", active=3, part={"inspection": {"every": 50}}), "availability"),
        (parallel(1500, standby=[{"members": ["x"], "start_failure": 0.9}]), "availability"),
    ],
)
def test_an_exploding_chain_is_refused_after_few_moves(model, measure, moves):
    with pytest.raises(sojourn.NotApplicable, match="beyond its limit"):
        sojourn.analytic.solve(model.plant, pose(model.plant, [INF], measure), advise=False)
    assert len(moves) < MOST_STATES / 5


def test_the_semi_markov_method_gives_up_at_the_first_age_that_is_kept(moves):
    model = unlike(6, lognormal(5, 5), "fifo")
    with pytest.raises(sojourn.NotApplicable, match="'repair' of u0 keeps its age when 'failure' of u1 fires"):
        sojourn.analytic.solve(model.plant, pose(model.plant, [INF], "availability"), "semi-markov", advise=False)
    assert len(moves) < 10


def test_a_family_is_refused_at_its_limit_and_not_below():
    """While the first of n unlike units is in repair, any of the others may fail: 2 ** (n - 1) states."""
    most = 1 + int(math.log2(MOST_MEMBERS))
    require_small_families(groups.whole(unlike(most, lognormal(5, 5), "priority").plant), None)
    with pytest.raises(sojourn.NotApplicable, match=f"an age runs on through more than {MOST_MEMBERS} states"):
        require_small_families(groups.whole(unlike(most + 1, lognormal(5, 5), "priority").plant), None)


@pytest.mark.parametrize("seed", [*range(80), *SCHEDULED])
def test_counting_finds_no_more_than_a_search(seed, monkeypatch):
    for shortcut in ("refuse_by_formula", "refuse_by_counting"):  # or a count that is too high would hide itself
        monkeypatch.setattr(f"sojourn.analytic.space.{shortcut}", lambda *_: None)
    model = random_model(seed)
    plant, group = model.plant, groups.whole(model.plant, lump=True)
    for cutoff in (None, Cutoff(plant.structure, min(plant.demand.needs))):
        with suppress(sojourn.NotApplicable):
            space, found = explore(group, cutoff, 99, most_states=2000), census(group, cutoff)
            assert found.states <= space.size
            assert found.edges <= len(space.source)
            assert cutoff or least_size(group) <= space.size
