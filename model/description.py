"""The model: a plant as its user describes it."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from sojourn.model import limits, units
from sojourn.model.components import Component
from sojourn.model.demand import Demand
from sojourn.model.dependencies import CommonCause, Crew, LoadSharing, Standby
from sojourn.model.errors import ModelError
from sojourn.model.named_tables import expand
from sojourn.model.network import Network
from sojourn.model.parts import Part
from sojourn.model.plant import Plant
from sojourn.model.published import Note, Published, Start
from sojourn.model.values import Count, Frozen, FrozenDict, NonNegative, NotEmpty, Tupled, bounded
from sojourn.model.version import FORMAT


class Model(Part):
    """A plant, with the keys of the model file. It is checked when made, and never changes."""

    format: Count = FORMAT
    name: str = "Model"
    time_unit: Annotated[str, AfterValidator(units.unit_name)] = "hour"
    capacity_unit: str = ""
    demand: Demand | None = None
    structure: str | None = None
    network: Network | None = None
    start: Start | None = None
    shortfall_cost: NonNegative = 0
    components: Annotated[Mapping[str, Component], Frozen, NotEmpty, bounded(limits.UNITS, "units")]
    components_file: str | os.PathLike[str] | Mapping[str, Any] | None = None  # read into `components`
    load_sharing: Annotated[Sequence[LoadSharing], Tupled] = ()
    crews: Annotated[Mapping[str, Crew], Frozen] = Field(default_factory=FrozenDict)
    standby: Annotated[Sequence[Standby], Tupled] = ()
    common_cause: Annotated[Sequence[CommonCause], Tupled] = ()
    published: Annotated[Sequence[Published], Tupled] = ()
    notes: Annotated[Sequence[Note], Tupled] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        version = data.get("format") if isinstance(data, Mapping) else None
        if isinstance(version, int) and version > FORMAT:
            raise ModelError(f"this is format {version}, and Sojourn reads up to {FORMAT}: upgrade it", "format")
        return data

    def model_post_init(self, _: Any) -> None:
        if self.components_file is not None:
            raise ModelError("is read by Model(...) and Model.from_dict, not by pydantic's methods", "components_file")
        _ = self.plant

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], folder: str | os.PathLike[str] = "") -> Self:
        """Build the model from the keys of a model file. The tables that it names are looked for in `folder`."""
        keys, notes, files = expand(data, Path(folder))
        return super().from_dict(keys).noting(notes, files)

    def replace(self, **changes: Any) -> Self:
        return super().replace(**changes).noting(self.reading_notes, self.files_read)

    @cached_property
    def reading_notes(self) -> tuple[str, ...]:
        """What was guessed or skipped in reading its files. Changed copies keep these; equality ignores them."""
        return ()

    @cached_property
    def files_read(self) -> tuple[Path, ...]:
        """The model's file and its tables, which no output may replace. They are kept as `reading_notes` are."""
        return ()

    def noting(self, notes: Sequence[str], files: Sequence[Path] = ()) -> Self:
        """The same model, with more `reading_notes`, which its plant's notes include, and more `files_read`."""
        new = [note for note in notes if note not in self.reading_notes]
        if not (new or files):
            return self
        noted = self.__copy__()
        plant = dataclasses.replace(self.plant, notes=(*self.plant.notes, *new))
        vars(noted).update(plant=plant, reading_notes=(*self.reading_notes, *new))
        vars(noted).update(files_read=(*self.files_read, *(file.absolute() for file in files)))
        return noted

    @cached_property
    def plant(self) -> Plant:
        """The model spelt out for the methods."""
        from sojourn.model.assembly import assemble

        return assemble(self)
