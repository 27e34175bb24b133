"""A newcomer's mistakes get a note or an error that says what to write."""

import re

import pytest

import sojourn
from plants import move
from sojourn.model.files import parse_model

PLANT = """
[components.pump]
count = 2
failure.mean = 100
repair.mean = 5

[components.valve]
failure.mean = 100

[crews.fitters]
members = ["pump"]
"""
SERIES = 'structure = "series(pump, valve)"\n' + PLANT
SPARE = '[[standby]]\nmembers = ["pump"]\n'


def test_the_suggested_structure_adds_up_the_copies():
    with pytest.raises(sojourn.ModelError) as error:
        parse_model(PLANT)
    suggested = re.search('".*"', str(error.value))[0]
    assert suggested == '"series(parallel(pump), valve)"'
    assert not parse_model(f"structure = {suggested}\n{PLANT}{SPARE}").plant.notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SERIES + SPARE, "idle spare"),
        ("demand = 1\n" + SERIES + SPARE, "idle spare"),
        ("demand = 2\n" + SERIES, "never"),
    ],
)
def test_copies_in_series_are_named_as_the_cause(text, words):
    (note,) = parse_model(text).plant.notes
    assert words in note
    assert "write parallel(pump)" in note


def test_a_forgotten_repair_is_noted():
    def notes(*moves):
        part = {"states": {"full": 2, "half": 1, "out": 0}, "transitions": [move(*ends, 1) for ends in moves]}
        return sojourn.Model(components={"x": part}).plant.notes

    decline = ("full", "half"), ("half", "out")
    assert "No transition leaves x.out" in notes(*decline, ("half", "full"))[0]
    assert not notes(*decline, ("half", "full"), ("out", "full"))
    assert not notes(*decline)
    assert not sojourn.load("triad").plant.notes  # its recoveries never restore it


@pytest.mark.parametrize(
    ("ending", "words"),
    [("shortfall_cost = 1", "move it above the first"), ('[standby]\nmembers = ["pump"]', "double brackets")],
)
def test_a_fault_of_layout_is_explained(ending, words):
    with pytest.raises(sojourn.ModelError, match=words):
        parse_model(SERIES + ending)


def test_a_misspelt_crew_is_not_a_new_one():
    model = parse_model(SERIES)
    with pytest.raises(sojourn.ModelError, match="did you mean 'fitters'"):
        sojourn.vary(model, set={"crews.fitter.size": 2})
    assert sojourn.vary(model, set={"crews.new.size": 2, "crews.new.members": ["valve"]}).crews["new"].size == 2


def test_laws_take_keywords_and_shapes_take_text():
    with pytest.raises(TypeError, match=r"Weibull takes keywords only: .*shape"):
        sojourn.Weibull(2, 5000)
    with pytest.raises(sojourn.ModelError, match="repair: expected a shape as text"):
        sojourn.vary(parse_model(SERIES), repair=sojourn.Exponential(mean=10))
