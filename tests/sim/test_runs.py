"""Settings, seeds, workers, the order of rows, and the trace."""

import csv
import math

import pytest

from plants import fixed, parallel, single, unit
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.question import Ask, Question, pose
from sojourn.sim import Settings, floor, simulate, stopping

INF = math.inf


@pytest.mark.parametrize(
    "bad",
    [
        {"engine": "simply"}, {"replications": 0}, {"replications": 2.5}, {"precision": 0}, {"precision": math.nan},
        {"precision": 0.1, "replications": 5}, {"seed": -1}, {"workers": 0}, {"workers": True}, {"budget": INF},
        {"trace": "."},
    ],
)  # fmt: skip
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(ModelError) as refusal:
        Settings(**bad)
    assert refusal.value.key == next(iter(bad))


def test_a_drawn_seed_repeats_the_run(run):
    first = run(single(1, 1), 5, "downtime", seed=None, replications=20)
    assert run(single(1, 1), 5, "downtime", seed=first.run.seed, replications=20).rows == first.rows
    assert run(single(1, 1), 5, "downtime", seed=first.run.seed + 1, replications=20).rows != first.rows


def test_workers_and_tracing_change_nothing(run, monkeypatch, tmp_path):
    monkeypatch.setattr("sojourn.sim.simpy_engine.SimPyEngine.block_work", 1000)
    monkeypatch.setattr(stopping, "TRACE_LINES", 3000)
    one, two, traced = (
        run(parallel(2, 0.5, 1), [2, INF], precision=0.1, **keys)
        for keys in ({}, {"workers": 2}, {"trace": tmp_path / "t.csv"})
    )
    assert one.rows == two.rows == traced.rows
    assert one.run.events == two.run.events
    assert all(row.sampling.standard_error > 0 for row in two.rows)


def test_workers_cope_with_a_lambda(run, monkeypatch):
    monkeypatch.setattr(stopping.Sampler, "_full_size", lambda _: 30)
    model = Model(components={"x": {"failure": lambda age: 2 * age}})
    row = run(model, 1, "reliability", replications=62, workers=2).rows[0]
    assert abs(row.value - math.exp(-1)) < 4 * row.sampling.standard_error


def test_rows_come_in_the_order_asked_and_only_they_set_the_precision():
    plant = parallel(6, 1, 3, demand=2).plant
    asks = (Ask("mttf", INF), Ask("level_probability", 1, "5"), Ask("state_probability", INF, "x.2.down"),
            Ask("level_probability", 1, "2.5"), Ask("mean_capacity", 1))  # fmt: skip
    shares = []
    answer = simulate(plant, Question(asks), Settings(seed=1, precision=0.2), lambda _, share: shares.append(share))
    assert tuple(row.key for row in answer.rows) == asks
    assert {(row.method, row.demand) for row in answer.rows} == {("simpy", 2)}
    assert answer.run.replications < 2000
    assert min(shares) == 0 and max(shares) == 1


def test_an_unknown_state_is_refused():
    with pytest.raises(ModelError, match=r"x\.down"):
        simulate(single().plant, Question((Ask("state_probability", 1, "x.dawn"),)), Settings())


def test_the_trace(run, tmp_path):
    components = {"a": unit(fixed(2), fixed(0.5), capacity=0.7), "b": unit(fixed(2), fixed(9), capacity=0.1)}
    run(Model(components=components, structure="parallel(a, b)"), 3, replications=2, trace=tmp_path / "t.csv")
    history = ["0,a,,up,0.7,0.8", "0,b,,up,0.1,0.8", "2,a,up,down,0,0", "2,b,up,down,0,0", "2.5,a,down,up,0.7,0.7"]
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "replication,time,component,from,to,capacity,system_capacity",
        *(f"{replication},{line}" for replication in (1, 2) for line in history),
    ]


def test_the_trace_holds_every_phase(run, tmp_path):
    answer = run(single(1, 1), [5, INF], replications=3, trace=tmp_path / "t.csv")
    with (tmp_path / "t.csv").open() as file:
        assert sum(bool(line["from"]) for line in csv.DictReader(file)) == answer.run.events
    assert "Trace: replications 7 to 9 are those for the MTTF." in answer.notes


def test_a_run_that_fails_leaves_no_trace(tmp_path):
    plant = single().plant
    with pytest.raises(NotApplicable):
        simulate(plant, pose(plant, 1e18), Settings(budget=1000, trace=tmp_path / "t.csv"))
    assert not list(tmp_path.iterdir())


def test_cancelled_timeouts_do_not_pile_up(run, monkeypatch):
    lengths, at = [], floor.Agenda.at
    monkeypatch.setattr(floor.Agenda, "at", lambda env, time: lengths.append(len(env._queue)) or at(env, time))
    components = {"a": unit(1e-12, 1), "b": unit(1, 1)}
    model = Model(components=components, structure="parallel(a, b)", load_sharing=[{"members": ["a", "b"]}])
    assert run(model, 5000, "downtime", replications=1).run.events > 4000
    assert max(lengths) < 1100
