import csv
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn
from sojourn.analytic.solvers import SOLVERS

HEAVY = {"numpy", "scipy", "pandas", "seaborn", "matplotlib", "pydantic", "jinja2", "simpy"}


def values(outcome):
    return {(row["measure"], row["time"]): row["value"] for row in outcome.json["results"]}


def imported_by(*arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("arguments", ["-c|import sojourn", "-m|sojourn|--help"])
def test_starting_loads_no_heavy_library(arguments):
    assert not imported_by(*arguments.split("|")) & HEAVY


def test_a_table_needs_no_library_for_figures():
    assert not imported_by("-m", "sojourn", "solve", "engine") & {"pandas", "seaborn", "matplotlib", "jinja2", "simpy"}


def test_version(run):
    assert run("--version").out == f"sojourn {sojourn.__version__}\n"


def test_the_help_names_every_solver(run):
    assert set(SOLVERS) <= set(re.findall(r"[\w-]+", run("solve --help").out))


def test_the_table_has_units_and_names_its_method(run):
    outcome = run("solve engine --times 10,inf --method markov")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert (outcome.status, outcome.err) == (0, "")
    assert lines[:2] == ["288 kW engine", "Demand 200 kW."]
    assert "measure 10 h long run" in lines
    assert "capacity_deficiency (kW) 0.249463 0.430505" in lines
    assert "mttf (h) 3370.56" in lines
    assert "Method: markov." in lines


@pytest.mark.parametrize("command", ["solve", "simulate --replications 50 --seed 1"])
@pytest.mark.parametrize("times", ["10,20,30,inf", "0:100:5,inf"])
def test_tables_fit_80_columns(run, pump, command, times):
    outcome = run(f"{command} {pump} --times {times}")
    assert outcome.status == 0
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert "energy_not_supplied (m3/h h)" in outcome.out


def test_json_has_the_fields_of_the_contract(run, pump):
    document = run(f"solve {pump} --times 10,inf --measures availability --json").json
    assert document["format"] == 1
    assert list(document["run"]) == ["version", "seed", "replications", "events", "seconds"]
    early, late = document["results"]
    assert list(early) == ["measure", "of", "time", "demand", "value", "low", "high", "method"]
    assert (early["time"], early["value"]) == (10, pytest.approx(0.9 + 0.1 / math.e))
    assert (late["time"], late["demand"], late["value"]) == (None, 50, pytest.approx(0.9))


def test_notes_go_to_standard_error(run, pump):
    outcome = run(f"solve {pump} --demand 60 --json")
    assert "demand is never met" in outcome.err
    assert values(outcome)["availability", None] == 0


def test_a_guessed_encoding_is_still_reported_after_a_change(run, pump):
    pump.write_bytes(pump.read_text().replace("Pump", "Pompe à eau").encode("cp1252"))
    assert "not UTF-8" in run(f"solve {pump} --demand 10").err


@pytest.mark.parametrize(
    ("options", "time", "expected"),
    [
        ("--set components.pump.count=2 --demand 50", None, 0.99),
        ("--set components.pump.count=2 --set components.pump.repair.mean=100", None, 0.25),
        ("--start pump=down --times 10", 10, 0.9 - 0.9 / math.e),
        ("--start steady --times 10 --times 20", 10, 0.9),
    ],
)
def test_shared_options_change_the_answer(run, pump, options, time, expected):
    outcome = run(f"solve {pump} --measures availability --json {options}")
    assert values(outcome)["availability", time] == pytest.approx(expected)


def test_reshaped_laws_reach_the_simulation(run, pump):
    options = "--failure fixed --repair fixed --times 99,105,112 --measures availability --replications 20"
    assert list(values(run(f"simulate {pump} {options} --json")).values()) == [1, 0, 1]


def test_a_seed_repeats_a_simulation_and_the_trace_is_written(run, pump):
    line = f"simulate {pump} --times 50 --replications 200 --json --seed"
    first = run(f"{line} 7 --trace trace.csv")
    assert values(first) == values(run(f"{line} 7")) != values(run(f"{line} 8"))
    assert (first.json["run"]["seed"], first.json["run"]["replications"]) == (7, 200)
    assert len(list(csv.reader(Path("trace.csv").read_text().splitlines()))) > 50


def test_a_spent_budget_is_reported(run, pump):
    outcome = run(f"simulate {pump} --times 50 --precision 0.0001 --budget 5000 --seed 1")
    assert outcome.status == 0
    assert "budget" in outcome.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve absent.toml", ["absent.toml", "cannot be read"]),
        ("solve engin", ["engin", "did you mean 'engine'"]),
        ("solve pump", ["did you mean 'pump.toml'"]),
        ("solve .", ["cannot be read"]),
        ("solve pump.toml --times soon", ["--times", "expected a duration"]),
        ("solve pump.toml --measures availabilty", ["--measures", "did you mean 'availability'"]),
        ("solve pump.toml --demand -1", ["--demand", "0 or more"]),
        ("solve pump.toml --demand nan", ["--demand"]),
        ("solve pump.toml --demand much", ["--demand"]),
        ("solve pump.toml --start pump", ["--start", "NAME=STATE"]),
        ("solve pump.toml --start pump=dwn", ["--start", "did you mean 'down'"]),
        ("solve pump.toml --start steady --start pump=up", ["--start", "steady alone"]),
        ("solve pump.toml --start pump=up --start pump=down", ["--start", "twice"]),
        ("solve pump.toml --set count", ["--set", "KEY=VALUE"]),
        ("solve pump.toml --set components.pump.count=0", ["pump.toml: --set: components.pump.count: expected"]),
        ("solve pump.toml --repair weibul", ["--repair", "did you mean 'weibull'"]),
        ("solve pump.toml --failure weibull", ["--failure", "weibull:shape=NUMBER"]),
        ("solve pump.toml --method markof", ["--method", "markov"]),
        ("solve pump.toml --tolerance -1", ["--tolerance"]),
        ("solve pump.toml --method markov --repair fixed --times 10", ["pump.toml", "exponential"]),
        ("solve pump.toml --out pump.toml", ["--out", "is a file"]),
        ("simulate pump.toml --replications 0", ["--replications"]),
        ("simulate pump.toml --precision 0", ["--precision"]),
        ("simulate pump.toml --workers 0", ["--workers"]),
        ("simulate pump.toml --seed -1", ["--seed"]),
        ("simulate pump.toml --budget 0", ["--budget"]),
        ("simulate pump.toml --engine steam", ["--engine", "simpy"]),
        ("simulate pump.toml --trace pump.toml", ["--trace"]),
        ("validate pump.toml --precision 0", ["--precision"]),
        ("validate pump.toml --seed -1", ["--seed"]),
        ("validate pump.toml --workers 0", ["--workers"]),
        ("validate pump.toml --times never", ["--times"]),
        ("example engin", ["did you mean 'engine'"]),
        ("example --out here", ["--out", "NAME"]),
    ],
)
def test_bad_input_gets_status_2_and_says_what_to_mend(run, pump, line, words):
    before = pump.read_text()
    outcome = run(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert "Traceback" not in outcome.err
    assert [word for word in words if word not in outcome.err] == []
    assert pump.read_text() == before


@pytest.mark.parametrize("command", ["solve", "simulate", "validate"])
def test_a_bad_key_in_the_file_is_not_blamed_on_a_flag(run, pump, command):
    pump.write_text("demand = -5\n" + pump.read_text())
    outcome = run(f"{command} {pump} --demand 5")
    assert (outcome.status, outcome.err) == (2, "Error: pump.toml: demand: expected a number of 0 or more, not -5\n")


def test_example_lists_writes_and_never_overwrites_unasked(run):
    assert "288 kW engine" in run("example").out
    assert run("example engine").status == 0
    assert sojourn.load("engine.toml") == sojourn.load("engine")
    Path("engine.toml").write_text("mine")
    refused = run("example engine")
    assert (refused.status, "--force" in refused.err, Path("engine.toml").read_text()) == (2, True, "mine")
    assert run("example engine --force").status == 0
    run("example steel --out models")
    run("example steel --out line.toml")
    assert sojourn.load("models/steel.toml") == sojourn.load("line.toml")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "sojourn", "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(("raised", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 70)])
def test_an_interrupt_or_a_bug_does_not_pass_for_a_disagreement(run, pump, monkeypatch, raised, status):
    def fail(*_, **__):
        raise raised

    monkeypatch.setattr("sojourn.api.validate", fail)
    outcome = run(f"validate {pump}")
    assert outcome.status == status
    assert ("Traceback" in outcome.err) == (status == 70)
