"""Input past a limit is refused by name, and input just under one is taken."""

import math
import re
from contextlib import suppress
from pathlib import Path

import pytest

import sojourn
from sojourn.analytic import rules, size, space
from sojourn.model import limits
from sojourn.model.errors import NotApplicable, SojournError, unknown
from sojourn.model.files import parse_model
from sojourn.model.question import parse_times

UNIT = {"failure": {"mean": 100}, "repair": {"mean": 5}}
SUDDEN = UNIT | {"failure": {"dist": "empirical", "values": [0, 5]}}


def model(component=UNIT, **keys):
    return sojourn.Model.from_dict({"components": {"a": component}} | keys)


def ring(size):
    moves = [{"from": f"s{i}", "to": f"s{(i + 1) % size}", "time": {"mean": 1}} for i in range(size)]
    return {"states": {f"s{i}": i for i in range(size)}, "transitions": moves}


def mixture(depth):
    law = {"mean": 1}
    for _ in range(depth):
        law = {"dist": "mixture", "parts": [law | {"weight": 1}]}
    return model({"failure": law})


def nested(depth):
    return model(structure="series(" * depth + "a" + ")" * depth)


def network(pairs):
    links = [{"from": str(tail), "to": str(head), "component": "a"} for tail, head in pairs]
    return model(network={"source": "0", "sink": "1", "links": links})


def ladder(rungs):
    return network([*((i, i + 2) for i in range(2 * rungs)), *((2 * i, 2 * i + 1) for i in range(rungs + 1))])


def unlike(count, law, order="fifo"):
    components = {f"c{i}": {"failure": {"mean": 100 + i}, "repair": law} for i in range(count)}
    crews = {"crew": {"members": list(components), "order": order}}
    return sojourn.Model(components=components, structure=f"parallel({','.join(components)})", crews=crews, demand=1)


@pytest.mark.parametrize(
    ("limit", "attempt"),
    [
        (limits.NESTING, lambda: nested(limits.NESTING + 1)),
        (limits.NESTING, lambda: mixture(limits.NESTING + 1)),
        (limits.NESTING, lambda: mixture(2000)),
        (limits.NESTING, lambda: parse_model("a = " + "[" * 5000)),
        (limits.NESTING, lambda: parse_model("a." * 100_000 + "a = 1")),
        (limits.NESTING, lambda: sojourn.solve(model(), set={"a." * 5000 + "a": 1})),
        (limits.FILE_COMMAS, lambda: parse_model("?" + "1," * (limits.FILE_COMMAS + 1))),
        (rules.MOST_BRANCHES, lambda: sojourn.solve(model(SUDDEN | {"count": 100}), measures="mttf")),
        (limits.UNITS, lambda: model(UNIT | {"count": 10**18})),
        (limits.UNITS, lambda: model(components=dict.fromkeys(map(str, range(limits.UNITS + 1)), UNIT))),
        (limits.STATES, lambda: model(ring(limits.STATES + 1))),
        (limits.TRANSITIONS, lambda: model(ring(2) | {"transitions": [{}] * (limits.TRANSITIONS + 1)})),
        (limits.CLOCKS, lambda: model(ring(2) | {"clocks": dict.fromkeys(map(str, range(limits.CLOCKS + 1)))})),
        (limits.NETWORK_LINKS, lambda: network([(0, 1)] * (limits.NETWORK_LINKS + 1))),
        (limits.NETWORK_NESTING, lambda: ladder(150)),
        (limits.PROFILE_STEPS, lambda: model(demand={"values": [1] * (limits.PROFILE_STEPS + 1), "step": 1})),
        (limits.TIME_POINTS, lambda: sojourn.solve(model(), times="0:1e18:1")),
        (limits.TIME_POINTS, lambda: sojourn.solve(model(), times=",".join(["1:90000:1"] * 1000))),
        (limits.DENSITY_POINTS, lambda: sojourn.age_densities(model(), points=10**9)),
        (limits.REPLICATIONS, lambda: sojourn.simulate(model(), replications=10**30)),
        (limits.REPLICATIONS, lambda: sojourn.sweep(model(), {"demand": [1, 2]}, replications=10**30)),
        (limits.WORKERS, lambda: sojourn.simulate(model(), workers=10**6)),
        (limits.WORKERS, lambda: sojourn.validate(model(), workers=10**6)),
        (limits.EVENTS, lambda: sojourn.simulate(model(), budget=10**400)),
        (size.MOST_STATES, lambda: sojourn.solve(unlike(30, {"mean": 5}))),
        (size.MOST_STATES, lambda: sojourn.solve(unlike(30, {"dist": "weibull", "shape": 2, "mean": 5}))),
    ],
)
def test_past_a_limit_the_refusal_names_it(limit, attempt):
    with pytest.raises(SojournError, match=rf"\b{limit:,}\b"):
        attempt()


def test_a_large_file_is_not_parsed(tmp_path):
    (tmp_path / "m.toml").write_bytes(b"#" * (limits.FILE_BYTES + 1))
    with pytest.raises(SojournError, match="limit of 2 MB"):
        sojourn.load(tmp_path / "m.toml")


def test_at_a_limit_the_input_is_taken():
    for deep in (nested(limits.NESTING), ladder(90)):
        assert sojourn.solve(deep, measures="availability").rows[0].value == pytest.approx(100 / 105)
    assert sojourn.solve(mixture(limits.NESTING), measures="mttf").rows[0].value == pytest.approx(1)
    assert len(model(ring(limits.STATES)).plant.graphs[0].states) == limits.STATES
    assert len(parse_times(f"1:{limits.TIME_POINTS}:1", "hour")) == limits.TIME_POINTS


def test_a_slip_is_found_among_many_names():
    assert "did you mean 'pump-12345'" in unknown("component", "pmup-12345", (f"pump-{i}" for i in range(20_000)))


def test_advice_does_not_search_a_large_space():
    with space.glancing(), pytest.raises(NotApplicable, match=f"{space.MOST_GLANCED:,}"):
        sojourn.solve(unlike(12, {"dist": "weibull", "shape": 2, "mean": 5}, "priority"))


@pytest.mark.parametrize("engine", [None, "simpy", "compiled"])
def test_a_cycle_in_zero_time_ends_with_a_message(engine):
    at_once = {"dist": "fixed", "value": 0}
    moves = [
        {"from": "a", "to": "b", "time": at_once},
        {"from": "b", "to": {"a": 1 - 1e-12, "c": 1e-12}, "time": at_once},
    ]
    cyclic = model({"states": {"a": 1, "b": 0, "c": 1}, "transitions": moves})
    run, options = (sojourn.simulate, {"engine": engine, "seed": 1}) if engine else (sojourn.solve, {})
    with pytest.raises(SojournError, match="time would never pass"):
        run(cyclic, times=5, **options)


@pytest.mark.parametrize("time", [1e-300, 1, 1e18, math.inf])
@pytest.mark.parametrize(("failure", "repair"), [(1e-299, 1e299), (1e299, 1e299), (1e-299, 1e-299), (1e299, 1)])
def test_extreme_rates_give_the_right_answer_or_a_refusal(failure, repair, time):
    extreme = model({"failure": {"rate": failure}, "repair": {"rate": repair}})
    try:
        value = sojourn.solve(extreme, times=time, measures="unavailability").rows[0].value
    except SojournError:
        return
    total = failure + repair
    assert value == pytest.approx(-failure / total * math.expm1(-total * time), rel=1e-6, abs=1e-300)


def test_a_simulation_that_overflows_is_no_bug():
    extreme = model({"failure": {"rate": 1e-299}, "repair": {"rate": 1e299}})
    with suppress(SojournError):
        sojourn.simulate(extreme, engine="simpy", budget=2000, seed=1)


def test_the_manual_states_each_limit():
    manual = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| ([\d,]+)[^|]* \| `([\w.]+)\.(\w+)` \|", manual)
    for stated, module, name in rows:
        assert int(stated.replace(",", "")) == getattr(pytest.importorskip(f"sojourn.{module}"), name), name
    assert {name for name in vars(limits) if name.isupper()} <= {name for *_, name in rows}


def test_a_model_too_large_to_read_back_is_not_saved(tmp_path):
    with pytest.raises(SojournError, match="belongs in a table"):
        sojourn.save(model(demand={"values": [1] * (limits.FILE_COMMAS + 1), "step": 1}), tmp_path / "m.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keys", "header", "row", "rows", "limit"),
    [
        ({"components_file": "t.csv"}, "name,mttf,mttr", "a,100,5", 200_000, limits.UNITS),
        ({"demand": {"file": "t.csv", "step": 1}}, "load", "1", 1_100_000, limits.PROFILE_STEPS),
        ({"demand": {"file": "t.csv", "step": 1}}, "load" + ",x" * 999, "1", 600_000, limits.TABLE_CELLS),
    ],
    ids=["components", "steps", "cells"],
)
def test_a_long_table_is_refused_before_it_is_held(keys, header, row, rows, limit, tmp_path, monkeypatch):
    monkeypatch.delattr("sojourn.model.tables.table.read_bytes")
    (tmp_path / "t.csv").write_text(f"{header}\n" * 400 + f"{row}\n" * rows)
    with pytest.raises(SojournError, match=rf"t\.csv: is beyond the limit of {limit:,}"):
        sojourn.Model.from_dict({"components": {"b": UNIT}} | keys, tmp_path)


def test_a_table_one_row_too_long_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("name,mttf,mttr\n" + "a,100,5\n" * (limits.UNITS + 1))
    with pytest.raises(SojournError, match="limit of 20,000 rows"):
        sojourn.Model.from_dict({"components_file": "t.csv"}, tmp_path)
