"""The demand, as a user states it: a number, a random level or a repeating profile."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import PlainValidator

from sojourn.model import limits
from sojourn.model.errors import ModelError
from sojourn.model.parts import Part
from sojourn.model.values import (
    Duration,
    Listed,
    NonNegative,
    NotEmpty,
    Probability,
    Tupled,
    bounded,
    checked,
    total_of_one,
)


class RandomDemand(Part):
    """At any time the demand is one of `values`, with the probabilities `weights`."""

    values: Annotated[Sequence[NonNegative], Listed, Tupled, NotEmpty]
    weights: Annotated[Sequence[Probability], Listed, Tupled]

    def model_post_init(self, _: Any) -> None:
        if len(self.weights) != len(self.values):
            raise ModelError(f"expected {len(self.values)} weights, one for each value", "weights")
        total_of_one(self.weights, "weights", "weights")


class Profile(Part):
    """Each of `values` holds for `step`, from time 0, and then they repeat."""

    values: Annotated[Sequence[NonNegative], Listed, Tupled, NotEmpty, bounded(limits.PROFILE_STEPS, "steps")]
    step: Duration


def _as_demand(value: Any) -> float | RandomDemand | Profile:
    if isinstance(value, RandomDemand | Profile):
        return value
    if not isinstance(value, Mapping):
        return checked(NonNegative, value)  # type: ignore[no-any-return]
    stepped = any(str(key).lower() == "step" for key in value)
    return Profile.model_validate(value) if stepped else RandomDemand.model_validate(value)


Demand = Annotated[float | RandomDemand | Profile, PlainValidator(_as_demand)]
