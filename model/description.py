"""The model: a plant as its user describes it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from sojourn.model import units
from sojourn.model.components import Component
from sojourn.model.demand import Demand
from sojourn.model.dependencies import CommonCause, Crew, LoadSharing, Standby
from sojourn.model.errors import ModelError
from sojourn.model.network import Network
from sojourn.model.parts import Count, Frozen, FrozenDict, NonNegative, NotEmpty, Part, Tupled
from sojourn.model.plant import Plant
from sojourn.model.published import Note, Published, Start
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
    components: Annotated[Mapping[str, Component], Frozen, NotEmpty]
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
        _ = self.plant

    @cached_property
    def plant(self) -> Plant:
        """The model spelt out for the methods."""
        from sojourn.model.assembly import assemble

        return assemble(self)
