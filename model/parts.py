"""The base of every part of a model: immutable, checked on construction, with errors that name the key."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    model_validator,
)

from sojourn.model import limits
from sojourn.model.errors import ModelError, join_keys, unknown

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _PartType
else:

    class _PartType(type(BaseModel)):
        def __call__(cls, *unnamed, **keys):
            if unnamed:
                raise TypeError(f"{cls.__name__} takes keywords only: {', '.join(cls.model_fields)}")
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
    if expected == "a list" and isinstance(first["input"], Mapping):
        return ModelError("expected a list, not one table: in a file, give its header [[double brackets]]", key)
    return ModelError(f"expected {expected}, not {first['input']!r:.80}" if expected else first["msg"], key)
