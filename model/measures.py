"""The measures of a plant. G(t) is its capacity and W the demand."""

from dataclasses import dataclass
from enum import Enum

from sojourn.model.errors import ModelError, unknown
from sojourn.model.units import SYMBOLS


class Family(Enum):
    """Measures that come from the same computation."""

    POINT = "point"  # the state at a time, or in the long run
    CUMULATIVE = "cumulative"  # totals over (0, t]
    RATE = "rate"  # long-run rates, and their ratios
    PASSAGE = "passage"  # the first shortfall
    SPREAD = "spread"  # percentiles over (0, t]


@dataclass(frozen=True)
class Measure:
    name: str
    meaning: str
    family: Family
    unit: str = ""  # a template over {time} and {capacity}
    finite: bool = True  # it has a value at a finite time
    long_run: bool = True  # it has one at time inf
    probability: bool = False
    itemised: bool = False  # it has several rows, named in `of`
    crossing: bool = False  # it depends on the instants at which shortfalls begin
    simulated_only: bool = False

    def unit_in(self, time_unit: str, capacity_unit: str) -> str:
        if not capacity_unit and self.unit != "{capacity}":  # or an energy would read as a time
            capacity_unit = "capacity x"
        return self.unit.format(time=SYMBOLS[time_unit], capacity=capacity_unit)


_POINT, _TOTAL, _RATE, _FIRST, _SPREAD = Family


def _spread(name: str, meaning: str, unit: str, crossing: bool = False) -> Measure:
    return Measure(name, meaning, _SPREAD, unit, long_run=False, itemised=True, crossing=crossing, simulated_only=True)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("availability", "P(G >= W)", _POINT, probability=True),
        Measure("unavailability", "P(G < W)", _POINT, probability=True),
        Measure("forced_outage_rate", "P(G = 0)", _POINT, probability=True),
        Measure("mean_capacity", "E[G]", _POINT, "{capacity}"),
        Measure("capacity_deficiency", "E[max(W - G, 0)]", _POINT, "{capacity}"),
        Measure("level_probability", "P(G = level)", _POINT, probability=True, itemised=True),
        Measure("state_probability", "P(a unit is in a state)", _POINT, probability=True, itemised=True),
        Measure("reliability", "P(no shortfall in [0, t])", _FIRST, long_run=False, probability=True, crossing=True),
        Measure("mean_availability", "share of (0, t] without shortfall", _TOTAL, long_run=False, probability=True),
        Measure("downtime", "time short in (0, t]", _TOTAL, "{time}", long_run=False),
        Measure("energy_not_supplied", "shortfall summed over (0, t]", _TOTAL, "{capacity} {time}", long_run=False),
        Measure("failures", "shortfalls begun in (0, t]", _TOTAL, long_run=False, crossing=True),
        Measure("cost", "cost of actions and shortfalls in (0, t]", _TOTAL, long_run=False),
        Measure("mttf", "mean time to the first shortfall", _FIRST, "{time}", finite=False, crossing=True),
        Measure("failure_frequency", "shortfalls per unit of time", _RATE, "/{time}", finite=False, crossing=True),
        Measure("mean_up_time", "mean time between shortfalls", _RATE, "{time}", finite=False, crossing=True),
        Measure("mean_down_time", "mean length of a shortfall", _RATE, "{time}", finite=False, crossing=True),
        Measure("cost_rate", "cost per unit of time", _RATE, "/{time}", finite=False),
        _spread("downtime_quantile", "percentiles of the time short in (0, t]", "{time}"),
        _spread("output_quantile", "percentiles of min(G, W) summed over (0, t]", "{capacity} {time}"),
        _spread("outage_length", "lengths of the shortfalls begun in (0, t]", "{time}", crossing=True),
    )
}  # fmt: skip


# The nearest spelling would mislead: an MTBF or an MTTR is not the MTTF.
_TRADE_NAMES = {
    "mtbf": "'mean_up_time', or 1 over 'failure_frequency' to include the time down",
    "mttr": "'mean_down_time'",
    "mdt": "'mean_down_time'",
    "mut": "'mean_up_time'",
    "lolp": "'unavailability'",
    "lole": "'downtime'",
    "lolf": "'failures'",
    "eens": "'energy_not_supplied'",
    "ecd": "'capacity_deficiency'",
    "for": "'forced_outage_rate'",
}


def measure_named(name: str) -> Measure:
    typed = name.strip().lower()
    if typed in _TRADE_NAMES:
        raise ModelError(f"unknown measure {name!r}; use {_TRADE_NAMES[typed]}")
    if typed not in MEASURES:
        raise ModelError(unknown("measure", name, MEASURES))
    return MEASURES[typed]
