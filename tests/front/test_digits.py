import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn.report.digits import estimate


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.0018326654286, 1e-15, "0.00183267"),
        (3370.5619835, 1e-9, "3370.56"),
        (3370.5619835, 0.3, "3371"),
        (43505.2, 62, "43505 ± 62"),
        (1196.1, 6, "1196.1 ± 6.0"),
        (0.123456, 4e-4, "0.123"),
        (1.00386e-14, 1e-25, "1.00386e-14"),
        (2.5e12, 1, "2.50000e+12"),
        (288, 0, "288"),
        (0, 0, "0"),
        (3e-13, 1e-12, "3e-13 ± 1.0e-12"),
        (math.inf, 0, "inf"),
        (math.nan, 0, "undefined"),
    ],
)
def test_a_solved_value_keeps_the_digits_that_are_certain(value, error, text):
    assert estimate(value, value - error, value + error, sampled=False) == text


@pytest.mark.parametrize(
    ("value", "low", "high", "text"),
    [
        (0.971234, 0.969934, 0.972534, "0.9712 ± 0.0013"),
        (3370.56, 3250, 3491.12, "3370 ± 120"),
        (3.152e-4, 3.088e-4, 3.216e-4, "0.0003152 ± 0.0000064"),
        (0, 0, 0.00368, "0 (0 to 0.0037)"),
        (1, 0.99632, 1, "1.0000 (0.9963 to 1.0000)"),
        (50, 20, math.inf, "50 (20 to inf)"),
    ],
)
def test_a_simulated_value_shows_its_interval(value, low, high, text):
    assert estimate(value, low, high, sampled=True) == text


@given(st.floats(1e-16, 0.4), st.floats(0, 0.1), st.booleans())
def test_a_probability_short_of_one_never_reads_as_one(short, error, sampled):
    value = 1 - short
    text = estimate(value, value - error, min(value + error, 1), sampled=sampled, probability=True)
    assert float(text.removeprefix(">").split()[0]) < 1


def test_a_solved_probability_within_its_error_of_one_is_a_bound():
    assert estimate(1 - 1e-16, 1 - 1.5e-11, 1, sampled=False, probability=True) == "> 0.99999999998"


@given(st.floats(1e-200, 1e200), st.floats(1e-16, 10), st.booleans())
def test_what_is_printed_is_within_the_error_or_the_sixth_digit(value, share, sampled):
    text = estimate(value, value * (1 - share), value * (1 + share), sampled=sampled)
    assert float(text.split()[0]) == pytest.approx(value, rel=max(10.5 * share, 5.1e-6), abs=0)
