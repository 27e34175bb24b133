"""Whatever is typed is either understood or refused with a message."""

import copy
import math
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn
from sojourn.model import units
from sojourn.model.edits import parse_value, vary
from sojourn.model.errors import SojournError
from sojourn.model.files import model_text, parse_model
from sojourn.model.question import parse_times

quick = settings(derandomize=True, deadline=None, max_examples=120, database=None)

PLANT = {
    "demand": {"values": [1, 2], "step": 1},
    "structure": "series(parallel(a), b)",
    "components": {
        "a": {
            "count": 2,
            "capacity": 1.5,
            "failure": {"dist": "weibull", "shape": 2, "scale": 100},
            "repair": {"dist": "lognormal", "mean": 5, "sd": 2},
            "maintenance": {"age": 50, "duration": {"dist": "triangular", "low": 1, "mode": 2, "high": 3}},
            "inspection": {"every": 10},
        },
        "b": {
            "states": {"up": 3, "down": 0},
            "clocks": {"wear": {"dist": "hazard", "times": [0, 5], "rates": [0.1, 1]}},
            "transitions": [
                {"from": "up", "to": {"down": 1}, "clock": "wear"},
                {"from": "down", "to": "up", "time": {"dist": "normal", "mean": 2, "sd": 1}, "resets": ["wear"]},
            ],
        },
    },
    "crews": {"crew": {"members": ["a"], "size": 1}},
    "standby": [{"members": ["a"], "active": 1}],
    "load_sharing": [{"members": ["a"], "exponent": 1}],
    "common_cause": [{"members": ["a"], "time": {"dist": "mixture", "parts": [{"rate": 0.1, "weight": 1}]}}],
    "published": [{"source": "Eq. 1", "measure": "availability", "value": "0.9", "time": 1}],
}
MODEL = sojourn.Model.from_dict(PLANT)
NUMBERS = ["0", "1", "2", "-1", "0.05", "500", "1e-300", "1e299", "1e999", "9" * 30, "nan", "inf", "\u0663", "\xb2"]


def places(node, path=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield (*path, key)
        yield from places(item, (*path, key))


def typed(*words):
    return st.lists(st.sampled_from([*words, *NUMBERS]) | st.text(max_size=2), max_size=7).map("".join)


PLACES = st.sampled_from(list(places(PLANT)))
LEAVES = st.sampled_from([None, True, "a", "up", "2 days", 10**400, 1e-299, 1e299, 5e-324, *NUMBERS])
VALUES = st.recursive(
    LEAVES | st.floats() | st.integers(),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["mean", "dist", "values", "a", "", 1]), inner, max_size=2)
    ),
    max_leaves=3,
)


@quick
@given(st.sampled_from(["", "series(", "k_of_n("]), typed("best(", "(", ")", ",", "a", "b", "a.1", '"', "'", " "))
def test_structures(opening, text):
    with suppress(SojournError):
        assert MODEL.replace(structure=opening + text).plant.structure.capacity([1, 1, 1]) >= 1


@quick
@given(typed(" ", "/", " per ", "days", "h", "year", ".", "e"), st.sampled_from(list(units.SECONDS)))
def test_durations_and_rates(text, unit):
    for parse in (units.duration, units.rate):
        with suppress(SojournError):
            assert math.isfinite(parse(text, unit))


@quick
@given(typed(",", ":", " days") | st.lists(st.sampled_from(NUMBERS), max_size=3).map(":".join) | st.lists(LEAVES))
def test_times(text):
    with suppress(SojournError):
        times = parse_times(text, "hour")
        assert times == sorted(set(times))
        assert times[0] >= 0


@quick
@given(
    st.sampled_from(["weibull", "gamma", "lognormal", "normal", "uniform", "triangular", "fixed", ""]),
    st.sampled_from([":cv=", ":shape=", ":sigma=", ":", ""]),
    st.sampled_from([*NUMBERS, "1e-6", "1e6"]) | typed(",", "age=calendar", "="),
)
def test_reshaped_laws(family, key, value):
    with suppress(SojournError):
        repair = vary(MODEL, repair=family + key + value).components["a"].repair
        assert math.isclose(repair.distribution().mean, 5, rel_tol=1e-3)


@quick
@given(
    PLACES.map(lambda path: ".".join(str(step + 1 if isinstance(step, int) else step) for step in path)),
    st.just("") | typed(".", "[", "]"),
    st.sampled_from(NUMBERS) | typed("{", "}", "[", "]", "mean=", '"', "2020-01-01"),
)
def test_settings(path, more, text):
    with suppress(SojournError):
        vary(MODEL, set={path + more: parse_value(text)})


@settings(quick, max_examples=3 * quick.max_examples)
@given(PLACES, VALUES)
def test_a_model_is_refused_or_can_be_written_and_read_back(path, value):
    keys = node = copy.deepcopy(PLANT)
    for step in path[:-1]:
        node = node[step]
    node[path[-1]] = value
    try:
        model = sojourn.Model.from_dict(keys)
    except SojournError:
        return
    assert parse_model(model_text(model)) == model
