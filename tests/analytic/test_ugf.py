import itertools
import math

import pytest
from scipy import stats

import sojourn
from plants import move, unit


def three_level(scale):
    moves = [
        move("full", "half", 0.1 * scale),
        move("half", "none", 0.2),
        move("none", "full", 1),
        move("half", "full", 0.5),
    ]
    return {"states": {"none": 0, "half": 2 * scale, "full": 5}, "transitions": moves}


PARTS = {"a": three_level(1), "b": three_level(2), "c": unit(0.3, 1, capacity=3), "d": unit(0.2, 2, capacity=4)}
STRUCTURES = {
    "series(a, parallel(b, c), d)": lambda a, b, c, d: min(a, b + c, d),
    "best(series(a, b), c, d)": lambda a, b, c, d: max(min(a, b), c, d),
    "k_of_n(2, a, b, c, d)": lambda *all_: sorted(all_)[-2],
    "k_of_n(3, a, b, c, d)": lambda *all_: sorted(all_)[-3],
    "parallel(series(a, b), series(a, c), d)": lambda a, b, c, d: min(a, b) + min(a, c) + d,
    "k_of_n(2, a, a, parallel(b, c), series(b, d))": lambda a, b, c, d: sorted([a, a, b + c, min(b, d)])[-2],
}


@pytest.mark.parametrize("structure", STRUCTURES)
def test_levels_against_a_sum_over_every_state(structure):
    alone = [
        sojourn.solve(sojourn.Model(components={"x": part}), method="markov", times=[2], measures="level_probability")
        for part in PARTS.values()
    ]
    expected = {}
    for rows in itertools.product(*(result.rows for result in alone)):
        level = str(STRUCTURES[structure](*(int(row.of) for row in rows)))
        expected[level] = expected.get(level, 0) + math.prod(row.value for row in rows)
    result = sojourn.solve(
        sojourn.Model(components=PARTS, structure=structure), method="ugf", times=[2], measures="level_probability"
    )
    assert {row.of: row.value for row in result.rows} == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("sharing", [[], [{"members": ["b", "d"]}]])
def test_every_measure_against_the_joint_chain(structure, sharing):
    model = sojourn.Model(components=PARTS, structure=structure, demand=3.5, load_sharing=sharing)
    joint, composed = (sojourn.solve(model, method=method, times=[0.7, 40, "inf"]) for method in ("markov", "ugf"))
    assert len(composed.rows) == 26
    for row in composed.rows:
        assert row.value == pytest.approx(joint.value(row.measure, row.time), rel=1e-10)


@pytest.mark.parametrize("method", ["ugf", "closed-form"])
@pytest.mark.parametrize("structure, demand", [("parallel(x)", 150), ("k_of_n(150, x)", 1)])
def test_a_plant_far_too_large_for_a_joint_chain(method, structure, demand):
    model = sojourn.Model(components={"x": unit(1, 19, count=200)}, structure=structure, demand=demand)
    result = sojourn.solve(model, method=method, measures="unavailability,failure_frequency")
    assert result.value("unavailability") == pytest.approx(stats.binom.cdf(149, 200, 0.95), rel=1e-10, abs=0)
    assert result.value("failure_frequency") == pytest.approx(150 * stats.binom.pmf(150, 200, 0.95), rel=1e-10, abs=0)


def test_a_birth_death_element_by_closed_form():
    result = sojourn.solve(sojourn.load("transformers"), method="closed-form", measures="availability")
    assert result.value("availability") == pytest.approx(0.98792861802, abs=5e-12)
