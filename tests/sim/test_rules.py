"""The rules of docs/rules.md, each in a scene small enough to work out by hand."""

import pytest

from plants import fixed, move, single, unit
from sojourn.model.description import Model
from sojourn.model.errors import ModelError


def timed(up, down, **keys):
    return unit(fixed(up), fixed(down), **keys)


def plant(structure=None, demand=1, **keys):
    rest = {key: keys.pop(key) for key in ("crews", "standby", "load_sharing", "common_cause") if key in keys}
    return Model(components=keys, structure=structure or f"parallel({', '.join(keys)})", demand=demand, **rest)


def by(source, target, clock, **keys):
    return {"from": source, "to": target, "clock": clock, **keys}


def test_a_preempted_repair_resumes(log):
    crew = {"members": ["urgent", "slow"], "order": "preemptive"}
    model = plant(slow=timed(100, 10, initial="down"), urgent=timed(3, 2), crews={"c": crew})
    urgent = [(3, "urgent", "down"), (5, "urgent", "up"), (8, "urgent", "down"), (10, "urgent", "up")]
    assert log(model, 17) == [*urgent, (13, "urgent", "down"), (15, "urgent", "up"), (16, "slow", "up")]

    stages = [("a", "b", 3), ("b", "c", 2), ("c", "d", 3), ("d", "e", 2)]
    twice = {
        "states": {"a": 1, "b": 0, "c": 1, "d": 0, "e": 1},
        "transitions": [move(source, target, fixed(stay)) for source, target, stay in stages],
    }
    model = plant(slow=timed(100, 10, initial="down"), urgent=twice, crews={"c": crew})
    assert log(model, 20)[-1] == (14, "slow", "up")


@pytest.mark.parametrize(
    ("order", "repairs"),
    [
        ("fifo", [(11, "a"), (21, "b"), (31, "c")]),
        ("priority", [(11, "a"), (21, "c"), (31, "b")]),
        ("preemptive", [(21, "c"), (22, "b"), (31, "a")]),
    ],
)
def test_crew_orders(log, order, repairs):
    def once(life):
        moves = [move("up", "down", fixed(life)), move("down", "done", fixed(10))]
        return {"states": {"up": 1, "down": 0, "done": 1}, "transitions": moves}

    # c fails at the very instant that a's repair would end, and is in the queue when the fitter chooses.
    model = plant(a=once(1), b=once(2), c=once(11), crews={"crew": {"members": ["c", "b", "a"], "order": order}})
    assert [(time, name) for time, name, state in log(model, 40) if state == "done"] == repairs


def test_units_that_fail_together_queue_in_the_order_of_declaration(log):
    model = plant(a=timed(50, 1), b=timed(50, 1), crews={"crew": {"members": ["b", "a"]}})
    assert log(model, 60) == [(50, "a", "down"), (50, "b", "down"), (51, "a", "up"), (52, "b", "up")]


def test_the_last_stay_counts_and_nothing_leaks_between_replications(run):
    answer = run(single(fixed(90), fixed(10)), 95, "mean_availability,failures", replications=3)
    assert [(row.low, row.value, row.high) for row in answer.rows] == [(90 / 95,) * 3, (1, 1, 1)]
    assert (answer.run.replications, answer.run.events) == (3, 3)


@pytest.mark.parametrize("stay", [10, 0.1])
def test_units_in_opposite_phase_never_fall_short(run, stay):
    model = plant(a=timed(stay, stay), b=timed(stay, stay, initial="down"))
    answer = run(model, [1000, "inf"], "availability,failures,reliability,failure_frequency")
    assert [(row.low, row.high) for row in answer.rows] == [(1, 1), (1, 1), (0, 0), (1, 1), (0, 0)]


def test_an_event_at_exactly_the_last_time_counts(run):
    answer = run(single(fixed(90), fixed(10)), 90, "availability,failures,reliability,downtime")
    assert [row.value for row in answer.rows] == [0, 1, 0, 0]
    assert run(single(fixed(0.1), fixed(0.2)), 0.3, "availability").value("availability") == 1  # 0.1 + 0.2 > 0.3


def test_a_shortfall_of_zero_length_is_no_failure_but_is_paid_for(run):
    answer = run(single(fixed(10), fixed(0), repair_cost=3), [25, "inf"], "failures,cost,mttf")
    assert [row.value for row in answer.rows] == [0, 6, float("inf")]


def test_nothing_at_time_zero_is_a_failure_or_a_cost(run):
    answer = run(single(fixed(0), fixed(5), repair_cost=3), [4], "failures,cost,reliability,mttf")
    assert [row.value for row in answer.rows] == [0, 0, 0, 0]


def test_an_own_clock_that_loses_a_tie_is_cancelled(log):
    moves = [move("a", "b", fixed(5)), move("a", "c", fixed(5))]
    assert log(plant(x={"states": {"a": 1, "b": 1, "c": 1}, "transitions": moves}), 20) == [(5, "x", "b")]


def test_a_named_clock_that_loses_a_tie_fires_when_it_next_runs(log):
    moves = [move("a", "b", fixed(5)), by("a", "d", "n"), move("b", "c", fixed(2)), by("c", "d", "n")]
    x = {"states": dict.fromkeys("abcd", 1), "transitions": moves, "clocks": {"n": fixed(5)}}
    assert log(plant(x=x), 20) == [(5, "x", "b"), (7, "x", "c"), (7, "x", "d")]


@pytest.mark.parametrize(("resets", "ends"), [([], 12), (["n"], 15)])
def test_a_named_clock_keeps_its_age_unless_reset(log, resets, ends):
    moves = [move("a", "b", fixed(3)), by("a", "d", "n"), move("b", "c", fixed(2), resets=resets), by("c", "d", "n")]
    x = {"states": dict.fromkeys("abcd", 1), "transitions": moves, "clocks": {"n": fixed(10)}}
    assert log(plant(x=x), 20) == [(3, "x", "b"), (5, "x", "c"), (ends, "x", "d")]


def test_a_repair_keeps_a_share_of_the_age(log):
    model = single(fixed(8), fixed(1), restoration=0.25)
    assert [time for time, _, _ in log(model, 14)] == [8, 9, 11, 12, 14]


def test_maintenance_by_the_calendar_is_skipped_while_down(log):
    model = single(fixed(8), fixed(4), maintenance={"every": 10, "duration": fixed(1)})
    assert [(time, state) for time, _, state in log(model, 19)] == [(8, "down"), (12, "up")]
    model = single(fixed(15), fixed(4), maintenance={"every": 10, "duration": fixed(0)})
    assert [(time, state) for time, _, state in log(model, 19)] == [(10, "maintenance"), (10, "up")]


def test_a_failure_hides_until_the_next_proof_test(log):
    model = single(fixed(3), fixed(7), inspection={"every": 10, "first": 5})
    states = [(3, "hidden"), (5, "down"), (12, "up"), (15, "hidden"), (15, "down"), (22, "up")]
    assert [(time, state) for time, _, state in log(model, 24)] == states


def test_standby_ages_at_its_idle_speed_and_runs_until_it_fails(log):
    model = plant(a=timed(10, 1), b=timed(10, 1), standby=[{"members": ["a", "b"], "idle_speed": 0.5}])
    starts = [(10, "b", "up"), (15, "a", "up")]
    assert log(model, 16) == [
        (10, "a", "down"), starts[0], (11, "a", "up"), (15, "b", "down"), starts[1], (16, "b", "up"),
    ]  # fmt: skip


def test_a_failed_start_passes_to_the_next_member(log):
    model = plant(x=timed(10, 100, count=3), standby=[{"members": ["x"], "start_failure": 1}])
    assert log(model, 20) == [(10, "x.1", "down"), (10, "x.2", "down"), (10, "x.3", "down")]


@pytest.mark.parametrize(("effect", "fails", "serviced"), [("age", 7, 6), ("hazard", 10, 8)])
def test_shared_load_moves_a_fixed_time_only_by_ageing(log, effect, fails, serviced):
    sharing = [{"members": ["a", "b"], "effect": effect}]
    assert log(plant(a=timed(4, 99), b=timed(10, 99), load_sharing=sharing), 20)[1] == (fails, "b", "down")
    b = timed(10, 99, maintenance={"age": 8, "duration": fixed(99)})
    assert log(plant(a=timed(4, 99), b=b, load_sharing=sharing), 20)[1] == (serviced, "b", "maintenance")


def test_a_shock_strikes_after_the_units_own_clocks(log):
    shock = [{"members": ["a", "b"], "time": fixed(10)}]
    model = plant(a=timed(4, 6), b=timed(1, 15), common_cause=shock)
    assert log(model, 16) == [(1, "b", "down"), (4, "a", "down"), (10, "a", "up"), (10, "a", "down"),
                              (16, "a", "up"), (16, "b", "up")]  # fmt: skip


def test_a_load_step_begins_a_shortfall(run):
    model = Model(
        components={"x": timed(7, 100, capacity=5)}, demand={"values": [4, 8, 0], "step": 2}, shortfall_cost=10
    )
    answer = run(model, 11, "failures,downtime,energy_not_supplied,cost,availability,mttf")
    assert [row.value for row in answer.rows] == [2, 5, 26, 260, 1, 2]


def test_a_cycle_in_zero_time_across_units_is_refused(run):
    model = plant(x=timed(1, 0, count=2), standby=[{"members": ["x"], "start_failure": 1}])
    with pytest.raises(ModelError, match="at time 1, so time would never pass"):
        run(model, 5, "availability")


def test_a_cycle_in_zero_time_by_age_is_refused(run):
    with pytest.raises(ModelError, match="never pass"):
        run(single(fixed(3), fixed(0), restoration=0), 5, "availability")
