"""The keys that a sweep varies, and their values: a list, first:last:step, or low:high for a search."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.model import units
from sojourn.model.edits import parse_value
from sojourn.model.errors import ModelError
from sojourn.model.laws import DURATION_KEYS

MOST_ALTERNATIVES = 400
_WHOLE = ("count", "size", "active")
_DURATIONS = (*DURATION_KEYS, "age", "every", "first", "step")


@dataclass(frozen=True)
class Axis:
    """`values` are numbers in the model's time unit, unless they are no quantities at all.

    `typed` holds those that were given with a unit: the model must accept them as they were typed.
    """

    key: str
    values: tuple[Any, ...]
    typed: tuple[str, ...]
    unit: str

    @property
    def numeric(self) -> bool:
        return all(map(_is_number, self.values))

    @property
    def whole(self) -> bool:
        return self.numeric and _last(self.key) in _WHOLE

    @property
    def continuous(self) -> bool:
        return self.numeric and not self.whole and len(self.values) > 1

    @property
    def title(self) -> str:
        return self.key.removeprefix("components.") + (f" ({self.unit})" if self.unit else "")


def read_axis(key: str, given: str | Iterable[Any], time_unit: str, scan: int | None) -> Axis:
    """`scan` is the number of points to spread over low:high, or None if there is no search."""
    if not isinstance(given, Iterable):
        raise ModelError(f"expected a list of values or a range, not {given!r}")
    values: list[Any] = []
    typed: list[str] = []

    def quantity(value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if not (isinstance(value, str) and value[:1] in tuple("0123456789.")):
            return value
        typed.append(value)
        return (units.rate if "/" in value or "per" in value else units.duration)(value, time_unit)

    for item in _split(given) if isinstance(given, str) else given:
        if isinstance(item, str) and ":" in item and "{" not in item:
            ends = [quantity(parse_value(part)) for part in item.split(":")]
            values += _range(item, ends, _last(key) in _WHOLE, scan)
        else:
            values.append(quantity(parse_value(item) if isinstance(item, str) else item))
    if not values:
        raise ModelError("expected at least one value")
    if scan and _last(key) in _WHOLE and all(isinstance(value, int) for value in values):
        values += _range("the search", [min(values), max(values), 1], True, scan)
    distinct = tuple({repr(float(v) if _is_number(v) else v): v for v in values}.values())
    symbol = units.SYMBOLS[time_unit]
    unit = f"/{symbol}" if _last(key) == "rate" else symbol if _last(key) in _DURATIONS else ""
    return Axis(key, distinct, tuple(typed), unit if all(map(_is_number, values)) else "")


def _range(text: str, ends: list[Any], whole: bool, scan: int | None) -> list[float]:
    if len(ends) > 3 or not all(map(_is_number, ends)) or ends[1] < ends[0] or min(ends[2:], default=1) <= 0:
        raise ModelError(f"expected first:last:step, such as 100:500:50, not {text!r}")
    if len(ends) == 2 and not whole:
        if scan is None:
            raise ModelError(f"{text!r} needs a step, as in 100:500:50, or a measure to minimise")
        spread = np.geomspace if 0 < 10 * ends[0] <= ends[1] else np.linspace
        digits = 3 + max(math.ceil(math.log10(abs(ends[1]) / (ends[1] - ends[0]))), 0) if 0 != ends[1] > ends[0] else 15
        return [ends[0], *(float(f"{x:.{digits}g}") for x in spread(ends[0], ends[1], scan)[1:-1]), ends[1]]
    first, last, step = map(units.simple_fraction, [*ends, 1][:3])
    count = (last - first) // step + 1
    if count > MOST_ALTERNATIVES:
        raise ModelError(f"expected at most {MOST_ALTERNATIVES} values, but {text} gives more")
    exact = [first + index * step for index in range(count)]
    if scan and exact[-1] < last:
        exact.append(last)
    return [int(value) if value.denominator == 1 else float(value) for value in exact]


def _split(text: str) -> list[str]:
    """At the commas that no bracket encloses."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _last(key: str) -> str:
    return key.rpartition(".")[2].lower()


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
