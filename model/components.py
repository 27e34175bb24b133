"""Components, as a user states them: two states, or any graph of states."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from sojourn.model import limits
from sojourn.model.errors import ModelError, within
from sojourn.model.laws import AnyLaw, Kind
from sojourn.model.parts import Part
from sojourn.model.values import (
    Count,
    Duration,
    DurationOrZero,
    Frozen,
    FrozenDict,
    Keyword,
    NonNegative,
    NotEmpty,
    Probability,
    Tupled,
    bounded,
    checked,
    total_of_one,
)


class Maintenance(Part):
    """A planned stop that renews the unit: at an operating `age`, or `every` so long by the calendar."""

    age: Duration | None = None
    every: Duration | None = None
    duration: AnyLaw

    def model_post_init(self, _: Any) -> None:
        if (self.age is None) == (self.every is None):
            raise ModelError("expected either age or every")


class Inspection(Part):
    """Proof tests at `first` (by default `every`) and `every` so long after. Failures hide until one."""

    every: Duration
    first: DurationOrZero | None = None


class TwoState(Part):
    """A component that is "up" with its capacity or "down" with none. Without `repair` it stays down."""

    count: Count = 1
    capacity: NonNegative = 1
    failure: AnyLaw
    repair: AnyLaw | None = None
    initial: str = "up"
    maintenance: Maintenance | None = None
    inspection: Inspection | None = None
    restoration: Probability = 1
    repair_cost: NonNegative = 0
    maintenance_cost: NonNegative = 0

    def model_post_init(self, _: Any) -> None:
        if self.maintenance_cost and self.maintenance is None:
            raise ModelError("has no effect without maintenance", "maintenance_cost")
        if self.repair is None:
            for key, default in (("inspection", None), ("restoration", 1), ("repair_cost", 0)):
                if getattr(self, key) != default:
                    raise ModelError("has no effect without a repair law", key)


def _as_target(value: Any) -> str | Mapping[str, float]:
    if isinstance(value, str):
        return value
    if not isinstance(value, Mapping):
        raise ModelError(f"expected a state, or a table of states and their probabilities, not {value!r}")
    for state, chance in value.items():
        with within(str(state)):
            checked(Probability, chance)
    total_of_one(value.values(), "probabilities", "")
    return FrozenDict(value)


class Transition(Part):
    """A move from a state when a clock runs out: its own (`time`) or a named one (`clock`).

    `to` is a state, or states with their probabilities. `resets` lists named clocks that start anew.
    """

    from_: str = Field(validation_alias="from", serialization_alias="from")
    to: Annotated[str | Mapping[str, float], PlainValidator(_as_target)]
    time: AnyLaw | None = None
    clock: str | None = None
    kind: Annotated[Kind, Keyword] | None = None
    resets: Annotated[Sequence[str], Tupled] = ()

    def model_post_init(self, _: Any) -> None:
        if (self.time is None) == (self.clock is None):
            raise ModelError("expected either time (a law) or clock (the name of one)")
        if self.clock is not None and self.kind is not None:
            raise ModelError(f"the kind of a named clock goes beside its law, in clocks.{self.clock}", "kind")

    @property
    def targets(self) -> Mapping[str, float]:
        return {self.to: 1.0} if isinstance(self.to, str) else self.to


class StateGraph(Part):
    """A component with any states, each with a capacity. It starts in the first of the highest."""

    count: Count = 1
    states: Annotated[Mapping[str, NonNegative], Frozen, NotEmpty, bounded(limits.STATES, "states")]
    initial: str | None = None
    transitions: Annotated[Sequence[Transition], Tupled, bounded(limits.TRANSITIONS, "transitions")] = ()
    clocks: Annotated[Mapping[str, AnyLaw], Frozen, bounded(limits.CLOCKS, "named clocks")] = Field(
        default_factory=FrozenDict
    )


def _as_component(value: Any) -> TwoState | StateGraph:
    if isinstance(value, TwoState | StateGraph):
        return value
    keys = {str(key).lower() for key in value} if isinstance(value, Mapping) else set()
    if not keys & {"states", "transitions", "clocks"}:
        return TwoState.model_validate(value)
    if stray := keys & (TwoState.model_fields.keys() - StateGraph.model_fields.keys()):
        raise ModelError("belongs to a two-state component, not to one with states of its own", min(stray))
    return StateGraph.model_validate(value)


Component = Annotated[TwoState | StateGraph, PlainValidator(_as_component)]
