"""The values that a key can take: numbers, durations, rates and lists, each with its check."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainValidator,
)

from sojourn.model import limits, units
from sojourn.model.errors import ModelError

T = TypeVar("T")


class FrozenDict(dict[str, T]):
    """A dictionary that cannot be changed, and so can be hashed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a model is immutable: use replace() to make a changed copy")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def _number(expected: str, allowed: Callable[[float], bool]) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (real and abs(value) < 1e300 and allowed(value)):
            raise ModelError(f"expected {expected}, not {value!r:.80}")
        return int(value) if isinstance(value, numbers.Integral) else float(value)

    return check


def _quantity(convert: Callable[[str, str], float], expected: str, zero: bool) -> PlainValidator:
    """A number, or text with a unit. The text is kept, as only the model knows its own time unit."""
    number = _number(expected, lambda x: x > 1e-300 or (zero and x == 0))

    def check(value: Any) -> float | str:
        if not isinstance(value, str):
            return number(value)
        size = convert(value, "hour")
        if size < 0 or (size == 0 and not zero):
            raise ModelError(f"expected {expected}, not {value!r}")
        return value

    return PlainValidator(check)


def _items(value: Any) -> Any:
    return tuple(value.tolist()) if hasattr(value, "tolist") else value


def _not_empty(value: Any) -> Any:
    if not len(value):
        raise ModelError("expected at least one entry")
    return value


def bounded(limit: int, what: str) -> BeforeValidator:
    """Count the entries before any is checked, so that too many are refused at once."""

    def check(value: Any) -> Any:
        if isinstance(value, Mapping | list | tuple):
            limits.at_most(len(value), limit, what)
        return value

    return BeforeValidator(check)


def checked(kind: Any, value: Any) -> Any:
    """Check a lone value against one of the number types below."""
    return kind.__metadata__[0].func(value)


def total_of_one(shares: Any, what: str, key: str) -> None:
    total = math.fsum(shares)
    if abs(total - 1) > 1e-9:
        raise ModelError(f"the {what} add up to {total:.12g}, not 1", key)


_whole = _number("a whole number of 1 or more", lambda x: x >= 1 and x == int(x))


Real = Annotated[float, PlainValidator(_number("a finite number", lambda _: True))]
Positive = Annotated[float, PlainValidator(_number("a number above 0", lambda x: x > 0))]
NonNegative = Annotated[float, PlainValidator(_number("a number of 0 or more", lambda x: x >= 0))]
Probability = Annotated[float, PlainValidator(_number("a probability from 0 to 1", lambda x: 0 <= x <= 1))]
Count = Annotated[int, PlainValidator(lambda value: int(_whole(value)))]
Duration = Annotated[float | str, _quantity(units.duration, "a duration above 0", zero=False)]
DurationOrZero = Annotated[float | str, _quantity(units.duration, "a duration of 0 or more", zero=True)]
Rate = Annotated[float | str, _quantity(units.rate, "a rate above 0", zero=False)]
RateOrZero = Annotated[float | str, _quantity(units.rate, "a rate of 0 or more", zero=True)]


Keyword = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Listed = BeforeValidator(_items)
Tupled = AfterValidator(tuple)
Frozen = AfterValidator(FrozenDict)
NotEmpty = AfterValidator(_not_empty)
