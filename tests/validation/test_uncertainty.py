import pytest
from scipy import stats

import sojourn
from sojourn.estimation.counts import from_counts
from sojourn.validation.studies.engine import table_1
from sojourn.validation.uncertainty import record_intervals


def test_the_interval_of_two_states_is_that_of_a_ratio_of_gamma_laws():
    fitted = from_counts({"down": 0, "up": 10}, {("up", "down"): 7, ("down", "up"): 7}, {"up": 7000, "down": 70})
    found = record_intervals(fitted)
    outage = found.row("forced_outage_rate")
    shares = [stats.f.cdf(end / (1 - end) / 0.01, 15, 15) for end in (outage.low, outage.high)]
    assert outage.value == pytest.approx(1 / 101)
    assert shares == pytest.approx([0.025, 0.975], abs=4 * (0.025 * 0.975 / 1000) ** 0.5)
    assert found.row("availability").low == pytest.approx(1 - outage.high)
    assert found.row("energy_not_supplied").high == pytest.approx(87_600 * outage.high)


def test_the_engine_study_fits_the_rates_of_its_file():
    engine = sojourn.load("engine")
    rates = [[clock.law.constant_rate for clock in model.plant.clocks] for model in (engine, table_1(engine).model)]
    assert sorted(rates[1]) == pytest.approx(sorted(rates[0]), rel=1e-12)
