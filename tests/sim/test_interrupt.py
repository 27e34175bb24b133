"""Ctrl-C, the workers' dismissal, and runs that are counted out."""

import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

import sojourn
from plants import parallel, single
from sojourn.model.question import pose
from sojourn.sim import Settings, patience, simulate
from sojourn.sim.compiled.engine import CompiledEngine
from sojourn.sim.processes import in_processes
from sojourn.sim.simpy_engine import SimPyEngine

MODEL = parallel(2, 1, 2)
ANNOUNCING = """
import contextlib, sys
from sojourn.cli import console, main

@contextlib.contextmanager
def announce():
    looks = iter(range(10**9))
    yield lambda doing, share: share and next(looks) == 12 and print("under way", file=sys.stderr, flush=True)

console.progress_bar = announce
main()
"""


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(SimPyEngine, "block_work", 1000)


def interrupt_at(look):
    looks = iter(range(10**9))

    def progress(doing, share):
        if doing.startswith("Simulating") and next(looks) == look:
            raise KeyboardInterrupt

    return progress


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_real_ctrl_c_prints_the_estimate_and_leaves_no_worker():
    line = "simulate engine --times 100 --replications 1000000000000 --workers 2 --engine simpy --json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", ANNOUNCING, *line.split()], start_new_session=True, **pipes) as child:
        try:
            assert child.stderr.readline() == "under way\n"
            os.killpg(child.pid, signal.SIGINT)  # as a terminal does: to the workers too
            out, err = child.communicate(timeout=30)
        finally:
            child.kill()
    document = json.loads(out)
    assert child.returncode == 130 and "Traceback" not in err
    assert document["run"]["partial"] and document["results"] and document["notes"][0].startswith("Partial:")
    with pytest.raises(ProcessLookupError):
        os.killpg(child.pid, 0)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_partial_result_is_that_of_the_blocks_done(workers):
    keys = {"measures": "availability", "seed": 1, "engine": "simpy"}
    before = set(multiprocessing.active_children())
    cut = sojourn.simulate(
        MODEL, times=[5, math.inf], replications=10**9, workers=workers, progress=interrupt_at(8), **keys
    )
    whole = sojourn.simulate(MODEL, times=5, replications=cut.run.replications, **keys)
    assert cut.rows == whole.rows and cut.run.partial and not whole.run.partial
    assert "Not reached: availability in the long run" in cut.notes[0] and "(partial" in str(cut)
    assert set(multiprocessing.active_children()) <= before


def test_a_long_compiled_block_runs_apart_with_the_same_result(monkeypatch):
    keys = {"times": 1000, "measures": "downtime", "replications": 20, "seed": 1, "engine": "compiled"}
    monkeypatch.setattr(CompiledEngine, "block_work", 1000)
    started = []
    monkeypatch.setattr(patience, "in_processes", lambda *call: started.append(call) or in_processes(*call))
    apart = sojourn.simulate(MODEL, **keys)
    monkeypatch.setattr(patience, "PATIENCE", 100)
    assert len(started) == 2 and sojourn.simulate(MODEL, **keys).rows == apart.rows and len(started) == 2


def test_with_no_estimate_yet_ctrl_c_passes_through():
    with pytest.raises(KeyboardInterrupt):
        sojourn.simulate(MODEL, engine="simpy", progress=interrupt_at(0))


def test_other_callers_are_interrupted_and_no_trace_is_left(tmp_path):
    settings = Settings(engine="simpy", replications=10**6, trace=tmp_path / "t.csv")
    with pytest.raises(KeyboardInterrupt):
        simulate(MODEL.plant, pose(MODEL.plant, 5), settings, interrupt_at(3))
    assert not list(tmp_path.iterdir())


def test_decisions_give_what_they_have():
    keys = {"method": "simulate", "engine": "simpy", "times": 5, "replications": 10**6, "seed": 1}
    swept = sojourn.sweep(MODEL, {"components.x.count": [1, 2]}, progress=interrupt_at(4), **keys)
    ranked = sojourn.importance(MODEL, progress=interrupt_at(4), **keys)
    for found in (swept, ranked):
        assert found.to_dict()["run"]["partial"] and found.records and "Note: Partial:" in str(found)
    assert not ranked.of("elasticity")


@pytest.mark.skipif(sys.platform != "linux", reason="needs forked workers")
def test_a_worker_that_dies_is_reported():
    with pytest.raises(sojourn.SojournError, match="worker process died"):
        list(in_processes(os._exit, [(1,)], 2))


def test_only_a_budget_that_was_given_cuts_the_replications_short(monkeypatch):
    monkeypatch.setattr(SimPyEngine, "default_budget", lambda *_: 3000)
    keys = {"times": 5, "replications": 1000, "engine": "simpy", "seed": 1}
    assert sojourn.simulate(MODEL, **keys).run.replications == 1000
    assert sojourn.simulate(MODEL, budget=3000, **keys).run.replications < 1000
    with pytest.raises(sojourn.NotApplicable, match="given up"):
        sojourn.simulate(single(), **keys | {"times": 1e18})
