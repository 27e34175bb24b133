import pytest

import known
import sojourn
from known import INF, digits

METHODS = ["markov", "ode", "ugf"]


def value(model, method, measure, time, **options):
    return sojourn.solve(model, method=method, times=[time], measures=[measure], **options).value(measure)


def applies(method, measure):
    return method != "ugf" or measure not in ("reliability", "mttf")


@pytest.mark.parametrize("method", METHODS)
def test_engine(method):
    engine = sojourn.load("engine")
    states = sojourn.solve(engine, method=method, measures="state_probability")
    assert {row.of: row.value for row in states.rows} == {k: digits(v) for k, v in known.ENGINE_STATES.items()}
    assert value(engine, method, "capacity_deficiency", INF) == digits("0.43050532695")
    for start, expected in known.ENGINE_STARTS.items():
        found = [value(engine, method, *column, start={"engine": start}) for column in known.ENGINE_COLUMNS]
        assert found == [digits(text) for text in expected]
    if method != "ugf":
        assert value(engine, method, "mttf", INF) == digits("3370.5619835")


@pytest.mark.parametrize("method", METHODS)
def test_transformers(method):
    station = sojourn.load("transformers")
    levels = sojourn.solve(station, method=method, measures="level_probability")
    assert {row.of: row.value for row in levels.rows} == {k: digits(v) for k, v in known.TRANSFORMER_LEVELS.items()}
    assert value(station, method, "mean_capacity", INF) == digits("485.30615496")
    for demand, expected in known.TRANSFORMER_DEMANDS.items():
        for (measure, time), text in zip(known.TRANSFORMER_COLUMNS, expected, strict=True):
            if applies(method, measure):
                assert value(station, method, measure, time, demand=demand) == digits(text)


@pytest.mark.parametrize("method", METHODS)
def test_transformers_sharing_load(method):
    station = sojourn.load("transformers-shared")
    assert value(station, method, "availability", INF) == digits("0.98079923624")
    if method != "ugf":
        assert value(station, method, "reliability", 0.1) == digits("0.7681739189")


@pytest.mark.parametrize("method", METHODS)
def test_steel(method):
    line = sojourn.load("steel")
    for (measure, time), (text, _) in known.STEEL.items():
        if applies(method, measure):
            assert value(line, method, measure, time) == digits(text)


@pytest.mark.parametrize("name", ["engine", "transformers", "transformers-shared", "steel"])
def test_markov_and_ugf_agree_to_ten_digits(name):
    model = sojourn.load(name)
    times = [0.01, 0.3, 10, 1000, INF]
    for measures in (None, "level_probability,state_probability"):
        joint = {
            row.key: row.value for row in sojourn.solve(model, method="markov", times=times, measures=measures).rows
        }
        composed = {
            row.key: row.value for row in sojourn.solve(model, method="ugf", times=times, measures=measures).rows
        }
        assert len(composed) >= 20
        assert composed == pytest.approx({key: joint[key] for key in composed}, rel=1e-10, abs=0)
