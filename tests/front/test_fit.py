import inspect
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn.cli import fit as commands

COUNTS = "state,down,up,output (kW),time (h)\ndown,0,7,0,75\nup,7,0,288,40849\n"
HOSTILE = "=<b>$x^$ [red]#\\"


@pytest.fixture(autouse=True)
def records(in_an_empty_folder):
    Path("counts.csv").write_text(COUNTS)
    Path("times.csv").write_text("hours,running\n10,0\n20,0\n30,0\n40,1\n")


def outage_log(*names):
    rng, rows = np.random.default_rng(1), []
    for name in names:
        moments = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(5, 200, 8).cumsum(), unit="h")
        rows += [(name, start, end) for start, end in zip(moments[::2], moments[1::2], strict=True)]
    return pd.DataFrame(rows, columns=["unit", "start", "end"])


@pytest.mark.parametrize("name", ["series", "counts", "outages", "times"])
def test_every_keyword_has_a_flag(name):
    keywords = set(inspect.signature(getattr(sojourn, f"fit_{name}")).parameters) - {"source", "progress"}
    assert (
        set(inspect.signature(getattr(commands, name)).parameters) - {"file", "out", "force", "report", "json"}
        == keywords
    )


def test_counts_become_a_model_file_with_its_evidence(run):
    done = run("fit counts counts.csv --out m.toml --json --no-intervals")
    assert done.status == 0
    assert done.json["format"] == 1
    assert [row["value"] for row in done.json["parameters"]] == pytest.approx([7 / 75, 7 / 40849])
    assert sojourn.load("m.toml") == sojourn.Model.from_dict(done.json["model"])
    assert "# 7 in 75 h; rate 0.03752 to 0.1923" in Path("m.toml").read_text()


def test_without_out_it_says_how_to_get_the_file(run):
    done = run("fit counts counts.csv --no-intervals")
    assert "rate (per h)" in done.out
    assert "Note:" not in done.out
    assert "--out model.toml" in done.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("counts counts.csv --out times.csv", "add --force"),
        ("counts counts.csv --out ./counts.csv --force", "the record itself"),
        ("counts counts.csv --out .", "is a folder"),
        ("counts counts.csv --out times.csv/m.toml", "--out: expected a folder"),
        ("counts counts.csv --out r/report.html --report r", "the report needs"),
        ("counts parameters.csv --report .", "would overwrite the record"),
        ("counts counts.csv --force", "needs --out"),
        ("counts counts.csv --report times.csv", "--report: expected a folder"),
        ("counts counts.csv --time-unit eon", "counts.csv: --time-unit: "),
        ("counts counts.csv --seed 1 --no-intervals", "--seed: "),
        ("counts none.csv", "none.csv: "),
        ("series counts.csv --edges 1,x", "--edges: expected numbers"),
        ("series counts.csv --states 1", "counts.csv: --states: "),
        ("times times.csv --value hour", "times.csv: --value: unknown column"),
        ("times times.csv --out m.toml", "a law, not a model"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(run, line, said):
    done = run(f"fit {line}")
    assert (done.status, done.out) == (2, "")
    assert said in done.err
    assert sorted(path.name for path in Path().iterdir()) == ["counts.csv", "times.csv"]
    assert Path("counts.csv").read_text() == COUNTS


def test_times_are_ranked_by_aic(run):
    fits = run("fit times times.csv --censored running --json").json["fits"]
    assert [fit["aic"] for fit in fits] == sorted(fit["aic"] for fit in fits)
    assert {"dist": "exponential", "rate": pytest.approx(3 / 100)} in [fit["law"] for fit in fits]
    assert '{ dist = "weibull", shape = ' in repr(sojourn.fit_times("times.csv", dist="weibull"))


def test_names_stay_text():
    fit = sojourn.fit_outages(outage_log(HOSTILE), name="a\nformat = 9", intervals=False)
    assert sojourn.load(fit.save("m.toml")) == fit.model
    page = fit.write("report").read_text(encoding="utf-8")
    assert "<b>$x" not in page
    assert page.count("<img") == 2
    assert f"'{HOSTILE}" in Path("report/parameters.csv").read_text()


def test_a_fleet_stays_readable():
    days = pd.date_range("2024-01-01", periods=7)
    rows = [(day, f"Unit {n}", 100 * (day.day not in (2, 4))) for n in range(30) for day in days]
    fit = sojourn.fit_series(pd.DataFrame(rows, columns=["time", "unit", "power"]), separate=True, intervals=False)
    assert len(fit.table) == 60
    lines = repr(fit).splitlines()
    assert len(lines) < 80
    assert ["Unit", "29", "2", "66.67", "0.3333"] in [line.split() for line in lines]
    assert any(line.startswith("The 60 parameters of 30 units") for line in lines)


def test_the_example_goes_from_the_simulated_log_to_a_decision(run, capsys):
    assert "Simulated" in run("example").out
    assert run("example engine-log").status == 0
    assert Path("engine-log.csv").read_text().startswith("Simulated")
    script = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "engine_from_log.py"))
    assert len(script["fit"].to_dict()["results"]) == 4
    assert "With 2: " in capsys.readouterr().out
    assert sojourn.load("fitted-engine.toml") == script["fit"].model
    assert (
        script["one"].low < sojourn.solve("engine", measures="availability").value("availability") < script["one"].high
    )
