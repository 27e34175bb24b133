"""Models from records of output: small records worked by hand, and known models recovered from their traces."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn.estimation.fitted import FittedModel
from sojourn.estimation.series import fit_series
from sojourn.estimation.stays import markov_p_value
from sojourn.model.description import Model
from sojourn.model.errors import ModelError
from sojourn.model.files import write_model

HOURLY = [100, 100, 100, 0, 0, 100, 100, 100, 100, 0, 100, 100]


def record(values: Sequence[float], times: Sequence[float] | None = None, **more: Any) -> pd.DataFrame:
    return pd.DataFrame({"time": range(len(values)) if times is None else times, "output": values, **more})


def tallies(fitted: FittedModel) -> dict[str, tuple[int | None, float | None]]:
    return {parameter.clock: (parameter.events, parameter.exposure) for parameter in fitted.parameters}


def says(fitted: FittedModel, words: str) -> bool:
    return any(words in note for note in fitted.notes)


def states(fitted: FittedModel, name: str = "unit") -> Any:
    return fitted.model.to_dict()["components"][name]["states"]


def test_rates_are_counts_over_time_watched() -> None:
    fitted = fit_series(record(HOURLY))
    assert tallies(fitted) == {"failed to full": (2, 3), "full to failed": (2, 8)}
    assert (fitted.facts["mean output"], fitted.facts["time at zero"]) == (75, 3)
    assert says(fitted, "'low' was never seen")
    assert says(fitted, "too coarse")


def test_order_and_duplicates_change_nothing() -> None:
    clean = record(HOURLY)
    fitted = fit_series(pd.concat([clean, clean[3:5]]).sample(frac=1, random_state=0))
    assert fitted.model == fit_series(clean).model
    assert says(fitted, "duplicates were dropped")


def test_no_transition_is_counted_across_a_gap() -> None:
    for frame in record(HOURLY).drop(index=3), record([*HOURLY[:3], np.nan, *HOURLY[4:]]):
        fitted = fit_series(frame)
        assert tallies(fitted) == {"failed to full": (2, 2), "full to failed": (1, 7)}
        assert fitted.facts["gaps"] == 1


def test_a_log_of_changes_has_no_gaps_unless_asked() -> None:
    log = record([100, 0, 100, 0, 100], [0, 700, 703, 750, 760])
    assert tallies(fit_series(log)) == {"failed to full": (2, 13), "full to failed": (2, 747)}
    assert tallies(fit_series(log, max_gap=100))["full to failed"] == (1, 147)


def test_bands_are_at_their_time_weighted_means() -> None:
    log = record([99, 1, 20, 50, 80, 120, -9, 100], [0, 10, 17, 20, 21, 40, 45, 47])
    fitted = fit_series(log, rated=100)
    assert states(fitted) == {"failed": 0, "low": 27.5, "high": 80, "full": 100}
    assert says(fitted, "1 readings are above")
    assert says(fitted, "1 readings are below")
    assert states(fit_series(log, rated=100, edges=[30]))["high"] == 78.5
    assert states(fit_series(log, rated=100, noise=0, states=3))["derated"] == pytest.approx(2627 / 40)


def test_a_spike_does_not_set_the_rated_output() -> None:
    values = 288 + np.random.default_rng(0).normal(0, 1, 2000)
    values[500], values[900:950] = 999, 0
    fitted = fit_series(record(values.tolist()))
    assert fitted.facts["rated output"] == pytest.approx(288, abs=0.2)
    assert fitted.facts["transitions"] == 2


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 2), ("2025-10-26", 4)])
def test_clock_changes(day: str, hours: int) -> None:
    log = pd.DataFrame({"time": [f"{day} 01:00", f"{day} 04:00"], "output": [0, 10]})
    fitted = fit_series(log, timezone="Europe/Berlin")
    assert tallies(fitted)["failed to full"] == (1, pytest.approx(hours))
    assert says(fitted, "'full' was never left")


def test_units_are_pooled_or_kept_apart() -> None:
    fleet = pd.concat([record(HOURLY, tag="A (1)"), record([value / 2 for value in HOURLY], tag="B")])
    with pytest.raises(ModelError, match="tells the units apart"):
        fit_series(fleet)
    assert says(fit_series(fleet, unit="tag"), "If their ratings differ")
    apart = fit_series(fleet, unit="tag", separate=True)
    assert (states(apart, "A (1)")["full"], states(apart, "B")["full"]) == (100, 50)
    assert apart.model.structure == 'parallel("A (1)", "B")'


@pytest.mark.parametrize(
    "bad", [{"states": 1}, {"rated": 0}, {"noise": 60}, {"edges": [150]}, {"max_gap": 0}, {"value": "watts"}]
)
def test_a_bad_choice_is_named(bad: dict[str, Any]) -> None:
    with pytest.raises(ModelError) as refusal:
        fit_series(record(HOURLY), **bad)
    assert refusal.value.key in bad


def test_the_markov_test_allows_for_the_step_and_for_censoring() -> None:
    chances = (np.arange(1000) + 0.5) / 1000
    lives = -2 * np.log(chances)
    assert markov_p_value(np.minimum(np.ceil(lives), 3), lives > 3, 1) > 0.5
    assert markov_p_value(np.minimum(lives, 3), lives > 3, 0) > 0.5
    assert markov_p_value(np.ceil(3 * np.sqrt(lives)), lives < 0, 1) < 1e-6


def known(stay: dict[str, Any]) -> Model:
    transitions = [
        {"from": "full", "to": {"failed": 0.3, "high": 0.7}, "time": {"mean": 100}},
        {"from": "high", "to": {"failed": 0.2, "full": 0.8}, "time": stay, "kind": "other"},
        {"from": "failed", "to": "full", "time": {"mean": 10}},
    ]
    graph = {"states": {"failed": 0, "high": 70, "full": 100}, "transitions": transitions}
    return Model.from_dict({"components": {"engine": graph}})


def check(fitted: FittedModel, truth: dict[tuple[str, str], float]) -> None:
    """Several 95% intervals at once: each is doubled about its estimate, to about four standard errors."""
    found = {(parameter.clock, parameter.name): parameter for parameter in fitted.parameters}
    for key, value in truth.items():
        assert 2 * found[key].low - found[key].value < value < 2 * found[key].high - found[key].value


@pytest.mark.parametrize(("replications", "end"), [(2, 30_000), (600, 100)])
def test_a_markov_model_is_recovered_from_its_trace(tmp_path: Path, replications: int, end: float) -> None:
    trace = tmp_path / "trace.csv"
    sojourn.simulate(
        known({"mean": 20}), times=[end], measures="availability", replications=replications, seed=1, trace=trace
    )
    fitted = fit_series(trace, time="time", value="capacity")
    rates = {"full to failed": 0.003, "full to high": 0.007, "high to failed": 0.01, "high to full": 0.04}
    check(fitted, {(clock, "rate"): rate for clock, rate in (rates | {"failed to full": 0.1}).items()})
    assert fitted.facts["gaps"] == 0
    assert says(fitted, "separate records")


def test_a_semi_markov_model_is_recovered_from_its_trace(tmp_path: Path) -> None:
    trace, model = tmp_path / "trace.csv", known({"dist": "weibull", "shape": 3, "scale": 20})
    sojourn.simulate(model, times=[50_000], measures="availability", replications=2, seed=1, trace=trace)
    fitted = fit_series(trace, semi_markov=True)
    check(fitted, {("stay in high", "shape"): 3, ("stay in high", "scale"): 20, ("high to full", "probability"): 0.8})
    assert says(fitted, "'high' fail the Markov test")
    assert fitted.redraw(np.random.default_rng(0)) != fitted.model
    write_model(fitted.model, tmp_path / "fitted.toml")
    sojourn.solve(tmp_path / "fitted.toml", measures="availability")


def test_replications_that_stop_early_are_not_stretched() -> None:
    rows = [
        (run, time + 9 * run * (time > 0), "pump", "", "", capacity, capacity)
        for run in range(1, 21)
        for time, capacity in ((0, 1), (50, 0), (51, 1), (90, 0))
    ]
    columns = ["replication", "time", "component", "from", "to", "capacity", "system_capacity"]
    assert tallies(fit_series(pd.DataFrame(rows, columns=columns)))["failed to full"] == (20, 20)
