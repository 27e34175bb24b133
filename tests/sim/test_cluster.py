"""Runs on a real Dask cluster of processes, on loopback."""

import json
import math
import os
import signal
import socket
import sys

import pytest

import sojourn
from plants import parallel, single, weibull
from sojourn.cli import main
from sojourn.sim import cluster
from sojourn.sim.simpy_engine import SimPyEngine

distributed = pytest.importorskip("distributed")
PAIR = parallel(2, weibull(1.5, scale=2), 1, fitters=1)


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as started, distributed.Client(started, set_as_default=False) as client:
        yield client


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(SimPyEngine, "block_work", 1000)


def command(capsys, *line):
    with pytest.raises(SystemExit) as stop:
        main(list(line))
    return stop.value.code, *capsys.readouterr()


def test_a_cluster_gives_the_results_of_a_local_run(client, monkeypatch):
    keys = {"times": [2, math.inf], "measures": "availability,mttf", "replications": 24, "seed": 1, "engine": "simpy"}
    local, sent, submit = sojourn.simulate(PAIR, **keys), [], client.submit
    monkeypatch.setattr(client, "submit", lambda *call, **more: sent.append(more["key"]) or submit(*call, **more))
    remote = sojourn.simulate(PAIR, client=client, **keys)
    assert remote.rows == local.rows and remote.run.events == local.run.events
    assert len(set(sent)) == len(sent) > 9
    assert sum("job" in key for key in sent) == 3, "one for each phase"
    assert client.status == "running"


def test_so_does_the_compiled_engine(client):
    keys = {"times": 20, "measures": "downtime", "replications": 200, "seed": 1, "engine": "compiled"}
    assert sojourn.simulate(PAIR, **keys).rows == sojourn.simulate(PAIR, scheduler=client, **keys).rows


def test_a_law_may_be_a_lambda(client):
    model = sojourn.Model(components={"x": {"failure": lambda age: 2 * age}})
    keys = {"times": 1, "measures": "reliability", "replications": 2, "seed": 1, "engine": "simpy"}
    assert sojourn.simulate(model, scheduler=client, **keys).rows == sojourn.simulate(model, **keys).rows


@pytest.mark.parametrize("method", [["--method", "markov"], ["--method", "simulate", "--replications=50", "--seed=1"]])
def test_a_sweep_by_address(client, capsys, tmp_path, method):
    sojourn.save(parallel(2, 1, 2), tmp_path / "m.toml")
    line = ["sweep", str(tmp_path / "m.toml"), "--vary", "components.x.count=1,2,3", "--times", "3", "--json", *method]
    tasks = client.cluster.scheduler.n_tasks
    local, remote = (command(capsys, *line, *more) for more in ([], ["--scheduler", client.scheduler.address]))
    assert remote[0] == 0 and json.loads(remote[1])["results"] == json.loads(local[1])["results"]
    assert client.cluster.scheduler.n_tasks > tasks + 3


def test_a_refusal_comes_back_from_the_cluster(client):
    with pytest.raises(sojourn.NotApplicable, match="given up"):
        sojourn.simulate(single(), times=1e18, budget=1000, engine="simpy", scheduler=client)


def test_ctrl_c_leaves_the_client_usable(client):
    def interrupt(_, share):
        if share > 1e-4:
            raise KeyboardInterrupt

    keys = {"times": 5, "measures": "downtime", "seed": 1, "engine": "simpy"}
    cut = sojourn.simulate(PAIR, replications=10**6, scheduler=client, progress=interrupt, **keys)
    assert cut.run.partial
    assert sojourn.simulate(PAIR, replications=cut.run.replications, scheduler=client, **keys).rows == cut.rows


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_worker_killed_halfway_changes_nothing(client):
    victims = client.run(os.getpid)
    killed = []

    def kill(_, share):
        if share > 0.4 and not killed:
            holder = next(held[0] for key, held in client.who_has().items() if "job" in key and held)
            killed.append(holder)
            os.kill(victims[holder], signal.SIGKILL)

    keys = {"times": 20, "measures": "downtime", "replications": 600, "seed": 1, "engine": "simpy"}
    assert sojourn.simulate(PAIR, scheduler=client, progress=kill, **keys).rows == sojourn.simulate(PAIR, **keys).rows
    assert killed and killed[0] not in client.nthreads()


def test_a_cluster_that_cannot_serve_is_refused(capsys, monkeypatch):
    def refusal(address, *more):
        status, out, err = command(capsys, "simulate", "engine", "--scheduler", address, *more)
        assert (status, out) == (2, "")
        return " ".join(err.split())

    with local_cluster(0) as empty:
        monkeypatch.setattr(cluster, "CONNECTING", 0.5)
        assert "--scheduler: the cluster has no workers" in refusal(empty.scheduler_address)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "no Dask scheduler answered" in refusal(address)
        assert "either workers or a scheduler" in refusal(address, "--workers", "2")
        assert "expected a Dask client or an address" in refusal("tcp://127.0.0.1:port")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "sojourn[cluster]" in refusal(address)
