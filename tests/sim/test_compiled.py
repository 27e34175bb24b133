"""The compiled engine against the SimPy engine, and its feeds against its own event queue."""

import io
import math
import os
import pickle
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from plants import fixed, lognormal, move, parallel, single, unit, weibull
from random_plants import random_keys, random_model
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.question import pose
from sojourn.sim import Settings, simulate
from sojourn.sim.choice import choose_engine
from sojourn.sim.compiled import engine as compiled
from sojourn.sim.compiled.engine import CompiledEngine
from sojourn.sim.compiled.wiring import free_units
from sojourn.sim.engine import Overrun, Plan, WarmUp
from sojourn.sim.equilibrium import equilibria
from sojourn.sim.simpy_engine import SimPyEngine
from sojourn.sim.trace import Trace

PLAN = Plan(0, (0.0, 7.0, 30.0, 100.0), 10**9, 10**9)


def made_exact(keys, pick):
    """The same model with a fixed time for each law, and no other chance. Whole times make many ties."""
    if isinstance(keys, list):
        return [made_exact(item, pick) for item in keys]
    if not isinstance(keys, dict):
        return keys
    if "dist" in keys or "mean" in keys:
        return fixed(pick.choice([1, 2, 2, 3, 4, 6, 10]))
    certain = {"to": "good"} if isinstance(keys.get("to"), dict) else {}
    certain |= {key: value for key, value in (("start_failure", 0), ("restoration", 0.5)) if key in keys}
    return {key: made_exact(value, pick) for key, value in keys.items()} | certain


def assert_same(ours, theirs):
    assert ours.first_shortfall == pytest.approx(theirs.first_shortfall)
    np.testing.assert_array_equal(ours.capacity, theirs.capacity)
    np.testing.assert_allclose(ours.totals, theirs.totals, rtol=1e-9, atol=1e-8)
    assert (ours.outages is None) == (theirs.outages is None)
    if ours.outages:
        np.testing.assert_allclose(ours.outages, theirs.outages, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_a_scene_without_chance_has_the_same_log_and_records(seed):
    plant = Model(**made_exact(random_keys(seed), random.Random(seed))).plant
    plan = replace(PLAN, states=True, occupancy=True, warm_up=WarmUp(10, 0, 0) if seed % 3 == 0 else None)
    plan = replace(plan, outages=seed % 2 == 0 and not plant.demand.random)
    logs = io.StringIO(), io.StringIO()
    try:
        theirs = SimPyEngine().run(plant, plan, 1, 0, 2, Trace(plant, logs[1]))
    except ModelError:
        with pytest.raises(ModelError, match="never pass"):
            CompiledEngine().run(plant, plan, 1, 0, 2)
        return
    ours = CompiledEngine().run(plant, plan, 1, 0, 2, Trace(plant, logs[0]))
    lines = [[line.split(",") for line in log.getvalue().splitlines()[1:]] for log in logs]
    for mine, other in zip(*lines, strict=True):
        assert math.isclose(float(mine.pop(1)), float(other.pop(1)), rel_tol=1e-11) and mine == other
    assert_same(ours, theirs)
    np.testing.assert_array_equal(ours.states, theirs.states)
    for mine, other in ((ours.level_time, theirs.level_time), (ours.state_time, theirs.state_time)):
        for key in {*mine, *other}:
            np.testing.assert_allclose(mine.get(key, 0), other.get(key, 0), atol=1e-9)


def scores(seed, replications):
    """The differences between the engines' means on a random model, in standard errors."""
    plant = random_model(seed).plant
    plan = replace(PLAN, times=(7.0, 40.0), equilibrium=plant.steady_start and bool(equilibria(plant)))
    found = []
    for engine, size in ((CompiledEngine(), 20 * replications), (SimPyEngine(), replications)):
        records = engine.run(plant, plan, seed, 0, size)
        found.append(np.column_stack([*records.totals, records.capacity, np.minimum(records.first_shortfall, 40)]))
    ours, theirs = found
    spread = np.vstack(found).std(axis=0) * math.sqrt(1.05 / replications)
    return (ours.mean(axis=0) - theirs.mean(axis=0)) / (spread + 1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_random_models_agree_with_simpy(seed):
    slow = SimPyEngine().default_budget(random_model(seed).plant) < 10**6  # it searches for each age
    assert abs(scores(seed, 15 if slow else 300)).max() < 4.5


def wide(crews=None, structure="series(parallel(a), best(b, c), k_of_n(2, d))", demand=2):
    worn = {
        "states": {"good": 3, "worn": 1, "dead": 0},
        "transitions": [
            move("good", "worn", 0.2), move("good", "dead", weibull(2, scale=9)),
            move("worn", {"good": 0.7, "dead": 0.3}, fixed(1), kind="repair"), move("dead", "good", 1),
        ],
    }  # fmt: skip
    components = {
        "a": unit(weibull(1.5, scale=8), lognormal(2, 2), count=5, repair_cost=2),
        "b": unit(0.1, fixed(1), capacity=4, count=2),
        "c": worn,
        "d": unit(0.1, 1, capacity=3, count=3),
    }
    return Model(components=components, structure=structure, demand=demand, crews=crews or {}).plant


WHOLE = "series(parallel(a), best(b, c), parallel(d))"
FED = {
    "several feeds": (wide(), 11),
    "one feed": (wide(structure=WHOLE), 11),
    "a profile": (wide(structure=WHOLE, demand={"values": [1, 3, 2], "step": 1.5}), 11),
    "lines": (wide({"x": {"members": ["a", "b"], "size": 2}, "y": {"members": ["d"]}}, WHOLE), 11),
    "a crew across feeds": (wide({"x": {"members": ["a"]}, "y": {"members": ["b", "d"]}}), 6),
    "in bulk": (parallel(6, 0.2, lognormal(2, 1), fitters=2, demand=3).plant, 6),
}


@pytest.mark.parametrize("name", FED)
@pytest.mark.parametrize("asked", [{}, {"outages": True}, {"until_shortfall": True}, {"warm_up": WarmUp(50, 9, 0)}])
def test_feeds_change_nothing_on_common_random_numbers(monkeypatch, name, asked):
    (plant, free), plan = FED[name], replace(PLAN, times=(0.0, 7.0, 30.0, 5000.0), common=True, **asked)
    assert len(free_units(plant)) == free
    fed = CompiledEngine().run(plant, plan, 1, 0, 20)
    monkeypatch.setattr(compiled, "FEWEST_FED_EVENTS", math.inf)
    assert_same(fed, CompiledEngine().run(plant, plan, 1, 0, 20))


def test_a_burst_that_overfills_a_window_is_played_by_the_queue(monkeypatch):
    moves = [move("calm", "on", 1e-4), move("on", "off", 1), move("off", {"on": 1 - 1e-5, "calm": 1e-5}, 1)]
    plant = Model(components={"x": {"states": {"calm": 1, "on": 1, "off": 0}, "transitions": moves}}).plant
    monkeypatch.setattr("sojourn.sim.compiled.wiring._free_rate", lambda *_: 1e-3)
    plan = replace(PLAN, times=(5e4,))
    fed = CompiledEngine().run(plant, plan, 1, 0, 3)
    monkeypatch.setattr(compiled, "FEWEST_FED_EVENTS", math.inf)
    assert_same(fed, CompiledEngine().run(plant, plan, 1, 0, 3))


def test_many_levels_and_a_long_log():
    components = {f"u{i}": unit(1, 1, capacity=2**i) for i in range(7)}
    plant = Model(components=components, structure=f"parallel({', '.join(components)})").plant
    trace = Trace(plant, io.StringIO())
    records = CompiledEngine().run(plant, replace(PLAN, times=(1e4,), occupancy=True), 1, 0, 1, trace)
    assert sorted(records.level_time) == list(range(128)) and trace.lines == records.events + 7
    assert sum(records.level_time.values()) == pytest.approx(1e4)


def test_streams_depend_on_the_seed_phase_and_block_alone():
    engine, plant = pickle.loads(pickle.dumps(CompiledEngine())), single(0.1, 1).plant
    keys = [(1, 0, 0), (1, 0, 0), (2, 0, 0), (1, 1, 0), (1, 0, 1)]
    runs = [engine.run(plant, replace(PLAN, phase=p), s, b, 50).totals.uptime[:, -1] for s, p, b in keys]
    assert (runs[0] == runs[1]).all() and len(set(np.concatenate(runs))) == 200


def test_a_unit_keeps_its_history_in_a_comparison():
    plants = [parallel(2, 0.1, 1, fitters=fitters).plant for fitters in (None, 2)]
    plans = replace(PLAN, common=True), replace(PLAN, common=True, states=True)
    assert_same(*(CompiledEngine().run(plant, plan, 1, 0, 50) for plant, plan in zip(plants, plans, strict=True)))


def test_a_replication_is_given_up_at_its_allowance():
    with pytest.raises(Overrun) as caught:
        CompiledEngine().run(single(fixed(1), fixed(1)).plant, Plan(0, (1e18,), 100, 10**6), 1, 0, 5)
    assert (caught.value.time, caught.value.states, caught.value.events) == (101, (1,), 101)
    plant = parallel(5, 0.001, 1).plant
    with pytest.raises(NotApplicable, match="first shortfall"):
        simulate(plant, pose(plant, "inf", "mttf"), Settings("compiled", seed=1, budget=200_000, rare=False))


def test_auto_compiles_only_for_much_work():
    plant = parallel(2).plant

    def chosen(time, **settings):
        return choose_engine([plant], pose(plant, time, "downtime"), Settings(**settings)).name

    assert [chosen(1000, replications=count) for count in (1000, 10**7)] == ["simpy", "compiled"]
    assert [chosen(1000, **keys) for keys in ({}, {"budget": 10**4})] == ["compiled", "simpy"]
    assert [chosen(1, engine=name, replications=1) for name in ("simpy", "compiled")] == ["simpy", "compiled"]


def test_the_cache_is_keyed_on_every_source(tmp_path):
    from sojourn.sim.compiled.entry import fingerprint

    for source in Path(compiled.__file__).parent.glob("*.py"):
        shutil.copy(source, tmp_path)
    assert fingerprint(tmp_path) == fingerprint()
    (tmp_path / "agenda.py").write_text("")
    assert fingerprint(tmp_path) != fingerprint()


def test_numba_waits_to_be_needed_and_a_cached_engine_is_not_announced():
    from sojourn.sim.compiled.entry import entry

    script = (
        "import sys, sojourn.sim.choice, sojourn.sim.compiled.engine as engine;"
        "assert 'numba' not in sys.modules; engine.prepare()"
    )
    if not os.access(entry().stats.cache_path or "", os.W_OK):
        pytest.skip("there is nowhere to keep a cache")
    assert not subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stderr
