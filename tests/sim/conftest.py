import csv
import math

import pytest

from sojourn.model.question import pose
from sojourn.sim import Settings, simulate

ON_BOTH_ENGINES = ("test_rules", "test_known_answers", "test_profile", "test_spread", "test_steady_start")


def pytest_generate_tests(metafunc):
    if "engine" in metafunc.fixturenames and metafunc.definition.path.stem in ON_BOTH_ENGINES:
        metafunc.parametrize("engine", ["simpy", "compiled"])


@pytest.fixture
def engine():
    return "simpy"


@pytest.fixture
def run(engine):
    def run(model, times=None, measures=None, seed=1, **settings):
        settings = Settings(**{"seed": seed, "engine": engine} | settings)
        return simulate(model.plant, pose(model.plant, times, measures), settings)

    return run


@pytest.fixture
def check(run):
    """Simulate, and hold each value within four standard errors of the known one, at a useful precision."""

    def check(model, time, replications, **known):
        answer = run(model, time, list(known), replications=replications)
        for measure, expected in known.items():
            row = answer.row(measure)
            assert abs(row.value - expected) <= 4 * row.sampling.standard_error, (measure, row, expected)
            assert row.sampling.precision < 0.15 and row.low < row.high < math.inf, row
        return answer

    return check


@pytest.fixture
def log(run, tmp_path):
    """One history, as (time, unit, new state), without the starting states."""

    def log(model, until):
        run(model, until, "downtime", replications=1, trace=tmp_path / "log.csv")
        with (tmp_path / "log.csv").open() as file:
            return [
                (float(line["time"]), line["component"], line["to"]) for line in csv.DictReader(file) if line["from"]
            ]

    return log
