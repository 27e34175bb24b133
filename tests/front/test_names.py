"""Names stay text in all that a command writes, and no command writes over its input."""

import csv
import json
import os
from pathlib import Path

import pytest

import sojourn
from sojourn.model.output import whole_file

ODD = "=1<script>[/b]$\\frac{$\x1b[2J\u202e\r@"


@pytest.fixture
def odd():
    up, down, clock, other = (f"{ODD}{word}" for word in ("up", "down", "clock", "other"))
    moves = [{"from": up, "to": down, "clock": clock}, {"from": down, "to": up, "time": {"mean": 1}}]
    model = sojourn.Model(
        name=ODD,
        capacity_unit=ODD,
        components={
            ODD: {"states": {up: 1, down: 0}, "clocks": {clock: {"mean": 3}}, "transitions": moves},
            other: {"failure": {"mean": 4}, "repair": {"mean": 1}},
        },
        network={
            "source": up,
            "sink": down,
            "links": [{"from": up, "to": down, "component": name} for name in (ODD, other)],
        },
        crews={ODD: {"members": [ODD, other]}},
        published=[{"source": ODD, "measure": "availability", "value": "0.1", "erratum": ODD}],
        notes=[{"source": ODD, "text": ODD}],
    )
    sojourn.save(model, "odd.toml")


@pytest.mark.usefixtures("odd")
@pytest.mark.parametrize(
    "line",
    [
        "simulate --times 5 --measures state_probability --engine simpy --replications 20 --seed 1 --trace out/t.csv",
        "validate --times 1 --measures availability --precision 0.3",
        "importance",
        "sweep --measures mean_capacity --vary demand=1,2",
    ],
    ids=lambda line: line.split()[0],
)
def test_names_stay_text(run, line):
    outcome = run("", *line.split(" "), "odd.toml", "--out", "out")
    assert outcome.status == 0, outcome.err
    assert not set("\x1b\r\u202e") & set(outcome.out + outcome.err)
    assert "<script" not in Path("out/report.html").read_text(encoding="utf-8")
    assert {path.name for path in Path().iterdir()} == {"odd.toml", "out"}
    for path in Path("out").glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]


@pytest.mark.usefixtures("odd")
def test_an_error_spells_out_a_name(run):
    outcome = run("solve odd.toml --start nobody=up")
    assert outcome.status == 2
    assert "\x1b" not in outcome.err


@pytest.mark.parametrize(
    ("table", "line"),
    [
        ("load.csv", "simulate m.txt --times 1 --trace load.csv"),
        ("load.csv", "simulate m.txt --times 1 --set name=x --trace m.txt"),
        ("results.csv", "solve m.txt --out ."),
        ("checks.csv", "validate m.txt --times 1 --measures availability --precision 0.3 --out ."),
        ("sweep.csv", "sweep m.txt --vary components.pump.count=1,2 --out ."),
        ("importance.csv", "importance m.txt --out ."),
    ],
)
def test_no_input_is_overwritten(run, table, line):
    texts = {table: "name,mttf,mttr\npump,10,1\n", "m.txt": f'components_file = "{table}"\n'}
    for name, text in texts.items():
        Path(name).write_text(text)
    assert run(line).status == 2
    assert {path.name: path.read_text() for path in Path().iterdir()} == texts


def test_a_file_is_written_whole_or_not_at_all():
    kept = Path("k" * 250)
    kept.write_text("before")
    with pytest.raises(KeyboardInterrupt), whole_file(kept) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in Path().iterdir()] == ["before"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced_by_a_file(run, pump):
    os.mkfifo("pipe")
    assert run(f"simulate {pump} --times 1 --replications 2 --trace pipe").status == 2
    assert Path("pipe").is_fifo()


def test_the_schema_is_printed(run):
    assert "components" in json.loads(run("schema").out)["properties"]
