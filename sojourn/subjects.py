"""The model that a command works on: found by path or name, then changed by the shared options."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from sojourn.blame import blaming
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.files import read_model
from sojourn.model.published import Note, Published
from sojourn.validation import bundled

Source: TypeAlias = Model | str | os.PathLike[str]
Start: TypeAlias = str | Mapping[str, str]


def is_bundled(source: Source) -> bool:
    """Whether this names a bundled model. A file of the same name comes first."""
    return isinstance(source, str) and source in bundled.names() and not Path(source).is_file()


def label(source: Source) -> str:
    """What an error calls the model."""
    return "" if isinstance(source, Model) else os.fspath(source)


def find(source: Source) -> Model:
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"expected a Model, a path or the name of a bundled model, not {source!r:.80}")
    name = label(source)
    if is_bundled(source):
        return bundled.load(name)
    if name.replace("-", "").isalnum() and not os.path.lexists(name):
        if name == bundled.ENGINE_LOG:
            raise ModelError(f"is a record to fit, not a model: write it out with `sojourn example {name}`", file=name)
        if os.path.lexists(f"{name}.toml"):
            raise ModelError(f"no such file; did you mean '{name}.toml'?", file=name)
        raise ModelError(f"no such file, and an {unknown('bundled model', name, bundled.names())}", file=name)
    return read_model(source)


@dataclass(frozen=True)
class Changes:
    """The options that change a model, in the order in which they act."""

    set: Mapping[str, Any] | None = None
    demand: float | None = None
    start: Start | None = None
    failure: str | None = None
    repair: str | None = None

    @property
    def given(self) -> dict[str, Any]:
        return {option: value for option, value in vars(self).items() if value is not None and value != {}}

    @property
    def remarks(self) -> tuple[str, ...]:
        """The changes in words, but for the demand and the start, which every heading states."""
        shapes = {"failure": self.failure, "repair": self.repair}
        return (
            *(f"{key} = {value}" for key, value in (self.set or {}).items()),
            *(f"{kind} laws {shape}" for kind, shape in shapes.items() if shape),
        )

    def apply(self, model: Model, file: str) -> Model:
        for option, value in self.given.items():
            with blaming(file, option), within("set" if option == "set" else ""):
                model = vary(model, **{option: value})
        return model


def for_validation(original: Model, changes: Changes, file: str) -> Model:
    """The changed model, with only the published numbers that still describe it."""
    if not changes.given:
        return original
    changed = changes.apply(original.replace(published=()), file)
    pinned = [] if changes.remarks else [_pinned(entry, original, changes) for entry in original.published]
    kept = [entry for entry in pinned if entry is not None]
    said = [f"Changed: {'; '.join(changes.remarks)}."] if changes.remarks else []
    if dropped := len(original.published) - len(kept):
        said.append(f"Published numbers describe the unchanged model, so {dropped} of them went unchecked.")
    notes = [Note(source="Options", text=" ".join(said))] if said else []
    return changed.replace(published=[*kept, *changed.published], notes=[*notes, *changed.notes])


def _pinned(entry: Published, original: Model, changes: Changes) -> Published | None:
    """The entry with the demand and the start that it had in the original, if they can be stated."""
    if changes.demand is not None and entry.demand is None:
        if original.plant.demand.constant is None:
            return None
        entry = entry.replace(demand=original.plant.demand.constant)
    if changes.start is not None:
        plant = vary(original, start=entry.start).plant
        states = {unit.name: unit.graph.states[unit.initial] for unit in plant.units}
        entry = entry.replace(start="steady" if plant.steady_start else states)
    return entry
