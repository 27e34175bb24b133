"""Crews and standby in the solvers: against generators written out by hand, and against the simulator."""

import numpy as np
import pytest
from scipy import linalg

import sojourn
from plants import fixed, gamma, lognormal, move, parallel, unit, weibull

TIME = 3.0
MEASURES = "unavailability,failures,failure_frequency,reliability,mttf"


def by_hand(start, moves, is_up):
    """The measures of the chain in which `moves(state)` gives each (next state, rate)."""
    states, arcs = [start], []
    for i, state in enumerate(states):
        for target, rate in moves(state):
            if rate:
                states += [] if target in states else [target]
                arcs.append((i, states.index(target), rate))
    n = len(states)
    q = np.zeros((n, n))
    for i, j, rate in arcs:
        q[i, j] += rate
        q[i, i] -= rate
    up = np.array([is_up(state) for state in states])
    falling = up * q[:, ~up].sum(axis=1)
    now = linalg.expm(np.block([[q, falling[:, None]], [np.zeros(n + 1)]]) * TIME)[0]
    steady = np.linalg.solve(np.r_[q.T[1:], np.ones((1, n))], np.eye(n)[-1])
    return {
        ("unavailability", TIME): now[:n] @ ~up,
        ("unavailability", np.inf): steady @ ~up,
        ("failures", TIME): now[n],
        ("failure_frequency", np.inf): steady @ falling,
        ("reliability", TIME): linalg.expm(q[up][:, up] * TIME)[0].sum(),
        ("mttf", np.inf): np.linalg.solve(-q[up][:, up], np.ones(up.sum()))[0],
    }


def check(model, expected, stages):
    method = "markov" if stages == 1 else "phase-type"
    result = sojourn.solve(model, method=method, times=[TIME, "inf"], measures=MEASURES)
    for key, truth in expected.items():
        row = result.row(*key)
        assert row.low <= truth <= row.high < truth * (1 + 1e-10), (row, truth)


def put(items, place, item):
    return (*items[:place], item, *items[place + 1 :])


FAILURE, REPAIR, CAPACITY = (0.3, 0.5, 0.2, 0.4), (0.9, 0.6, 1.5, 1.1), (1, 2, 3, 4)
RANK = (2, 0, 3, 1)  # the members of the crew, the most urgent first


@pytest.mark.parametrize("stages", [1, 2])
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("order", ["fifo", "priority", "preemptive"])
def test_a_crew(order, size, stages):
    def lined_up(line, in_hand):
        settled = {"fifo": len(line), "priority": in_hand, "preemptive": 0}[order]
        line = (*line[:settled], *sorted(line[settled:], key=RANK.index))
        return (*sorted(line[:size]), *line[size:])

    def moves(state):
        line, done = state  # those that are down, and the stages of each repair that are behind it
        for u in range(4):
            if u not in line:
                yield (lined_up((*line, u), min(len(line), size)), done), FAILURE[u]
            elif u in line[:size] and done[u] + 1 < stages:
                yield (line, put(done, u, done[u] + 1)), stages * REPAIR[u]
            elif u in line[:size]:
                rest = tuple(other for other in line if other != u)
                yield (lined_up(rest, min(len(line), size) - 1), put(done, u, 0)), stages * REPAIR[u]

    model = sojourn.Model(
        components={f"u{u}": unit(FAILURE[u], gamma(stages, mean=1 / REPAIR[u]), capacity=u + 1) for u in range(4)},
        structure="parallel(u0, u1, u2, u3)",
        demand=4,
        crews={"fitters": {"members": [f"u{u}" for u in RANK], "size": size, "order": order}},
    )
    check(model, by_hand(((), (0,) * 4), moves, lambda state: sum(CAPACITY[u] for u in state[0]) <= 6), stages)


@pytest.mark.parametrize("stages", [1, 2])
@pytest.mark.parametrize("fitters", [1, 3])
@pytest.mark.parametrize("active, idle_speed, start_failure", [(1, 0, 0), (2, 0.3, 0), (1, 0.3, 0.2), (2, 0, 0.2)])
def test_standby_with_a_crew(active, idle_speed, start_failure, fitters, stages):
    def started(running, down, done):
        """Each way in which the idle members may start, with its chance."""
        idle = [u for u in range(3) if u not in running | down]
        if len(running) == active or not idle:
            yield running, down, done, 1
            return
        for *state, chance in started(running | {idle[0]}, down, done):
            yield *state, chance * (1 - start_failure)
        for *state, chance in started(running, down | {idle[0]}, put(done, idle[0], 0)):
            yield *state, chance * start_failure

    def moves(state):
        running, line, done = state  # `done` counts the stages of a life or of a repair
        for u in range(3):
            wear = FAILURE[u] * (1 if u in running else idle_speed)
            rate = stages * (REPAIR[u] * (u in line[:fitters]) if u in line else wear)
            if done[u] + 1 < stages:
                yield (running, line, put(done, u, done[u] + 1)), rate
                continue
            for now_running, down, now_done, chance in started(running - {u}, set(line) ^ {u}, put(done, u, 0)):
                # Crews settle after standby, so a unit that fails to start straight from repair keeps its fitter.
                now_line = (*(v for v in line if v in down), *sorted(down - set(line)))
                yield (now_running, now_line, now_done), rate * chance

    laws = [(gamma(stages, mean=1 / FAILURE[u]), gamma(stages, mean=1 / REPAIR[u])) for u in range(3)]
    members = {"members": ["u0", "u1", "u2"]}
    model = sojourn.Model(
        components={f"u{u}": unit(*laws[u], capacity=CAPACITY[u]) for u in range(3)},
        structure="parallel(u0, u1, u2)",
        demand=2 * active - 1,
        crews={"fitters": members | {"size": fitters}},
        standby=[members | {"active": active, "idle_speed": idle_speed, "start_failure": start_failure}],
    )
    start = frozenset(range(active)), (), (0, 0, 0)
    check(model, by_hand(start, moves, lambda state: sum(CAPACITY[u] for u in state[0]) >= 2 * active - 1), stages)


def test_a_load_shared_by_age():
    def moves(state):  # the stage of each life, or None while it is in repair
        for u, stage in enumerate(state):
            if stage is None:
                yield put(state, u, 0), 0.8
            else:
                yield put(state, u, None if stage == 2 else stage + 1), 0.6 * (2**1.5 if None in state else 1)

    model = parallel(2, gamma(3, mean=5), 0.8, load_sharing=[{"members": ["x"], "exponent": 1.5, "effect": "age"}])
    check(model, by_hand((0, 0), moves, lambda state: state != (None, None)), 3)


def erlang(mean):
    return gamma(2, mean=mean)


WEARING = {
    "states": {"good": 2, "worn": 1, "failed": 0, "testing": 0},
    "clocks": {"life": erlang(6)},
    "transitions": [
        move("good", "worn", erlang(3)),
        {"from": "good", "to": "failed", "clock": "life"},
        {"from": "worn", "to": "failed", "clock": "life"},
        move("worn", "good", erlang(2)),
        move("failed", "testing", erlang(1), kind="repair"),
        move("testing", {"good": 0.8, "failed": 0.2}, 2),
    ],
}
INSTANT_OR_NOT = {"dist": "mixture", "parts": [fixed(0) | {"weight": 0.4}, erlang(2) | {"weight": 0.6}]}
SHOCKS = [{"members": ["a", "b"], "time": erlang(8)}]


def plant(a, b, order, size=1, standby=None, **keys):
    members = {"members": ["b", "a"]}
    return sojourn.Model(
        components={"a": a, "b": b},
        structure="parallel(a, b)",
        crews={"fitters": members | {"size": size, "order": order}},
        standby=[members | standby] if standby else [],
        **keys,
    )


PLANTS = {
    "graphs, preempted": plant(
        WEARING, unit(erlang(4), erlang(1)), "preemptive", standby={"idle_speed": 0.5, "start_failure": 0.2}, demand=1
    ),
    "shocks and a shared load": plant(
        unit(erlang(4), erlang(2), count=2, repair_cost=1),
        unit(0.3, 0.5, capacity=2, repair_cost=4),
        "priority",
        standby={"active": 2, "idle_speed": 0.3, "start_failure": 0.1},
        common_cause=SHOCKS,
        load_sharing=[{"members": ["a", "b"], "effect": "age"}],
        demand=2,
    ),
    "schedules": plant(
        unit(erlang(4), erlang(1), inspection={"every": 3}, repair_cost=1),
        unit(erlang(5), INSTANT_OR_NOT, maintenance={"every": 6, "duration": erlang(1)}, maintenance_cost=2),
        "fifo",
        standby={"idle_speed": 0.5, "start_failure": 0.2},
        demand=1,
    ),
    "starts that mostly fail": plant(
        unit(0.5, erlang(4), capacity=2), unit(0.5, erlang(0.4)), "fifo", standby={"start_failure": 0.7}, demand=1
    ),
    "fitted laws": plant(unit(weibull(1.5, mean=4), fixed(1)), unit(0.3, lognormal(2, 2)), "preemptive", demand=1),
}


@pytest.mark.parametrize("name", PLANTS)
def test_against_simulation(name):
    model = PLANTS[name]
    measures = "unavailability,downtime,failures,reliability" + ",cost" * model.plant.has_costs
    asked = {"times": [4, 13], "measures": measures}
    solved = sojourn.solve(model, method="phase-type", tolerance=1e-2, **asked)
    for row in sojourn.simulate(model, engine="simpy", replications=1500, seed=1, **asked).rows:
        ours = solved.row(row.measure, row.time)
        if (row.measure, row.time) != ("reliability", 13):  # too few histories last so long
            assert abs(row.value - ours.value) <= 4 * row.sampling.standard_error, (row, ours)
            assert ours.high - ours.low < row.high - row.low and row.sampling.precision < 0.25
