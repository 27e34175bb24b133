import math
from pathlib import Path

import pytest

import sojourn


def unit(failure, repair, **keys):
    return sojourn.TwoState(failure={"mean": failure}, repair={"mean": repair}, **keys)


def holds(entry, exact, within):
    return entry.low - 1e-15 <= exact <= entry.high + 1e-15 and entry.high - entry.low <= within


@pytest.fixture(scope="module")
def valve_and_pair():
    """The valve is down with chance 0.1, and each pump with chance 0.2."""
    parts = {"valve": unit(9, 1), "pump": unit(8, 2, count=2)}
    return sojourn.Model(components=parts, structure="series(valve, parallel(pump))", demand=1)


def test_series_and_parallel_by_hand(valve_and_pair):
    found = sojourn.importance(valve_and_pair)
    short, valve, pump = 1 - 0.9 * 0.96, 0.1 * 0.96, 0.2 * 0.9 * 0.2
    expected = {
        "birnbaum": (0.96, 0.9 * 0.2),
        "gain": (valve, pump),
        "energy_saved": (valve / short, pump / short),
        "energy_share": (valve / (valve + 2 * pump), 2 * pump / (valve + 2 * pump)),
    }
    for measure, values in expected.items():
        assert [entry.value for entry in found.of(measure)] == pytest.approx(values, rel=1e-10)
    assert [(e.component, e.count, e.scope) for e in found.of("gain")] == [("valve", 1, "one"), ("pump", 2, "one")]
    # A unit down with chance q = r / (f + r) has r dq/dr = q (1 - q).
    assert holds(found.row("elasticity", "valve", "repair mean"), 0.96 * 0.09 / short, 1e-3)
    assert holds(found.row("elasticity", "pump", "failure mean"), -0.9 * 2 * 0.2 * 0.16 / short, 1e-3)


def test_tiny_gains_keep_their_digits():
    model = sojourn.Model(components={"u": unit(1e6 - 1, 1, count=3)}, demand=1)
    assert sojourn.importance(model).value("gain", "u") == pytest.approx(1e-18, rel=1e-8, abs=0)


def test_a_finite_time_is_a_point_unless_the_measure_is_a_total():
    model = sojourn.Model(components={"u": unit(9, 1)})
    rate = 1 / 9 + 1
    assert sojourn.importance(model, times=2).value("gain", "u") == pytest.approx(-0.1 * math.expm1(-2 * rate))
    mean = 0.1 * (1 + math.expm1(-2 * rate) / (2 * rate))
    assert sojourn.importance(model, times=2, measures="downtime").value("gain", "u") == pytest.approx(mean)


def test_a_unit_that_never_fails_frees_the_crew_and_escapes_shocks():
    parts = {"a": unit(9, 1), "b": unit(8, 2)}
    crews, shocks = {"fitter": {"members": ["a", "b"], "size": 1}}, [{"members": ["a"], "time": {"mean": 5}}]
    model = sojourn.Model(components=parts, structure="series(a, b)", crews=crews, common_cause=shocks)
    gain = sojourn.solve(model, measures="unavailability").value("unavailability") - 0.2
    assert sojourn.importance(model).value("gain", "a") == pytest.approx(gain)


def test_copies_in_different_places_are_listed_apart():
    model = sojourn.Model(components={"u": unit(9, 1, count=3)}, structure="series(u.1, best(u.2, u.3))")
    found = {entry.component: entry.value for entry in sojourn.importance(model).of("birnbaum")}
    assert found == pytest.approx({"u.1": 0.99, "u.2, u.3": 0.09})


def test_elasticities_of_a_weibull_life():
    life = {"dist": "weibull", "shape": 2, "scale": "1 day"}
    model = sojourn.Model(components={"u": {"failure": life}})
    found = sojourn.importance(model, times=12, measures="availability", tolerance=1e-8)
    # log S = -(t G(1 + 1/k) / mean)^k, which is -1/4 here; digamma(3/2) = 0.03648997.
    assert holds(found.row("elasticity", "u", "failure mean"), 0.5, 1e-2)
    assert holds(found.row("elasticity", "u", "failure shape"), -0.25 * (2 * math.log(0.5) - 0.03648997), 1e-2)


def test_simulation_agrees_with_the_solver(valve_and_pair):
    model = valve_and_pair.replace(crews={"fitter": {"members": ["valve", "pump"], "size": 1}})
    options = {"times": 30, "measures": "downtime"}
    exact = sojourn.importance(model, **options)
    sampled = sojourn.importance(model, method="simulate", replications=150, seed=1, **options)
    assert len(sampled.entries) == len(exact.entries)
    for entry in sampled.entries:
        value = exact.value(entry.measure, entry.component, entry.parameter)
        assert entry.simulated and abs(entry.value - value) <= 0.9 * (entry.high - entry.low) < 1


def test_the_command_prints_json_and_writes_a_report_with_the_network(run):
    done = run("importance bridge --json --out report --seed 1")
    assert done.status == 0 and done.json["format"] == 1 and "seed had no effect" in done.err
    assert all(row["low"] <= row["value"] <= row["high"] for row in done.json["results"])
    assert {path.name for path in Path("report").iterdir()} == {"importance.csv", "importance.png", "report.html"}
    assert 'aria-label="Network"' in Path("report/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--times 1,2", "--times"),
        ("--times 0", "--times"),
        ("--measures availability,mttf", "--measures"),
        ("--measures mttf --times 5", "--measures"),
        ("--method markof", "markov"),
        ("--method markov --seed 1", "--seed"),
        ("--method simulate --tolerance 0.01", "--tolerance"),
        ("--method markov --repair lognormal:cv=2", "does not apply"),
    ],
)
def test_bad_input(run, pump, options, named):
    done = run(f"importance {pump} {options}")
    assert done.status == 2 and named in done.err
