"""Percentiles, against the quantiles of known laws."""

import math

import numpy as np
import pytest

from plants import single, unit
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.question import pose
from sojourn.sim import Settings, simulate
from sojourn.sim.estimates import Range
from sojourn.sim.quantiles import Histogram, Quantile


def near(row, known):
    return abs(row.value - known) <= 4 * row.sampling.standard_error < 0.5 * known


def quantile(samples, replications, share):
    seen = Histogram.of(samples, replications)
    return Quantile(seen.quantile(share), False, seen.clusters, seen.clusters, seen, share, Range())


def test_downtime_and_output_of_a_unit_that_is_never_repaired(run):
    model = Model(components={"x": {"capacity": 5, "failure": {"rate": 1}}}, demand=3)
    answer = run(model, 2, "downtime_quantile,output_quantile,outage_length", replications=4000)
    assert near(answer.row("output_quantile", 2, "P50"), 3 * math.log(2))
    assert near(answer.row("downtime_quantile", 2, "P90"), 2 + math.log(0.9))
    assert answer.row("output_quantile", 2, "P90").low == 6 and answer.row("downtime_quantile", 2, "P10").high == 0
    assert answer.value("outage_length", 2, "mean") == answer.value("outage_length", 2, "P10") == math.inf


def test_outages_longer_than_the_period_are_not_cut_short(run):
    one, two = (run(single(1, 0.1), 1, "outage_length", replications=20_000, workers=n) for n in (1, 2))
    assert one.rows == two.rows and near(one.row("outage_length", 1, "mean"), 10)
    for percent in (10, 50, 90, 99):
        assert near(one.row("outage_length", 1, f"P{percent}"), -10 * math.log(1 - percent / 100))


def test_a_unit_that_had_not_moved_can_prolong_an_outage(run):
    model = Model(components={"x": unit(1, 1, count=2)}, structure="series(x)")
    assert near(run(model, 0.2, "outage_length", replications=6000).row("outage_length", 0.2, "mean"), 1.5)


def test_the_median_of_100_lies_between_the_40th_and_the_61st():
    assert quantile(np.arange(1.0, 101), np.arange(100), 0.5).interval(0.95) == (40, 61)


def test_intervals_allow_for_clusters():
    rng, covered, runs = np.random.default_rng(1), 0, 300
    for _ in range(runs):
        owners = np.repeat(np.arange(100), rng.integers(1, 30, 100))
        low, high = quantile(np.exp(rng.normal(size=100)[owners] + rng.normal(size=len(owners))), owners, 0.5).interval(
            0.95
        )
        covered += low <= 1 <= high
    assert abs(covered - 0.95 * runs) <= 3 * math.sqrt(runs * 0.95 * 0.05)


def test_the_spread_joins_the_defaults_without_holding_them_up():
    plant = single(1, 1).plant
    plain, spread = (simulate(plant, pose(plant, [0.5, 1], spread=s), Settings(seed=1, precision=0.1)) for s in (0, 1))
    assert {row.time for row in spread.rows if row.of} == {1} and len(spread.rows) == len(plain.rows) + 11
    assert spread.row("outage_length", 1, "P10").sampling.precision > 0.1


def test_refusals(run):
    with pytest.raises(ModelError, match="random level"):
        run(single().replace(demand={"values": [0, 1], "weights": [0.5, 0.5]}), 1, "downtime_quantile")
    with pytest.raises(NotApplicable, match=r"no shortfall began in 1 replication$"):
        run(single(1e-12), 1, "outage_length", replications=1)
