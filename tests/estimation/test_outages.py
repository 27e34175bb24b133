"""Outage logs small enough to work by hand, and a simulated one."""

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn.estimation.outages import fit_outages
from sojourn.model.errors import ModelError
from sojourn.model.files import read_model, write_model

ZERO = pd.Timestamp("2025-01-01")


def at(hours):
    return None if hours is None else ZERO + pd.Timedelta(seconds=round(hours * 3600))


def log(*rows):
    frame = pd.DataFrame([(unit, at(start), at(end), *rest) for unit, start, end, *rest in rows])
    return frame.set_axis(["unit", "start", "end", "left"][: frame.shape[1]], axis=1)


def counts(fitted, component="A"):
    return {p.clock: (p.events, p.exposure) for p in fitted.parameters if p.component == component}


def noted(fitted, words):
    return any(words in note for note in fitted.notes)


@pytest.mark.parametrize("rows", [[(0, 15), (1 / 6, 14)], [(7, 15), (0, 7)], [(0, 15), (0, 15)]])
def test_outages_that_overlap_or_touch_are_one(rows):
    fitted = fit_outages(log(*(("A", *row) for row in rows)), until="2025-01-02")
    assert counts(fitted) == {"failure": (1, 9), "repair": (1, 15)}
    assert fitted.facts["outages"] == 1
    assert noted(fitted, "were merged")


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 2), ("2025-10-26", 4)])
def test_clock_changes(day, hours):
    frame = pd.DataFrame({"start": [f"{day} 01:00"], "end": [f"{day} 04:00"]})
    fitted = fit_outages(frame, since=day, until=f"{day} 12:00", timezone="Europe/Berlin")
    assert counts(fitted, "unit") == {"failure": (1, 9), "repair": (1, hours)}


def test_the_span_defaults_to_the_log_and_says_so():
    fitted = fit_outages(log(("A", 10, 12), ("A", 50, 54), ("A", 90, 96)))
    assert counts(fitted) == {"failure": (2, 74), "repair": (3, 12)}
    assert noted(fitted, "give --since")
    assert noted(fitted, "give --until")


def test_an_open_outage_is_censored_and_a_first_stay_has_no_age():
    fitted = fit_outages(log(("A", 10, 12), ("A", 50, None)), since=at(0), until=at(100))
    assert counts(fitted) == {"failure": (2, 48), "repair": (1, 52)}
    assert [(s.times.tolist(), s.censored.tolist()) for s in fitted.samples] == [([38], [0]), ([2, 50], [0, 1])]


def test_outages_are_cut_at_the_edges_of_the_span():
    rows = ("A", 0, 5), ("A", 8, 12), ("A", 20, 23), ("A", 28, 40), ("A", 50, 60)
    fitted = fit_outages(log(*rows), since=at(10), until=at(30))
    assert counts(fitted) == {"failure": (2, 13), "repair": (2, 7)}
    assert noted(fitted, "outside the record")


def test_a_forgotten_end_is_pointed_out():
    assert noted(fit_outages(log(("A", 0, 1), ("A", 5, None), ("A", 20, 22))), "hides the later outages")


def test_the_deepest_outage_holds_and_the_model_keeps_the_mean_capacity(tmp_path):
    unit = "G (1), east"
    rows = (unit, 10, 30, 60), (unit, 15, 20, None), (unit, 50, 55, 20)
    fitted = fit_outages(log(*rows), derated="left", capacity=100, since=at(0), until=at(100))
    assert counts(fitted, unit) == {
        "up to derated": (2, 75),
        "derated to up": (2, 20),
        "derated to down": (1, 20),
        "down to derated": (1, 5),
    }
    assert fitted.model.components[unit].states == {"up": 100, "derated": 50, "down": 0}
    write_model(fitted.model, tmp_path / "model.toml")
    assert read_model(tmp_path / "model.toml") == fitted.model
    assert sojourn.solve(fitted.model).value("availability") == pytest.approx(0.75)


def test_pooled_units_are_copies():
    fitted = fit_outages(log(("A", 10, 12), ("B", 11, 15), ("b ", 40, 41)), pooled=True, since=at(0), until=at(50))
    assert fitted.model.components["unit"].count == 2
    assert counts(fitted, "unit") == {"failure": (3, 93), "repair": (3, 7)}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("A", 0, 1), ("A", 9, 5)], {}, "row 2.*no earlier than its start"),
        ([("A", 0, 1), ("B", 9, None)], {"until": at(20)}, "'B' never left the state down"),
        ([("A", 0, 1), ("A", 9, 11)], {"dist": "weibull"}, "dist: no weibull law"),
        ([("A", 0, 1, 40)], {"derated": "left"}, "row 1.*--capacity"),
        ([("A", 0, 1, 40), ("A", 5, 6, 50)], {"capacity": "left"}, "row 2.*one rated capacity"),
        ([("A", 0, 1, 40), ("B", 5, 6, 50)], {"capacity": "left", "pooled": True}, "pooled: copies need one"),
        ([("A", 0, 1)], {"since": "soon"}, "since: expected a date"),
        ([("A", 0, 1)], {"start": "begun"}, "start: unknown column"),
    ],
)
def test_what_cannot_be_fitted_is_refused(rows, options, message):
    with pytest.raises(ModelError, match=message):
        fit_outages(log(*rows), **options)


def test_a_column_of_causes_is_not_taken_for_units():
    frame = log(("leak", 0, 1), ("trip", 5, 7)).rename(columns={"unit": "cause"})
    with pytest.raises(ModelError, match="--unit none"):
        fit_outages(frame)
    assert fit_outages(frame, unit="none").facts["units"] == 1


def test_a_simulated_log_gives_back_its_laws():
    rng = np.random.default_rng(1)
    edges = np.cumsum(np.column_stack([500 * rng.weibull(2, 400), rng.lognormal(2, 0.6, 400)])).reshape(-1, 2)
    fitted = fit_outages(log(*(("A", *row) for row in edges)))
    truth = {"shape": 2, "scale": 500, "mu": 2, "sigma": 0.6}
    assert [p.name for p in fitted.parameters] == list(truth)
    assert all(p.low < truth[p.name] < p.high for p in fitted.parameters)
    assert fitted.redraw(rng) != fitted.model
