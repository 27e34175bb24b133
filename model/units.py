"""Durations and rates that carry a unit, such as "2 days" and "3 / year"."""

import math
import re
from fractions import Fraction
from functools import lru_cache

from sojourn.model.errors import ModelError, unknown, within

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800, "year": 8760 * 3600}
SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d", "week": "wk", "year": "yr"}

_SPELLINGS = {
    **{spelling: unit for unit, symbol in SYMBOLS.items() for spelling in (unit, unit + "s", symbol)},
    "sec": "second",
    "secs": "second",
    "mins": "minute",
    "hr": "hour",
    "hrs": "hour",
    "w": "week",
    "wks": "week",
    "y": "year",
    "yrs": "year",
}
_NUMBER = r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:e[-+]?\d{1,3})?"
_DURATION = re.compile(rf"(?P<number>{_NUMBER}) ?(?P<unit>[a-z]+)?")
_RATE = re.compile(rf"(?P<number>{_NUMBER})(?: ?(?:/|per) ?(?P<span>{_NUMBER})? ?(?P<unit>[a-z]+)?)?")


@lru_cache(maxsize=1024)
def decimal(number: float) -> Fraction:
    """The number as the decimal that was typed: 0.1 is one tenth, not the float next to it."""
    return Fraction(repr(float(number)))


def unit_name(spelling: str) -> str:
    try:
        return _SPELLINGS[spelling.strip().lower()]
    except KeyError:
        raise ModelError(unknown("time unit", spelling, SECONDS)) from None


def time_unit_name(spelling: str) -> str:
    """The same for the key or the option `time_unit`."""
    with within("time_unit"):
        return unit_name(spelling)


def duration(value: float | str, time_unit: str) -> float:
    """A duration in `time_unit`. A bare number is in that unit already."""
    if not isinstance(value, str):
        return float(value)
    match = _match(_DURATION, value, 'a duration such as 48 or "2 days"')
    return _finite(Fraction(match["number"]) * _length(match["unit"], time_unit), value)


def rate(value: float | str, time_unit: str) -> float:
    """A rate per `time_unit`. A bare number is per that unit already."""
    if not isinstance(value, str):
        return float(value)
    expected = 'a rate such as 0.001 or "2 / year"'
    match = _match(_RATE, value, expected)
    span = Fraction(match["span"] or 1)
    if span <= 0 or value.strip().lower().endswith(("/", "per")):
        raise ModelError(f"expected {expected}, not {value!r}")
    return _finite(Fraction(match["number"]) / (span * _length(match["unit"], time_unit)), value)


def _match(pattern: re.Pattern[str], text: str, expected: str) -> re.Match[str]:
    match = pattern.fullmatch(" ".join(text.lower().split()))
    if match is None:
        raise ModelError(f"expected {expected}, not {text!r}")
    return match


def _length(unit: str | None, time_unit: str) -> Fraction:
    return Fraction(SECONDS[unit_name(unit or time_unit)], SECONDS[time_unit])


def _finite(exact: Fraction, text: str) -> float:
    if exact and not 1e-290 < abs(exact) < 1e290:
        raise ModelError(f"{text!r} is beyond the range of a floating-point number")
    return float(exact)


def common_period(periods: list[float]) -> float:
    """The least common multiple of some durations, each read as a simple fraction."""
    exact = [simple_fraction(period) for period in periods]
    return math.lcm(*(f.numerator for f in exact)) / math.gcd(*(f.denominator for f in exact))


def common_divisor(exact: list[Fraction]) -> Fraction:
    """The greatest number that divides them all, or 0 if all are 0."""
    return Fraction(math.gcd(*(f.numerator for f in exact)), math.lcm(*(f.denominator for f in exact)))


def simple_fraction(value: float) -> Fraction:
    """The fraction that a float stands for, such as 1/365 for one day in years."""
    exact = Fraction(value)
    for digits in range(0, 20, 2):
        near = exact.limit_denominator(10**digits)
        if abs(near - exact) <= abs(exact) * Fraction(1, 10**14):
            return near
    return exact
