"""What a release promises: its files still open and mean the same, and its names are still there.

Add to the files beside this one. Never change or remove what they hold.
"""

import inspect
import json
import tomllib
from pathlib import Path

import jsonschema
import pytest
import typer

import schema_source
import sojourn
from sojourn import cli
from sojourn.analytic import METHODS
from sojourn.model.files import model_text, parse_model
from sojourn.model.measures import MEASURES
from sojourn.validation import bundled

HERE = Path(__file__).parent
# What results offer to the command line and the report. It is no part of the promise.
PRESENTATION = {
    *("asks", "averaged", "axes", "brief_notes", "changes", "columns", "command", "conditions", "entries", "found"),
    *("lines", "of", "origin", "provenance", "record", "records", "sections", "simulated", "title"),
}
MODELS = sorted(HERE.glob("*.toml"))


def stored(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def paired_rows(result, name):
    then, now = stored(name), result.to_dict()
    assert then.keys() <= now.keys()
    assert then["run"].keys() <= now["run"].keys()
    rows = {(row["measure"], row["of"], row["time"], row["demand"]): row for row in now["results"]}
    for row in then["results"]:
        same = rows[row["measure"], row["of"], row["time"], row["demand"]]
        assert row.keys() <= same.keys()
        yield row, same


def test_the_model_with_every_key_simulates_as_it_did():
    result = sojourn.simulate(HERE / "every-key.toml", times=[30, 100], replications=50_000, seed=2)
    for then, now in paired_rows(result, "every-key.json"):
        both = ((then["high"] - then["low"]) ** 2 + (now["high"] - now["low"]) ** 2) ** 0.5
        assert abs(now["value"] - then["value"]) <= 4 / 3.92 * both, then  # four standard errors


def test_the_model_with_every_other_key_solves_as_it_did():
    for then, now in paired_rows(
        sojourn.solve(HERE / "every-key-network.toml", times=[2, "inf"]), "every-key-network.json"
    ):
        assert now["value"] == pytest.approx(then["value"], rel=1e-10)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_they_survive_being_written(path):
    model = sojourn.load(path)
    assert parse_model(model_text(model)) == model


def keys_in(node):
    if isinstance(node, dict):
        return {*node, *(key for value in node.values() for key in keys_in(value))}
    return {key for item in node for key in keys_in(item)} if isinstance(node, list) else set()


def test_they_use_every_key():
    schema = schema_source.build()
    every = {key for table in (schema, *schema["$defs"].values()) for key in table.get("properties", ())}
    used = keys_in([tomllib.loads(path.read_text(encoding="utf-8")) for path in MODELS])
    assert every - used == {"sheet"}  # which needs a workbook; tests/model has one


def test_the_shipped_schema_is_the_models_own():
    assert json.loads(schema_source.FILE.read_text(encoding="utf-8")) == schema_source.build()


@pytest.mark.parametrize("path", [*MODELS, *sorted(bundled.FOLDER.glob("*.toml"))], ids=lambda path: path.name)
def test_the_schema_takes_a_model_and_refuses_a_misspelt_key(path):
    text, schema = path.read_text(encoding="utf-8"), schema_source.build()
    validator = jsonschema.Draft202012Validator(schema)
    validator.validate(tomllib.loads(text))
    for right, wrong in (("mean =", "maen ="), ("rate =", "rte ="), ("scale =", "scal =")):
        assert right not in text or not validator.is_valid(tomllib.loads(text.replace(right, wrong)))


def commands(command, name):
    yield from (f"{name} {flag}" for p in command.params for flag in (*p.opts, *p.secondary_opts) if flag[0] == "-")
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def public_names():
    yield from commands(typer.main.get_command(cli.app), "sojourn")
    yield from (f"measure {name}" for name in MEASURES)
    yield from (f"method {name}" for name in METHODS)
    yield from (f"model {name}" for name in bundled.names())
    for name in sojourn.__all__:
        thing = getattr(sojourn, name)
        if inspect.isfunction(thing):
            inner = list(inspect.signature(thing).parameters)
        elif hasattr(thing, "model_fields"):
            inner = list(thing.model_fields)
        else:
            own = [*dir(thing), *getattr(thing, "__dataclass_fields__", ())]
            inner = [member for member in own if member[0] != "_" and not hasattr(ValueError, member)]
            inner = [member for member in inner if member not in PRESENTATION]
        yield from (f"sojourn.{name}", *(f"sojourn.{name}: {member}" for member in inner))


def test_the_public_names_are_those_listed():
    """A name that is missing breaks a promise. A new one is a new promise: add it to the list."""
    assert sorted(set(public_names())) == (HERE / "public-names.txt").read_text(encoding="utf-8").splitlines()
