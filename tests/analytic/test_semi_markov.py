"""The semi-Markov solver against answers found without it. Each must lie within the error that is reported."""

import decimal
import itertools
import math

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

import sojourn
from known import ENGINE_COLUMNS, ENGINE_STARTS, ENGINE_STATES, INF, digits
from plants import fixed, gamma, lognormal, move, parallel, scrapped, single, unit, weibull
from sojourn.model.errors import NotApplicable


def solve(model, times, measures, method="semi-markov", **options):
    return sojourn.solve(model, method=method, times=times, measures=measures, **options)


def check(result, truth, rel=1e-4):
    """`truth` gives each measure's value, or its value as a function of the time."""
    assert {row.measure for row in result.rows} == set(truth)
    for row in result.rows:
        value = truth[row.measure](row.time) if callable(truth[row.measure]) else truth[row.measure]
        assert row.low <= value <= row.high, row
        assert row.value == value or max(row.high - row.value, row.value - row.low) <= rel * value, row


def graph(states, *moves, **keys):
    return sojourn.Model(components={"x": {"states": states, "transitions": list(moves)}}, demand=1, **keys)


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def empirical(*values):
    return {"dist": "empirical", "values": list(values)}


def gamma_series(a, b, scale, life_shift=0, repair_shift=0):
    """Alternating renewal: failure n + 1 comes at a gamma time of shape a + n (a + b), and its repair adds b."""
    n = np.arange(4000)
    begins = a + n * (a + b), life_shift + n * (life_shift + repair_shift)
    ends = begins[0] + b, begins[1] + repair_shift

    def reached(t, shape, shift):
        return stats.gamma.cdf(t - shift, shape, scale=scale)

    def since(t, shape, shift):
        return (t - shift) * reached(t, shape, shift) - shape * scale * reached(t, shape + 1, shift)

    return {
        "unavailability": lambda t: (reached(t, *begins) - reached(t, *ends)).sum(),
        "downtime": lambda t: (since(t, *begins) - since(t, *ends)).sum(),
        "failures": lambda t: reached(t, *begins).sum(),
    }


@pytest.mark.parametrize(
    ("a", "b", "scale", "times"),
    [
        (2.5, 0.7, 40, [0.01, 30, 400]),
        (0.5, 0.5, 40, [1e-4, 30, 4000]),  # infinite densities at zero
        (1.5, 0.3, 1, [5000]),  # thousands of cycles
        (900, 100, 0.1, [95, 1090, 2005]),  # narrow laws
    ],
)
def test_gamma_laws_of_one_scale(a, b, scale, times):
    truth = gamma_series(a, b, scale)
    check(solve(single(gamma(a, scale=scale), gamma(b, scale=scale)), times, list(truth)), truth)


def test_a_tight_tolerance():
    truth = gamma_series(0.5, 2.5, 10)
    check(solve(single(gamma(0.5, scale=10), gamma(2.5, scale=10)), [3, 70], list(truth), tolerance=1e-7), truth, 1e-7)


def test_infinite_densities_after_a_shift():
    model = single(gamma(0.5, scale=30, shift=20), gamma(0.6, scale=30, shift=3))
    truth = gamma_series(0.5, 0.6, 30, 20, 3)
    check(solve(model, [19, 20.01, 23.5, 100], list(truth)), truth)


@pytest.mark.parametrize("method", ["semi-markov", "ugf"])
@pytest.mark.parametrize(("shape", "repair", "times"), [(1, 10, [5, 10, 25, 300]), (0.5, 10, [10.01, 45])])
def test_a_fixed_repair(method, shape, repair, times):
    truth = gamma_series(shape, 0, 50, 0, repair)
    check(solve(single(gamma(shape, scale=50), fixed(repair)), times, list(truth), method), truth)


def test_repairs_a_million_times_shorter_than_lives():
    def unavailability(t):
        """Failure n + 1 comes between t - 0.001 and t."""
        n = np.arange(60)
        return 0.001 * stats.gamma.pdf(t - 0.001 * (n + 0.5), 2.5 * (n + 1), scale=400).sum()

    model = single(gamma(2.5, scale=400), fixed(0.001))
    truth = {"unavailability": unavailability, "availability": lambda t: 1 - unavailability(t)}
    check(solve(model, [700, 5000], list(truth), tolerance=1e-7), truth, 1e-7)
    check(solve(model, [5e6], "unavailability"), {"unavailability": 0.001 / 1000.001})


def test_a_short_repair_just_after_an_exact_life():
    def unavailability(t):
        return stats.gamma.sf(t - 3000, 6, scale=0.001) - stats.gamma.sf(t - 3000, 4, scale=0.001)

    model = single(fixed(1000), gamma(2, scale=0.001))
    check(solve(model, [3000.004], "unavailability"), {"unavailability": unavailability})


def test_uniform_laws():
    def reached(t, lives, repairs):
        """Lives on (50, 70) and repairs on (5, 25): the Irwin-Hall law."""
        return stats.irwinhall(lives + repairs).cdf((t - 50 * lives - 5 * repairs) / 20)

    truth = {"unavailability": lambda t: sum(reached(t, n + 1, n) - reached(t, n + 1, n + 1) for n in range(9))}
    check(solve(single(uniform(50, 70), uniform(5, 25)), [49, 60, 70, 131, 440], list(truth)), truth)


@pytest.mark.parametrize("scale", [1, 0.001])
def test_an_event_at_exactly_t_counts(scale):
    times = [scale * t for t in (0, 89.9, 90, 99.9, 100, 190, 100_090, 100_100)]
    result = solve(single(fixed(90 * scale), fixed(10 * scale)), times, "unavailability,failures,reliability")
    columns = {
        "unavailability": [0, 0, 1, 1, 0, 1, 1, 0],
        "failures": [0, 0, 1, 1, 1, 2, 1001, 1001],
        "reliability": [1, 1, 0, 0, 0, 0, 0, 0],
    }
    check(result, {name: dict(zip(times, column, strict=True)).get for name, column in columns.items()}, 1e-10)


def test_empirical_times_by_listing_every_history():
    def down(t):
        histories = itertools.product(*[(3, 5, 5, 8.5), (1, 2.5)] * 4)
        return np.mean([np.count_nonzero(np.cumsum(history) <= t) % 2 for history in histories])

    model = single(empirical(3, 5, 5, 8.5), empirical(1, 2.5))
    check(solve(model, [3, 7.5, 11, 15.5], "unavailability"), {"unavailability": down}, 1e-10)


def test_a_tie_goes_to_the_first_declared_and_a_loser_has_no_chance():
    moves = move("a", "b", empirical(2, 4)), move("a", "c", empirical(2, 3)), move("a", "d", fixed(5))
    result = solve(graph({"a": 2, "b": 1, "c": 1, "d": 0}, *moves), [2, 3, INF], "state_probability")
    assert [row.value for row in result.rows] == pytest.approx([0.25, 0.5, 0.25, 0] + [0, 0.5, 0.5, 0] * 2, abs=1e-15)
    check(solve(graph({"a": 2, "b": 1, "c": 1, "d": 0}, *moves), [INF], "mttf"), {"mttf": INF})


def test_a_stay_that_may_take_no_time():
    """Half of the repairs are instant, so shortfalls begin at half the rate."""
    repair = {"dist": "mixture", "parts": [fixed(0) | {"weight": 0.5}, gamma(2, scale=10, weight=0.5)]}
    truth = gamma_series(1, 2, 10)
    check(solve(single(0.2, repair), [7, 60], list(truth)), truth)


def erlang_race():
    """Two Erlang clocks and an exponential one race in "a". Returns the model, its phases' generator and "c"."""
    model = graph(
        {"a": 2, "b": 1, "c": 0},
        move("a", {"b": 0.7, "c": 0.3}, gamma(2, scale=5)),
        move("a", "b", gamma(3, scale=4)),
        move("a", "c", 0.02),
        move("b", "a", gamma(2, scale=1.5)),
        move("b", "c", 0.05),
        move("c", "a", gamma(2, scale=2)),
    )
    rates = np.zeros((10, 10))  # phases (i, j) of "a" at 3 i + j, then two of "b" and two of "c"
    for i, j in itertools.product(range(2), range(3)):
        rates[3 * i + j, [6, 8] if i else 3 + j] += np.array([0.7, 0.3]) / 5 if i else 1 / 5
        rates[3 * i + j, 6 if j == 2 else 3 * i + j + 1] += 1 / 4
        rates[3 * i + j, 8] += 0.02
    rates[6, 7] = rates[7, 0] = 1 / 1.5
    rates[6, 8] = rates[7, 8] = 0.05
    rates[8, 9] = rates[9, 0] = 1 / 2
    return model, rates - np.diag(rates.sum(axis=1)), np.arange(10) >= 8


@pytest.mark.parametrize("steady", [False, True])
def test_racing_clocks_against_their_phases(steady):
    model, generator, down = erlang_race()
    limit = linalg.null_space(generator.T)[:, 0]
    limit /= limit.sum()
    start, alive = limit if steady else np.eye(10)[0], generator[:8, :8]
    model = sojourn.Model(components=model.components, demand=1, start="steady") if steady else model
    transient = {
        "unavailability": lambda t: start @ linalg.expm(generator * t) @ down,
        "reliability": lambda t: (start[:8] @ linalg.expm(alive * t)).sum(),
    }
    check(solve(model, [0.5, 9, 200], list(transient)), transient)
    long_run = {
        "unavailability": limit @ down,
        "failure_frequency": limit[9] / 2,
        "mttf": start[:8] @ np.linalg.solve(-alive, np.ones(8)),
    }
    check(solve(model, [INF], list(long_run)), long_run, 1e-9)


def test_a_steady_start_within_an_exact_life():
    model = sojourn.Model(components={"x": unit(fixed(90), 0.1)}, start="steady")
    check(solve(model, [0, 30, 90], "reliability"), {"reliability": lambda t: (90 - t) / 100}, 1e-9)
    check(solve(model, [INF], "mttf"), {"mttf": 0.9 * 45}, 1e-9)


@pytest.mark.parametrize(
    ("repair", "law"),
    [
        (weibull(0.5, scale=5), stats.weibull_min(0.5, scale=5)),
        (lognormal(10, 50), stats.lognorm(math.log(26) ** 0.5, scale=10 / 26**0.5)),
    ],
)
def test_the_mttf_of_a_pair_with_one_fitter(repair, law):
    """1 / 2L + 1 / L + g / (2 L (1 - g)), where g is the chance that a repair ends before the other unit fails."""
    lost = integrate.quad(lambda u: 0.01 * math.exp(u - 0.01 * math.exp(u)) * law.sf(math.exp(u)), -40, 9, epsrel=1e-13)
    check(solve(parallel(2, 0.01, repair, fitters=1), [INF], "mttf"), {"mttf": 100 + 50 / lost[0]}, 1e-9)


@pytest.mark.parametrize(("effect", "pace"), [("age", 2), ("hazard", 2**0.5)])
def test_speeds_and_hazard_factors(effect, pace):
    """A Weibull clock of shape 2 starts when its partner fails for good, and runs at twice the speed or the hazard."""
    stated = {"states": {"on": 1, "off": 0}, "transitions": [move("on", "off", weibull(2, scale=100))]}
    spent = {"states": {"on": 1, "off": 0}, "transitions": [move("on", "off", 1)], "initial": "off"}
    sharing = [{"members": ["x", "y"], "exponent": 1, "effect": effect}]
    model = sojourn.Model(
        components={"x": stated, "y": spent}, structure="parallel(x, y)", demand=1, load_sharing=sharing
    )
    check(solve(model, [40], "reliability"), {"reliability": math.exp(-((0.4 * pace) ** 2))})
    check(solve(model, [INF], "mttf"), {"mttf": 100 / pace * math.gamma(1.5)}, 1e-9)


def test_age_replacement():
    """ReliaSoft's example, at its best age."""
    costs = {"repair_cost": 5, "maintenance_cost": 1}
    model = single(weibull(2.5, scale=1000), fixed(0), maintenance={"age": 493.047, "duration": fixed(0)}, **costs)
    hazard = 0.493047**2.5
    cycle = 1000 * math.gamma(1.4) * special.gammainc(0.4, hazard)
    result = solve(model, [INF], "cost_rate")
    check(result, {"cost_rate": (5 - 4 * math.exp(-hazard)) / cycle}, 1e-9)
    assert result.value("cost_rate") == digits("0.00346204")
    before, at = (row.value for row in solve(model, [493.0469999, 493.047], "cost").rows)
    assert at - before == pytest.approx(math.exp(-hazard), rel=1e-7)


@pytest.mark.parametrize(("rate", "printed"), [(1e-6, "1.00386e-14"), (1e-2, "2.92770e-4")])
def test_the_triad_keeps_the_digits_of_a_tiny_probability(rate, printed):
    """Example 2 of NASA's SURE manual, with a balanced hyperexponential recovery."""
    square = (1.3e-3 / 2.7e-4) ** 2
    odds = (1 + np.array([1, -1]) * math.sqrt((square - 1) / (square + 1))) / 2
    speeds = 2 * odds / 2.7e-4
    parts = [{"rate": speed, "weight": p} for speed, p in zip(speeds.tolist(), odds.tolist(), strict=True)]
    recovery = {"dist": "mixture", "parts": parts}
    faults = [("1", "2", 3), ("2", "3", 2), ("4", "5", 3), ("5", "6", 2), ("7", "8", 1)]
    moves = [move(a, b, k * rate) for a, b, k in faults] + [move("2", "4", recovery), move("5", "7", recovery)]
    model = graph({name: int(name not in "368") for name in "12345678"}, *moves)

    rates = np.zeros((8, 8))  # 1, the two phases of 2, 4, the two phases of 5, 7, failed
    for whole in (0, 3):
        phases = [whole + 1, whole + 2]
        rates[whole, phases], rates[phases, whole + 3], rates[phases, 7] = 3 * rate * odds, speeds, 2 * rate
    rates[6, 7] = rate
    with decimal.localcontext(prec=60):
        step = np.vectorize(decimal.Decimal)(rates) * 6 / 2**80
        step += np.diag(1 - step.sum(axis=1))
        truth = float(np.linalg.matrix_power(step, 2**80)[0, 7])
    assert truth == digits(printed)
    check(solve(model, [6], "unavailability"), {"unavailability": truth})


@pytest.mark.parametrize("start", ["full", "failed"])
def test_exponential_laws_give_the_markov_values(start):
    result = solve("engine", [10, 80, 100], {name for name, _ in ENGINE_COLUMNS}, start={"engine": start})
    rows = {(row.measure, row.time): row for row in result.rows}
    for key, text in zip(ENGINE_COLUMNS, ENGINE_STARTS[start], strict=True):
        assert rows[key].low <= float(text) <= rows[key].high


def test_exponential_laws_give_the_markov_long_run():
    result = solve("engine", [INF], "state_probability,mttf")
    assert {row.of: row.value for row in result.rows} == {None: digits("3370.5619835", 1e-10)} | {
        name: digits(text, 1e-10) for name, text in ENGINE_STATES.items()
    }


def test_a_rare_state_of_a_stiff_chain():
    weights = [math.perm(4, k) * 1e-6**k for k in range(5)]
    result = solve(parallel(4, 1e-6, 1, fitters=1), [1e4, INF], "unavailability")
    check(result, {"unavailability": weights[4] / sum(weights)})


def test_two_fates():
    result = solve(scrapped(), [1e5, INF], "state_probability")
    assert [row.value for row in result.rows] == pytest.approx([0, 0.25, 0.675, 0.075] * 2, abs=1e-8)


def test_a_shock_to_a_unit_that_is_down_changes_nothing():
    shocks = [{"members": ["x"], "time": {"rate": 0.06}}]
    model = sojourn.Model(components={"x": unit(0.04, gamma(2, scale=10))}, common_cause=shocks)
    truth = gamma_series(1, 2, 10)
    check(solve(model, [7, 60], list(truth)), truth)


def test_the_ugf_composes_units_that_are_not_exponential():
    pair = unit(weibull(1.5, scale=1000), {"dist": "lognormal", "mu": 2, "sigma": 0.8}, count=2)
    structure = f"series({', '.join(f'parallel({name})' for name in 'abcde')})"
    model = sojourn.Model(components=dict.fromkeys("abcde", pair), structure=structure, demand=1)
    assert solve(model, [87_600], "mean_availability", "ugf").value("mean_availability") == digits("0.99938171", 0)


def test_the_ugf_misses_no_narrow_peak():
    truth = gamma_series(40_000, 40, 0.0025)
    del truth["unavailability"]
    check(solve(single(gamma(40_000, scale=0.0025), gamma(40, scale=0.0025)), [350], list(truth), "ugf"), truth)


def test_the_ugf_follows_a_nearly_exact_cycle():
    result = solve(single(fixed(100), gamma(3, scale=0.1)), [750], "failures,downtime", "ugf")
    check(result, {"failures": 7, "downtime": 2.1})


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (parallel(2, 0.01, fixed(5), fitters=1), "'repair' of x keeps its age when 'failure' of x fires"),
        (single(weibull(2, scale=9), restoration=0.5), "'failure' of x keeps its age"),
        (single(weibull(2, scale=9, age="calendar")), "'failure' of x follows the calendar"),
        (single(inspection={"every": 5}), "'proof test' of x is a schedule"),
        (parallel(2, weibull(2, scale=9)), "2 non-exponential ages"),
    ],
)
def test_a_refusal_names_the_clock(model, reason):
    with pytest.raises(NotApplicable, match=reason):
        solve(model, [1], "availability")
