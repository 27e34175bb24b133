from pathlib import Path

import pytest

import sojourn

AGE, COUNT = "components.unit.maintenance.age", "components.pump.count"


@pytest.mark.parametrize("values", ["100:2000", "100:1000:300", "10 days,3 weeks,900"])
def test_age_replacement(values):
    """ReliaSoft's example."""
    best = sojourn.sweep("age-replacement", {AGE: values}, minimise="cost_rate").best
    assert best.at[AGE] == pytest.approx(493.047, abs=0.005) and best.row.value == pytest.approx(0.00346204, abs=5e-9)
    low, high = best.located[AGE]
    assert 492.9 < low <= 493.047 <= high < 493.2 and not best.at_end


def test_a_best_at_the_end_of_the_range_is_flagged(run, pump):
    done = run(f"sweep {pump} --vary {COUNT}=1:3 --maximize availability --json")
    assert done.json["best"]["at"] == {COUNT: 3} and "end of the range" in done.err


def test_a_whole_number_is_sought_between_those_listed(pump):
    costs = {"shortfall_cost": 1, "components.pump.repair_cost": 100}  # 0.9 n + 50 * 0.1^n an hour
    best = sojourn.sweep(pump, {COUNT: [1, 4]}, minimise="cost_rate", set=costs).best
    assert best.at == {COUNT: 2} and best.row.value == pytest.approx(2.3)


def test_a_defaulted_demand_does_not_grow_with_the_count(run, pump):
    done = run(f"sweep {pump} --vary {COUNT}=1,2,3 --measures unavailability --json --out report")
    assert [row["value"] for row in done.json["results"]] == pytest.approx([0.1, 0.01, 0.001])
    assert [row["difference"] for row in done.json["results"]] == pytest.approx([0, -0.09, -0.099])
    assert "held at 50 m3/h" in done.err
    assert {path.name for path in Path("report").iterdir()} == {"sweep.csv", "sweep.png", "report.html"}


def test_a_grid(pump):
    found = sojourn.sweep(pump, {COUNT: "1,2", "components.pump.repair.mean": [25, "100 h"]}, measures="unavailability")
    assert list(found.table["value"]) == pytest.approx([0.2, 0.5, 0.04, 0.25])
    assert "less the first" in repr(found)


def test_simulated_differences_are_paired_and_ties_are_named(pump):
    values = {"components.pump.repair.mean": [10, 11, 20]}
    options = {"times": 500, "measures": "downtime"}
    exact = sojourn.sweep(pump, values, **options).table
    sampled = sojourn.sweep(pump, values, method="simulate", replications=300, seed=1, **options).table
    width = sampled["difference_high"] - sampled["difference_low"]
    assert (abs(sampled["difference"] - exact["difference"]) <= 0.9 * width).all()
    assert width[1] < 0.5 * (sampled["high"] - sampled["low"])[1]
    idle = values | {"components.pump.repair_cost": [1, 2]}
    best = sojourn.sweep(pump, idle, minimise="downtime", times=500, method="simulate", replications=100, seed=1).best
    assert [list(at.values()) for at in (best.at, *best.tied)] == [[10, 1], [10, 2]]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (f"--vary {COUNT}", "--vary"),
        (f"--vary {COUNT}=1.5,2", "count"),
        (f"--vary {COUNT}=1d,2d", "count"),
        (f"--vary {COUNT}=3:1:1", "first:last:step"),
        ("--vary components.pomp.count=1,2", "pump"),
        ("--vary demand=10:50", "needs a step"),
        ("--vary demand=10,50 --demand 20", "both varied and set"),
        (f"--vary {COUNT}=1,2 --vary demand=1,2 --vary shortfall_cost=1,2", "one or two"),
        (f"--vary {COUNT}=1,2 --minimise cost_rat", "--minimise"),
        (f"--vary {COUNT}=1,2 --minimise availability --times 1,2", "one time"),
        (f"--vary {COUNT}=1,2 --minimise mttf --maximise mttf", "not both"),
        (f"--vary {COUNT}=1,2 --measures level_probability", "--measures"),
    ],
)
def test_bad_input(run, pump, options, named):
    done = run(f"sweep {pump} {options}")
    assert done.status == 2 and named in done.err
