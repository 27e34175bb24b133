"""What fitting gives: parameters with their intervals, and a model that knows how unsure it is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sojourn.model.arrays import Flags, Floats
from sojourn.model.description import Model
from sojourn.model.laws import Law


class Parameter(NamedTuple):
    """An estimate with its 95% interval. `events` and `exposure` are the count and the time that it rests on."""

    component: str
    clock: str  # such as "failure", or "full to low"
    name: str  # such as "rate", "shape" or "probability"
    value: float
    low: float
    high: float
    events: int | None = None
    exposure: float | None = None
    dist: str | None = None  # the law that it belongs to; none for a branch's probability

    @property
    def label(self) -> str:
        """The name, with its law where that matters: a gamma's scale is not a Weibull's."""
        return self.name if self.dist in (None, "exponential") else f"{self.dist} {self.name}"


@dataclass(frozen=True)
class LawFit:
    """One law at its greatest likelihood. `redraw` gives another that the data allow about as well."""

    law: Law
    intervals: Mapping[str, tuple[float, float]]  # 95%, by the name of the parameter
    log_likelihood: float
    aic: float
    redraw: Callable[[np.random.Generator], Law] = field(compare=False, repr=False)


@dataclass(frozen=True)
class Sample:
    """Some times, which of them had not ended, and the laws that converged on them, the lowest AIC first."""

    name: str
    times: Floats
    censored: Flags
    fits: tuple[LawFit, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FittedModel:
    """`redraw` gives a model whose parameters are drawn from their uncertainty.

    `facts` sum up the record for the user, such as its rows and its mean output. `samples` are the stays that were
    tested or fitted.
    """

    model: Model
    parameters: tuple[Parameter, ...]
    redraw: Callable[[np.random.Generator], Model] = field(compare=False, repr=False)
    facts: Mapping[str, float | int | str] = field(default_factory=dict)
    samples: tuple[Sample, ...] = ()
    notes: tuple[str, ...] = ()
