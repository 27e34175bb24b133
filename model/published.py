"""Numbers and remarks from a paper, kept beside its model to be checked."""

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from pydantic import PlainValidator

from sojourn.model.errors import ModelError, within
from sojourn.model.measures import measure_named
from sojourn.model.parts import Part
from sojourn.model.values import DurationOrZero, FrozenDict, Keyword, NonNegative, Real, Tupled, checked


def _as_printed(value: Any) -> str | float:
    if not isinstance(value, str):
        return float(checked(Real, value))
    try:
        if Decimal(value).is_finite() and abs(Decimal(value).adjusted()) < 300:
            return value
    except InvalidOperation:
        pass
    raise ModelError(f'expected a number as printed, such as "0.0018", not {value!r}')


def _as_time(value: Any) -> Any:
    return None if value in ("inf", float("inf"), None) else checked(DurationOrZero, value)


def _as_start(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "steady":
        return "steady"
    if isinstance(value, Mapping) and all(isinstance(state, str) for state in value.values()):
        return FrozenDict(value)
    raise ModelError(f'expected "steady", or states such as {{ engine = "low" }}, not {value!r}')


Printed = Annotated[str | float, PlainValidator(_as_printed)]
Start = Annotated[str | Mapping[str, str], PlainValidator(_as_start)]


class Published(Part):
    """A printed `value` of a measure, or bounds `low` and `high`. Without `time` it is the long run's.

    `peak=[a, b]` means the greatest value over that interval. A number known to differ carries its cause in
    `erratum`, or what was tried in `unreproduced`.
    """

    source: str
    measure: Annotated[str, Keyword]
    value: Printed | None = None
    low: Printed | None = None
    high: Printed | None = None
    tolerance: NonNegative | None = None
    time: Annotated[float | str | None, PlainValidator(_as_time)] = None
    peak: Annotated[Sequence[DurationOrZero], Tupled] | None = None
    demand: NonNegative | None = None
    of: str | None = None
    start: Start | None = None
    erratum: str | None = None
    unreproduced: str | None = None

    def model_post_init(self, _: Any) -> None:
        with within("measure"):
            measure = measure_named(self.measure)
        given = self.value is not None, self.low is not None, self.high is not None
        if given not in ((True, False, False), (False, True, True)):
            raise ModelError("expected either value, or low and high")
        if isinstance(self.value, float) and self.tolerance is None:
            raise ModelError("expected text in quotes, whose last digit sets the tolerance", "value")
        if self.bounds[0] > self.bounds[1]:
            raise ModelError("expected a bound no lower than low", "high")
        if self.erratum is not None and self.unreproduced is not None:
            raise ModelError("expected erratum or unreproduced, not both")
        if self.peak is not None and (len(self.peak) != 2 or self.time is not None):
            raise ModelError("expected the two ends of an interval, in place of time", "peak")
        finite = self.time is not None or self.peak is not None
        if finite and not measure.finite:
            raise ModelError(f"{measure.name} is a long-run measure and takes no time", "time")
        if not finite and not measure.long_run:
            raise ModelError(f"{measure.name} needs a finite time", "time")
        if (self.of is None) == measure.itemised:
            raise ModelError(f"{measure.name} {'needs' if measure.itemised else 'takes no'} `of`", "of")

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that the printed number stands for."""
        if self.value is None:
            slack = self.tolerance or 0
            return float(self.low or 0) - slack, float(self.high or 0) + slack
        half = self.tolerance
        if half is None:
            half = 0.5 * 10.0 ** int(Decimal(self.value).as_tuple().exponent)
        return float(self.value) - half, float(self.value) + half


class Note(Part):
    """A misprint, or another remark, that is not a measure."""

    source: str
    text: str
