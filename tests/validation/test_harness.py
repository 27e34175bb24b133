"""The harness must be able to say no."""

import json
import subprocess
import sys

import pytest

import sojourn
from plants import parallel, single, weibull
from sojourn import analytic, sim
from sojourn.model.published import Published
from sojourn.model.results import Row
from sojourn.validation.studies import STUDIES
from sojourn.validation.verdicts import Judge

UNIT = """
[components.x]
failure = { rate = 0.1 }
repair = { rate = 0.4 }
"""

PLANT_AN_ERROR = """
import sys
from dataclasses import replace
import sojourn.sim
from sojourn.analytic import solvers
from sojourn.cli import main
from sojourn.model.files import parse_model

wrong = parse_model(open(sys.argv[3]).read().replace("0.4", "0.44")).plant
method = sys.argv.pop(1)
if method == "simulate":
    right = sojourn.sim.simulate
    sojourn.sim.simulate = lambda plant, *rest: right(wrong, *rest)
else:
    right = solvers.SOLVERS[method]
    solvers.SOLVERS[method] = lambda plant, *rest: right(wrong, *rest)
main()
"""


def run(*words):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    return done.returncode, json.loads(done.stdout)


@pytest.mark.parametrize("method", ["markov", "simulate"])
def test_a_wrong_repair_rate_in_one_method_disagrees(tmp_path, method):
    path = tmp_path / "unit.toml"
    path.write_text(UNIT)
    options = ["--precision", "0.01", "--times", "inf", "--measures", "unavailability", "--json"]
    status, report = run("-c", PLANT_AN_ERROR, method, "validate", path, *options)
    simulated = [check for check in report["checks"] if check["simulated"] and check["reference_method"] == "markov"]
    assert (status, report["passed"]) == (1, False)
    assert {check["verdict"] for check in simulated} == {"disagree"}
    assert run("-m", "sojourn", "validate", path, *options)[0] == 0


def test_a_wrong_published_number_disagrees(tmp_path):
    path = tmp_path / "unit.toml"
    path.write_text(UNIT + '[[published]]\nsource = "Table 1"\nmeasure = "availability"\nvalue = "0.801"\n')
    status, report = run("-m", "sojourn", "validate", path, "--json")
    assert status == 1
    assert [check["reference"] for check in report["checks"] if check["verdict"] == "disagree"] == [0.801]


@pytest.mark.parametrize(
    "keys, verdict",
    [
        ({"value": "0.123"}, "agree"),
        ({"value": "0.1230"}, "disagree"),
        ({"value": "1.23e-1"}, "agree"),
        ({"value": "0.13", "tolerance": 0.01}, "agree"),
        ({"low": "0.12", "high": "0.13"}, "agree"),
        ({"low": "0.124", "high": "0.13"}, "disagree"),
        ({"value": "0.2", "erratum": "a slip"}, "erratum"),
        ({"value": "0.2", "unreproduced": "all was tried"}, "unreproduced"),
        ({"value": "0.12", "erratum": "a slip"}, "disagree"),
        ({"value": "0.12", "unreproduced": "all was tried"}, "disagree"),
    ],
)
def test_a_printed_number_is_judged_by_its_digits(keys, verdict):
    row = Row("availability", None, float("inf"), 1, 0.1234, 0.1234, 0.1234, "markov")
    assert Judge(0.05, 1).against_print(row, Published(source="s", measure="availability", **keys)).verdict == verdict


def test_what_simulation_cannot_resolve_is_inconclusive(monkeypatch):
    monkeypatch.setattr("sojourn.validation.harness.BUDGET_SHARE", 0.002)
    found = sojourn.validate(parallel(3, 1e-4, 1), times=[5], measures="level_probability", workers=1)
    assert found.passed
    assert "inconclusive" in {check.verdict for check in found.checks if check.simulated}
    assert {check.verdict for check in found.checks if not check.simulated} == {"agree"}


def test_a_lone_method_is_inconclusive():
    row = Row("availability", None, 1.0, 1, 0.5, 0.5, 0.5, "markov")
    assert Judge(0.05, 1).compare(row, None).verdict == "inconclusive"


def test_detectable_is_an_error_that_is_caught():
    found = sojourn.validate(single(weibull(2, mean=10), 0.5), times=["inf"], measures="unavailability", workers=1)
    check = next(check for check in found.checks if check.simulated)
    half = (check.high - check.low) / 2 / check.reference
    assert check.verdict == "agree"
    assert 1.9 * half < check.detectable < 3 * half


def test_the_peak_of_a_curve():
    engine = sojourn.load("engine")
    found = sojourn.validate(engine, times=[1], measures="mean_capacity", workers=1)
    peaks = {check.start["engine"]: (check.value, check.time) for check in found.checks if check.case == "peak"}
    assert peaks["low"] == (pytest.approx(0.050747, abs=5e-7), pytest.approx(5.29, abs=0.005))
    assert peaks["high"] == (pytest.approx(0.004119, abs=5e-7), pytest.approx(10.04, abs=0.005))


def reshaped_cases():
    for name in ("engine", "transformers", "steel"):
        for case in STUDIES[name]().cases:
            if "repair" in case.name and any(ask.time < 30 for ask in case.simulated):
                yield pytest.param(case, id=f"{name}, {case.name}")


@pytest.mark.parametrize("case", list(reshaped_cases()))
def test_the_studies_tell_a_repair_law_from_the_exponential_of_its_mean(case):
    early = case.simulated.where(lambda ask: ask.time < 30)
    sampled = sim.simulate(case.model.plant, early, sim.Settings(precision=0.05, seed=0))
    blind = analytic.solve(sojourn.vary(case.model, repair="exponential").plant, early)
    judge = Judge(0.05, sampled=200)
    assert "disagree" in {judge.compare(*pair).verdict for pair in zip(sampled.rows, blind.rows, strict=True)}
