"""Numbers with the digits that their errors support, and no more."""

import math
from decimal import ROUND_FLOOR, Decimal

SIGNIFICANT = 6
_LOPSIDED = 1.5


def plain(number: float) -> str:
    """A number that the user stated, such as a time or a demand."""
    return f"{number:.12g}"


def estimate(
    value: float, low: float, high: float, *, sampled: bool, probability: bool = False, digits: int = SIGNIFICANT
) -> str:
    """A simulated value with its interval, or a solved one cut to the digits that are certain.

    A probability short of 1 never reads as 1, and an error is never hidden behind zeros: 43505 ± 62 is not 44000.
    """
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "inf" if low == value or math.isnan(low) else f"> {low:.3g}"
    error = max(value - low, high - value)
    if not math.isfinite(high - low):
        return f"{value:.3g} ({low:.3g} to {high:.3g})"
    if error <= 0 and value == round(value) and abs(value) < 1e9:
        return f"{value:.0f}"
    near_one = probability and 0.5 < value < 1
    if not sampled or error <= 1e-12 * abs(value):
        place = _magnitude(value or 1) - digits + 1
        if near_one:
            place = min(place, _magnitude(1 - value) - 2)
        coarsest = min(max(place, 0), _magnitude(value or 1) - 1)
        if error > 0:
            place = max(place, math.ceil(math.log10(2 * error)))
        if value == 0 and error < 1e-290:
            return "0"
        if near_one and round(value, -place) == 1 and low > 0.9:
            return f"> {Decimal(float(low)).quantize(Decimal(1).scaleb(_magnitude(1 - low)), ROUND_FLOOR)}"
        if value and place <= coarsest and not (near_one and round(value, -place) == 1):
            return _rounded(value, place)
    return _with_interval(value, low, high, near_one)


def _with_interval(value: float, low: float, high: float, near_one: bool) -> str:
    less, more = sorted((value - low, high - value))
    place = _magnitude(more or value) - 1
    if near_one and round(value, -place) == 1:
        place = _magnitude(1 - value)
    if more <= _LOPSIDED * less:
        return f"{_rounded(value, place)} ± {_rounded(more, place, beside=value)}"
    if value and not near_one:
        place = min(place, _magnitude(value))
    return f"{_rounded(value, place)} ({_rounded(low, place)} to {_rounded(high, place)})"


def _magnitude(number: float) -> int:
    return Decimal(f"{number:.14e}").adjusted()


def _rounded(number: float, place: int, beside: float = 0) -> str:
    """The number to the digit worth 10 ^ place. A small error takes the notation of the value `beside` it."""
    near = round(float(number), -place)
    if near == 0:
        return "0"
    size = _magnitude(near)
    if (-5 <= size < 9 and place <= 3) or (size < 0 and 1e-5 <= beside < 1e9):
        return f"{near:.{max(-place, 0)}f}"
    return f"{near:.{max(size - place, 0)}e}"


def figures(number: float) -> str:
    """Four significant digits, and every digit of a large whole part."""
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number:.4g}"


def interval(low: float, high: float) -> str:
    return f"{figures(low)} to {figures(high)}"
