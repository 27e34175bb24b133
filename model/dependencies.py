"""The ways in which components act on each other. A member is a component's name, or one copy's: "pump.2"."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

from sojourn.model.laws import AnyLaw
from sojourn.model.parts import Part
from sojourn.model.values import Count, Keyword, NonNegative, NotEmpty, Probability, Tupled

Effect: TypeAlias = Literal["hazard", "age"]
Order: TypeAlias = Literal["fifo", "priority", "preemptive"]


class Dependency(Part):
    members: Annotated[Sequence[str], Tupled, NotEmpty]


class LoadSharing(Dependency):
    """With k of n members giving capacity, their failure clocks take the factor (n / k) ^ exponent.

    It multiplies the hazard, or with `effect="age"` the speed of ageing.
    """

    exponent: NonNegative = 1
    effect: Annotated[Effect, Keyword] = "hazard"


class Crew(Dependency):
    """`size` fitters. A member's repair clocks run only while one is on it.

    They take jobs in order of arrival ("fifo") or of `members` ("priority"). With "preemptive" an earlier
    member takes the fitter from a later one, whose repair resumes where it stopped.
    """

    size: Count = 1
    order: Annotated[Order, Keyword] = "fifo"


class Standby(Dependency):
    """`active` members run, each until its capacity is zero, and the first able member then starts.

    An idle member gives no capacity, and its failure clocks run at `idle_speed`. A start sends the member to
    its lowest state with probability `start_failure`.
    """

    active: Count = 1
    idle_speed: NonNegative = 0
    start_failure: Probability = 0


class CommonCause(Dependency):
    """Shocks, `time` apart, that send every member above zero capacity to its lowest state."""

    time: AnyLaw
