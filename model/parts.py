"""The base of every part of a model: immutable, checked on construction, with errors that name the key."""

import math
import numbers
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    model_validator,
)

from sojourn.model import limits, units
from sojourn.model.errors import ModelError, join_keys, unknown

T = TypeVar("T")

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _PartType
else:

    class _PartType(type(BaseModel)):
        def __call__(cls, **keys):
            return cls.from_dict(keys)


class Part(BaseModel, metaclass=_PartType):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        spelt = _spellings(cls)
        known = {}
        for key, value in data.items():
            name = spelt.get(str(key).strip().lower())
            if name is None:
                raise ModelError(unknown("key", key, spelt.values()), str(key))
            if name in known:
                raise ModelError("this key is given twice", name)
            known[name] = value
        return known

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build the part from the keys of a model file."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _explain(error) from None
        except RecursionError:
            raise limits.too_deep("its tables are") from None

    def to_dict(self) -> dict[str, Any]:
        """The part as the keys of a model file, less those at their defaults."""
        return {
            field.serialization_alias or name: _plain(getattr(self, name))
            for name, field in type(self).model_fields.items()
            if field.is_required() or getattr(self, name) != field.get_default(call_default_factory=True)
        }

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's own would skip the checks, and keep whatever was worked out from the old keys."""
        return self.replace(**(update or {}))

    def replace(self, **changes: Any) -> Self:
        """A copy with some keys changed, checked like any other."""
        return self.from_dict({name: getattr(self, name) for name in type(self).model_fields} | changes)


@cache
def _spellings(part: type[Part]) -> dict[str, str]:
    """The key of the model file that each accepted name stands for."""
    spelt = {name: field.serialization_alias or name for name, field in part.model_fields.items()}
    return spelt | {key: key for key in spelt.values()}


def _plain(value: Any) -> Any:
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value


_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "tuple_type": "a list",
    "list_type": "a list",
    "is_instance_of": "a list",
    "sequence_str": "a list",
    "string_type": "text in quotes",
    "bool_type": "true or false",
}


def _explain(error: ValidationError) -> ModelError:
    first = error.errors()[0]
    key = ""
    for step in first["loc"]:
        key = join_keys(key, f"[{step + 1}]" if isinstance(step, int) else step)
    context = first.get("ctx", {})
    if isinstance(cause := context.get("error"), ModelError):
        return ModelError(cause.problem, join_keys(key, cause.key), cause.file)
    if first["type"] == "missing":
        return ModelError("this key is required", key)
    expected = context.get("expected") or _EXPECTED.get(first["type"])
    return ModelError(f"expected {expected}, not {first['input']!r:.80}" if expected else first["msg"], key)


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
