"""Changed copies of a model, for the options that every command shares."""

import tomllib
from collections.abc import Mapping
from typing import Any

from sojourn.model import limits
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.files import refuse_long_keys
from sojourn.model.reshape import reshape

_RIVALS = {"rate": ("mean",), "scale": ("mean",), "mean": ("rate", "scale")}


def vary(
    model: Model,
    *,
    set: Mapping[str, Any] | None = None,
    demand: float | None = None,
    start: str | Mapping[str, str] | None = None,
    failure: str | None = None,
    repair: str | None = None,
) -> Model:
    """The model with some keys `set`, another demand or start, and then its laws reshaped."""
    if set:
        keys = model.to_dict()
        for path, value in set.items():
            _assign(keys, path, value)
        _refuse_misspelt_crews(keys.get("crews"), model)
        model = Model.from_dict(keys).noting(model.reading_notes, model.files_read)
    if demand is not None:
        model = model.replace(demand=demand)
    if start is not None:
        merged = isinstance(start, Mapping) and isinstance(model.start, Mapping)
        model = model.replace(start={**model.start, **start} if merged else start)  # type: ignore[dict-item]
    if failure is not None:
        with within("failure"):
            model = reshape(model, "failure", failure)
    if repair is not None:
        with within("repair"):
            model = reshape(model, "repair", repair)
    return model


def _refuse_misspelt_crews(crews: Any, model: Model) -> None:
    """A new crew would have been given members."""
    for name, crew in crews.items() if isinstance(crews, dict) else ():
        if name not in model.crews and isinstance(crew, dict) and "members" not in map(str.lower, crew):
            raise ModelError(unknown("crew", name, model.crews), f"crews.{name}")


def parse_value(text: str) -> Any:
    """A value typed on the command line: as in TOML, but text needs no quotes."""
    refuse_long_keys(text)
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def _assign(keys: dict[str, Any], path: str, value: Any) -> None:
    """Set a dotted key. Lists count from 1, and a law's mean takes the place of its rate or scale."""
    steps = path.strip().replace("[", ".").replace("]", "").split(".")
    limits.at_most(len(steps), limits.NESTING, "levels", path[:60])
    node: Any = keys
    while True:
        if not isinstance(node, dict | list):
            raise ModelError(f"{steps[0]!r} is looked for in a value that has no keys", path)
        step, steps = _next_step(node, steps, path)
        if not steps:
            break
        if isinstance(node, dict) and step not in node:
            if node is keys.get("components"):
                raise ModelError(unknown("component", step, keys["components"]), path)
            node[step] = {}
        node = node[step]
    if isinstance(node, dict) and "dist" in node:
        for rival in _RIVALS.get(step, ()):
            node.pop(rival, None)
    node[step] = value


def _next_step(node: dict[str, Any] | list[Any], steps: list[str], path: str) -> tuple[Any, list[str]]:
    if isinstance(node, list):
        if not (steps[0].isdecimal() and len(steps[0]) < 10 and 1 <= int(steps[0]) <= len(node)):
            raise ModelError(f"expected a position from 1 to {len(node)}, not {steps[0]!r}", path)
        return int(steps[0]) - 1, steps[1:]
    length = next((n for n in range(len(steps), 1, -1) if ".".join(steps[:n]) in node), 1)
    return ".".join(steps[:length]), steps[length:]
