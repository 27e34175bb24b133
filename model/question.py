"""What is asked of a method: measures at times."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from sojourn.model import limits, units
from sojourn.model.errors import ModelError, within
from sojourn.model.measures import MEASURES, Family, Measure, measure_named
from sojourn.model.plant import Plant

LONG_RUN = math.inf
Times: TypeAlias = float | str | Iterable[float | str]


class Ask(NamedTuple):
    """One measure at one time. For an itemised measure, `of` picks one row; None asks for them all."""

    measure: str
    time: float
    of: str | None = None

    @property
    def kind(self) -> Measure:
        return MEASURES[self.measure]


@dataclass(frozen=True)
class Question:
    """`optional` marks the default measures: a method may leave out, with a note, those it cannot give."""

    asks: tuple[Ask, ...]
    optional: bool = False

    def __iter__(self) -> Iterator[Ask]:
        return iter(self.asks)

    def __bool__(self) -> bool:
        return bool(self.asks)

    def where(self, keep: Callable[[Ask], bool]) -> "Question":
        return replace(self, asks=tuple(filter(keep, self.asks)))

    def of_family(self, *families: Family) -> "Question":
        return self.where(lambda ask: ask.kind.family in families)

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(ask.measure for ask in self.asks))

    @property
    def finite_times(self) -> list[float]:
        return sorted({ask.time for ask in self.asks} - {LONG_RUN})

    @property
    def long_run(self) -> bool:
        return any(ask.time == LONG_RUN for ask in self.asks)


def pose(
    plant: Plant, times: Times | None = None, measures: str | Iterable[str] | None = None, *, spread: bool = False
) -> Question:
    """Each measure at each of the times that it has. A long-run measure that is named is always given.

    `spread` adds the percentiles, which only a simulation gives, to the defaults at the last finite time.
    """
    with within("times"):
        instants = parse_times(LONG_RUN if times is None else times, plant.time_unit)
    finite = [time for time in instants if time < LONG_RUN]
    with within("measures"):
        chosen = _defaults(plant) if measures is None else _named(plant, measures, bool(finite))
    asks = []
    for measure in chosen:
        if measure.finite:
            asks += [Ask(measure.name, time) for time in finite]
        if measure.long_run and (LONG_RUN in instants or (measures is not None and not measure.finite)):
            asks.append(Ask(measure.name, LONG_RUN))
    if spread and measures is None and finite and finite[-1] and not plant.demand.random:
        asks += [Ask(measure.name, finite[-1]) for measure in MEASURES.values() if measure.family is Family.SPREAD]
    return Question(tuple(asks), optional=measures is None)


def _defaults(plant: Plant) -> list[Measure]:
    return [
        measure
        for measure in MEASURES.values()
        if not measure.itemised
        and (plant.has_costs or not measure.name.startswith("cost"))
        and not (measure.crossing and plant.demand.random)
    ]


def _named(plant: Plant, names: str | Iterable[str], finite: bool) -> list[Measure]:
    listed = [name for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]
    chosen = list(dict.fromkeys(map(measure_named, listed)))
    if not chosen:
        raise ModelError("expected at least one measure")
    for measure in chosen:
        if not (measure.long_run or finite):
            raise ModelError(f"{measure.name} needs a finite time: give one in times, such as --times 100")
        if (measure.crossing or measure.family is Family.SPREAD) and plant.demand.random:
            raise ModelError(
                f"{measure.name} depends on when the demand changes, which a random level does not say; "
                "give the demand as a profile or a number"
            )
    return chosen


def parse_times(times: Times, time_unit: str) -> list[float]:
    """Times in order, from numbers or from text such as "10,2 days,inf" or "0:100:5"."""
    if isinstance(times, str):
        times = [item for item in times.split(",") if item.strip()]
    instants: set[float] = set()
    given = 0
    for item in times if isinstance(times, Iterable) else [times]:
        ranged = isinstance(item, str) and ":" in item
        more = _range(str(item), time_unit) if ranged else [parse_time(item, time_unit)]
        instants.update(more)
        given += len(more)
        if max(len(instants), given // 2) > limits.TIME_POINTS:
            raise ModelError(f"expected at most {limits.TIME_POINTS:,} times")
    if not instants:
        raise ModelError("expected at least one time")
    return sorted(instants)


def parse_time(item: object, time_unit: str) -> float:
    if isinstance(item, str):
        time = LONG_RUN if item.strip().lower() in ("inf", "infinity") else units.duration(item, time_unit)
    else:
        try:
            time = float(item) if isinstance(item, numbers.Real) else math.nan
        except OverflowError:
            raise ModelError("a time is beyond the range of a floating-point number") from None
    if not time >= 0:
        raise ModelError(f"expected a time of 0 or more, or inf, not {item!r}")
    return time + 0.0


def _range(text: str, time_unit: str) -> list[float]:
    ends = [parse_time(part, time_unit) for part in text.split(":")]
    if len(ends) != 3 or LONG_RUN in ends or ends[2] == 0 or ends[1] < ends[0]:
        raise ModelError(f"expected first:last:step, such as 0:100:5, not {text!r}")
    first, last, step = map(units.simple_fraction, ends)
    count = (last - first) // step + 1
    if count > limits.TIME_POINTS:
        raise ModelError(f"expected at most {limits.TIME_POINTS:,} times, but {text!r} gives more")
    scale = first.denominator * step.denominator
    origin, stride = int(first * scale), int(step * scale)
    return [(origin + index * stride) / scale for index in range(count)]
