import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from sojourn.cli import main

PUMP = """\
name = "Pump"
capacity_unit = "m3/h"

[components.pump]
capacity = 50
failure = { rate = 0.01 }
repair = { rate = 0.09 }
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def pump(in_an_empty_folder):
    """pump.toml, with a long-run availability of 0.9."""
    Path("pump.toml").write_text(PUMP)
    return Path("pump.toml")


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def command(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *more])
        return Outcome(stop.value.code, *capsys.readouterr())

    return command
