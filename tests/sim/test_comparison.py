"""Common random numbers. A unit with rates a and b is down at t with probability a (1 - exp(-(a + b) t)) / (a + b)."""

import math

import pytest

from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.model.question import pose
from sojourn.sim import Settings, compare


def pumps(rate, count=1, demand=1, **keys):
    pump = {"count": count, "failure": {"rate": rate}, "repair": {"rate": 1}}
    return Model(components={"pump": pump}, structure="parallel(pump)", demand=demand, **keys).plant


def compared(plants, times, measures, seed=1, **settings):
    return compare(plants, pose(plants[0], times, measures), Settings(seed=seed, **settings), [(1, 0)])


def downtime(a, t):
    return a / (a + 1) * (t + math.expm1(-(a + 1) * t) / (a + 1))


def test_paired_differences_are_right_and_narrow():
    known = {"downtime": downtime(0.21, 10) - downtime(0.2, 10), "mttf": 1 / 0.21 - 5, "mean_up_time": 1 / 0.21 - 5}
    found = compared([pumps(0.2), pumps(0.21)], 10, list(known), replications=300)
    for row in found.differences[1, 0]:
        apart = math.hypot(*(answer.row(row.measure).sampling.standard_error for answer in found.answers))
        assert abs(row.value - known[row.measure]) < 4 * row.sampling.standard_error < 4 * apart / 3


def test_paired_intervals_cover():
    plants, known, runs = [pumps(0.2), pumps(0.3)], downtime(0.3, 5) - downtime(0.2, 5), 100
    rows = [compared(plants, 5, "downtime", seed, replications=100).differences[1, 0][0] for seed in range(runs)]
    assert sum(row.low <= known <= row.high for row in rows) >= 0.95 * runs - 3 * math.sqrt(runs * 0.95 * 0.05)


def test_a_unit_keeps_its_history_whatever_else_changes():
    pump, other = {"failure": {"dist": "weibull", "shape": 2, "scale": 3}, "repair": {"mean": 1}}, {"capacity": 0.25}
    alone = Model(components={"pump": pump})
    crews = {"own": {"members": ["pump"]}}
    joined = Model(components={"a": pump | other, "pump": pump}, structure="parallel(a, pump)", demand=1, crews=crews)
    (row,) = compared([alone.plant, joined.plant], 100, "downtime", replications=40).differences[1, 0]
    assert abs(row.value) < 1e-9 and row.low < 0 < row.high


def test_a_second_copy_and_any_number_of_workers():
    plants = [pumps(0.2), pumps(0.2, count=2)]
    one, two = (compared(plants, 50, "unavailability", replications=1500, workers=n) for n in (1, 2))
    (row,) = one.differences[1, 0]
    assert one.differences == two.differences
    assert abs(row.value - (1 / 36 - 1 / 6)) < 4 * row.sampling.standard_error


@pytest.mark.parametrize(("crews", "down"), [({}, 1 / 4), ({"one": {"members": ["pump"]}}, 2 / 5)])
def test_steady_starts_are_paired(crews, down):
    plants = [pumps(1, start="steady"), pumps(1, count=2, start="steady", crews=crews)]
    (row,) = compared(plants, 1, "downtime", replications=200).differences[1, 0]
    assert abs(row.value - (down - 1 / 2)) < 4 * row.sampling.standard_error < 0.2


def test_an_infinite_mttf_and_an_itemised_measure():
    plants = [pumps(0.2), pumps(0.2, demand=0)]
    assert compared(plants, None, "mttf", replications=20).differences[1, 0][0].value == math.inf
    with pytest.raises(NotApplicable, match="cannot be compared"):
        compared(plants, 1, "level_probability")


def test_a_budget_note_gives_the_worst_precision_of_the_alternatives():
    found = compared([pumps(1), pumps(0.02)], 10, ["downtime"], budget=20_000, precision=0.001)
    easy, hard = (answer.row("downtime").sampling.precision for answer in found.answers)
    (note,) = (note for note in found.notes if note.startswith("Stopped"))
    assert hard > 3 * easy
    assert f"reached is {hard:.2g}," in note
