"""Derives the JSON Schema of the model file from the model's own types. Run it to rewrite model/model.schema.json."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

from sojourn.model import laws, named_tables, parts, published, units, values
from sojourn.model.demand import Demand, Profile, RandomDemand
from sojourn.model.description import Model
from sojourn.model.measures import MEASURES

FILE = Path(__file__).parents[1] / "model" / "model.schema.json"
ABOVE_ZERO, FROM_ZERO = {"type": "number", "exclusiveMinimum": 0}, {"type": "number", "minimum": 0}


def with_unit(number, example):
    return {"anyOf": [number, {"type": "string", "examples": [example]}]}


def ref(name):
    return {"$ref": f"#/$defs/{name}"}


ALIASES = [
    (values.Positive, ABOVE_ZERO),
    (values.NonNegative, FROM_ZERO),
    (values.Probability, FROM_ZERO | {"maximum": 1}),
    (values.Count, {"type": "integer", "minimum": 1}),
    (values.Duration, with_unit(ABOVE_ZERO, "2 days")),
    (values.DurationOrZero, with_unit(FROM_ZERO, "2 days")),
    (values.Rate, with_unit(ABOVE_ZERO, "2 / year")),
    (values.RateOrZero, with_unit(FROM_ZERO, "2 / year")),
    (laws.AnyLaw, ref("Law")),
    (published.Start, {"anyOf": [{"const": "steady"}, {"type": "object", "additionalProperties": {"type": "string"}}]}),
]


def build():
    definitions = {}

    def of(hint):
        for alias, known in ALIASES:
            if hint == alias:
                return known
        origin, arguments = get_origin(hint), get_args(hint)
        if hint == Demand:
            return {"anyOf": [FROM_ZERO, of(RandomDemand), of(Profile), of(named_tables.ProfileFile)]}
        if origin is Annotated:
            return of(arguments[0])
        if origin in (Union, UnionType):
            choices = [of(choice) for choice in arguments if choice is not NoneType]
            return choices[0] if len(choices) == 1 else {"anyOf": choices}
        if origin is Literal:
            return {"enum": list(arguments)}
        if origin is Sequence:
            return {"type": "array", "items": of(arguments[0])}
        if origin is Mapping:
            return {"type": "object", "additionalProperties": of(arguments[1])}
        if issubclass(hint, parts.Part):
            if hint.__name__ not in definitions:
                definitions[hint.__name__] = table(hint)
            return ref(hint.__name__)
        return {"type": {str: "string", float: "number", bool: "boolean"}[hint]}

    def table(part):
        special = {
            (Model, "time_unit"): lambda: {"enum": list(units.SECONDS)},
            (Model, "components_file"): lambda: {"anyOf": [{"type": "string"}, of(named_tables.TableFile)]},
            (published.Published, "measure"): lambda: {"enum": list(MEASURES)},
        }
        hints, keys, required = get_type_hints(part, include_extras=True), {}, []
        if issubclass(part, laws.Law):
            keys["dist"] = {"const": part.dist}
            required += ["dist"] * (part is not laws.Exponential)
        for name, field in part.model_fields.items():
            key = field.serialization_alias or name
            keys[key] = special[part, name]() if (part, name) in special else of(hints[name])
            required += [key] * (field.is_required() and key != "components")
        about = {"description": part.__doc__.strip().partition("\n")[0]} if part.__doc__ else {}
        return about | {"type": "object", "properties": keys, "required": required, "additionalProperties": False}

    definitions["Law"] = {"anyOf": [of(family) for family in laws.FAMILIES.values()]}
    top = table(Model) | {"description": "A plant for Sojourn, in format 1."}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Sojourn model",
        **top,
        "$defs": definitions,
    }


if __name__ == "__main__":
    FILE.write_text(json.dumps(build(), indent=1) + "\n", encoding="utf-8")
