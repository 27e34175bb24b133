"""Lumping, counting and iterating must give what the plain chain gives."""

import math

import numpy as np
import pytest
from scipy import special

import sojourn
from known import INF
from plants import gamma, lognormal, move, parallel, unit
from random_plants import random_model
from sojourn.analytic import groups
from sojourn.analytic.markov import counting, motion
from sojourn.analytic.space import explore
from sojourn.analytic.symmetry import alike_units


def values(model, method="markov"):
    motion._chain.cache_clear()
    return {row.key: row.value for row in sojourn.solve(model, method=method, times=[7, INF]).rows}


def test_500_identical_units_and_three_fitters():
    down = np.arange(501)
    logs = np.cumsum(np.r_[0, np.log((500 - down[:-1]) * 0.001 / (np.minimum(down[1:], 3) * 0.2))])
    short = math.exp(special.logsumexp(logs[31:]) - special.logsumexp(logs))
    result = sojourn.solve(parallel(500, 0.001, 0.2, fitters=3, demand=470), method="markov", times=[1e5, INF])
    assert [result.value("unavailability", time) for time in (1e5, INF)] == pytest.approx([short, short], rel=1e-10)


def test_copies_in_a_queue_with_others_are_lumped():
    parts = {"pump": unit(0.01, 0.2, count=40), "valve": unit(0.02, 0.5, capacity=40)}
    crews = {"c": {"members": ["pump", "valve"]}}
    plant = sojourn.Model(components=parts, structure="series(parallel(pump), valve)", crews=crews).plant
    assert explore(groups.whole(plant, lump=True)).size == 41 + sum(range(1, 42))


def test_twelve_machines_with_general_repair_are_lumped():
    model = parallel(12, 0.005, lognormal(10, 10), fitters=1, demand=10)
    formula, lumped = (
        sojourn.solve(model, method=m, measures="unavailability") for m in ("closed-form", "supplementary")
    )
    assert lumped.value("unavailability") == pytest.approx(formula.value("unavailability"), rel=1e-6)


WORN = {
    "states": {"a": 2, "b": 1, "c": 0},
    "transitions": [move("a", "b", 0.2), move("b", "c", 0.3), move("b", "a", 1), move("c", "a", 0.4)],
}
DEPENDENCIES = [
    {"crews": {"c": {"members": ["x", "y"], "order": order, "size": size}}}
    for order in ("fifo", "priority", "preemptive")
    for size in (1, 2)
] + [
    {"crews": {"c": {"members": ["x.1", "y", "x.2", "x.3"], "order": "priority"}}},
    {"standby": [{"members": ["x", "y"], "active": 2, "idle_speed": 0.5, "start_failure": 0.2}]},
    {"standby": [{"members": ["x"]}], "crews": {"c": {"members": ["x", "y"]}}},
    {
        "common_cause": [{"members": ["x.1", "x.2", "y"], "time": {"rate": 0.1}}],
        "crews": {"c": {"members": ["x", "y"]}},
    },
    {"load_sharing": [{"members": ["x"]}], "start": {"y": "down"}},
]


@pytest.mark.parametrize("keys", DEPENDENCIES)
@pytest.mark.parametrize("copied", [unit(0.2, 0.5), WORN, unit(0.2, gamma(2, mean=2))], ids=["two", "three", "Erlang"])
def test_lumping_changes_nothing(monkeypatch, copied, keys):
    parts = {"x": copied | {"count": 3}, "y": unit(0.1, 1, repair_cost=2)}
    model = sojourn.Model(components=parts, structure="parallel(x, y)", demand=2, **keys)
    lumped = values(model, "phase-type")
    monkeypatch.setattr(groups, "alike_units", lambda plant: ())
    assert lumped == pytest.approx(values(model, "phase-type"), rel=1e-10)


def test_copies_in_different_places_are_not_alike():
    model = sojourn.Model(components={"x": unit(count=5)}, structure="series(x.1, parallel(x.2, x.3), best(x.4, x.5))")
    assert alike_units(model.plant) == ((1, 2), (3, 4))


@pytest.mark.parametrize(
    "seed", [s for s in range(80) if counting.countable(groups.whole(random_model(s).plant, True))]
)
def test_the_counted_chain_is_the_searched_one(monkeypatch, seed):
    model = random_model(seed)
    searched = values(model)
    monkeypatch.setattr(motion, "counted_size", lambda group: 5000)
    assert values(model) == pytest.approx(searched, rel=1e-10)


def unlike_units(count, slowest=1.0):
    parts = {
        f"u{i}": unit(i / 100 * (slowest if i == 1 else 1), (10 + i) / 100 * (slowest if i == 1 else 1))
        for i in range(1, count + 1)
    }
    return sojourn.Model(components=parts, structure=f"parallel({', '.join(parts)})", demand=2)


def test_iteration_keeps_tiny_probabilities_and_long_times():
    model, keys = unlike_units(13), {"times": [3, 1e7, INF], "measures": "unavailability,downtime,failure_frequency"}
    joint, composed = (sojourn.solve(model, method=method, **keys) for method in ("markov", "ugf"))
    assert [row.value for row in joint.rows] == pytest.approx([row.value for row in composed.rows], rel=2e-11, abs=0)


def test_a_first_passage_by_iteration():
    apart = {f"u{i}": unit(0.01, 0.1) for i in range(13)}
    model = sojourn.Model(components=apart, structure=f"parallel({', '.join(apart)})", demand=2)
    formula = sojourn.solve(parallel(13, 0.01, 0.1, demand=2), method="closed-form", measures="mttf").value("mttf")
    assert sojourn.solve(model, method="markov", measures="mttf").value("mttf") == pytest.approx(formula, rel=2e-11)


def test_an_iteration_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr("sojourn.analytic.markov.elimination.MOST_ITERATING", 3e7)
    with pytest.raises(sojourn.NotApplicable, match=r"has not converged.*residual.*Use the (ugf|closed-form)"):
        sojourn.solve(unlike_units(13, slowest=1e-6), method="markov", measures="availability")


def test_a_model_too_large_is_refused_with_its_size_and_what_to_use():
    model = unlike_units(40)
    with pytest.raises(sojourn.NotApplicable, match=r"1e12 states.*Use the (ugf|closed-form)"):
        sojourn.solve(model, method="markov")
    queue = unlike_units(14).replace(crews={"c": {"members": [f"u{i}" for i in range(1, 15)]}})
    with pytest.raises(sojourn.NotApplicable, match=r"at least 87,178,291,200 states.*Use simulate"):
        sojourn.solve(queue)
