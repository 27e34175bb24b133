"""A table of readings, put in order, with how long each holds and where the record breaks.

A unit's record is regular if most of its intervals are near one step. A longer interval is then a gap. Any other
record is taken for a log of changes, in which a reading holds until the next however long that is.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.model import units
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import ModelError
from sojourn.model.tables import Table
from sojourn.model.tables.header import split_unit
from sojourn.model.words import listed

TIMES = ("time", "timestamp", "date", "datetime", "date time")
VALUES = ("value", "output", "power", "capacity", "mw", "kw")
UNITS = ("unit", "component", "machine", "engine", "turbine", "generator", "asset")
_TRACE = ("replication", "time", "component", "from", "to", "capacity", "system_capacity")


@dataclass(frozen=True)
class Readings:
    """One unit's readings in order.

    `held` is how long each stands for. `watched` is the part of that in which a change would have been seen: none for
    the last sample before a break. `joined` marks those that the next follows without a break.
    """

    name: str
    values: Floats
    held: Floats
    watched: Floats
    joined: Flags
    step: float  # 0 in a log of changes
    gaps: int


def is_trace(table: Table) -> bool:
    return all(table.find(name) for name in _TRACE)


def read_readings(
    table: Table, time: str | None, value: str | None, unit: str | None, time_unit: str, max_gap: float | None
) -> tuple[list[Readings], str]:
    """Each unit's readings, and the header of the values."""
    trace, run = is_trace(table), table.find("replication")
    time, value, unit = _columns(table, time, value, unit, run)
    codes, names = _labels(table, unit)
    runs, run_names = _labels(table, run)
    (ticks, tick), values = _times(table, time, time_unit), table.numbers(value, blank=True)
    if len(run_names) > 1:
        table.note(f"its {len(run_names):,} replications are separate records: no transition is counted between them.")
    if blanks := np.flatnonzero(np.isnan(values)).tolist():
        table.note(f"column {value!r} is empty in rows {listed(table.rows[blanks])}; each is a gap.")
    records = codes * len(run_names) + runs
    order = _order(table, records, ticks, values, trace)
    codes, records, ticks, values = codes[order], records[order], ticks[order], values[order]
    last = np.append(records[1:] != records[:-1], True)
    spans = np.where(last, 0, np.diff(ticks, append=ticks[-1])) * tick
    if trace:
        spans[last] = _tails(table, ticks, spans, values, last, runs[order])
    bounds = np.searchsorted(codes, np.arange(len(names) + 1))
    found = [
        _held(name, values[a:b], spans[a:b], last[a:b], max_gap, trace)
        for name, a, b in zip(names, bounds[:-1], bounds[1:], strict=True)
    ]
    if idle := [one.name for one in found if not one.watched.any()]:
        if len(idle) == len(found):
            raise ModelError("has no two readings in a row of one unit, so no time was observed", file=table.file)
        table.note(f"these units have no two readings in a row, and were left out: {listed(idle)}.")
    return [one for one in found if one.watched.any()], value


def _columns(
    table: Table, time: str | None, value: str | None, unit: str | None, run: str | None
) -> tuple[str, str, str | None]:
    for key, name in (("time", time), ("value", value), ("unit", unit)):
        if name is not None and table.find(name) is None:
            raise ModelError(f"there is no column {name!r}; expected one of {listed(table.names)}", key, table.file)
    time, value, unit = (name and table.find(name) for name in (time, value, unit))
    taken = [name for name in (time, value, unit, run) if name]
    if time is None:
        stamped = any(table.kind(name) == "timestamp" for name in table.names if name not in taken)
        time = table.guess("time", "timestamp" if stamped else "number", option="--time", usual=TIMES, skip=taken)
    if value is None:
        skip = [*taken, time, *filter(None, map(table.find, UNITS))]
        value = table.guess("output", "number", option="--value", usual=VALUES, skip=skip)
    if len({time, value, unit}) < 3:
        raise ModelError("the time, the value and the unit must be different columns", "value", table.file)
    if is_trace(table) and value == table.find("system_capacity"):
        if unit is not None:
            raise ModelError("system_capacity is the whole plant's, so it has no unit", "unit", table.file)
    elif unit is None:
        named = [name for name in map(table.find, UNITS) if name and name not in (time, value)]
        if len(named) == 1:
            unit = named[0]
            table.note(f"column {unit!r} was taken as the unit.")
    return time, value, unit


def _labels(table: Table, name: str | None) -> tuple[Ints, list[str]]:
    if name is None:
        return np.zeros(len(table.rows), dtype=np.int64), ["unit"]
    cells = table.text(name)
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    codes, labels = pd.factorize(cells[starts].astype(object), sort=True)
    if len({" ".join(label.casefold().split()) for label in labels}) < len(labels):
        merged, _ = pd.factorize(np.array([" ".join(label.casefold().split()) for label in labels], dtype=object))
        codes, labels = merged[codes], labels[np.unique(merged, return_index=True)[1]]
        table.note(f"names in column {name!r} that differ only in letter case or spaces were taken as one.")
    return np.repeat(codes, np.diff(starts, append=len(cells))).astype(np.int64), list(labels)


_DAY_NUMBER = re.compile(r"(3[2-9]|4\d)\d{3}([.,]\d+)?")  # 1987 to 2036


def _times(table: Table, name: str, time_unit: str) -> tuple[Any, float]:
    """The times, and the length of one of their units in `time_unit`."""
    head = table.text(name, blank=True)[:200].tolist()
    compact = all(cell.isdecimal() and len(cell) in (8, 12, 14) and cell[:2] in ("19", "20") for cell in head)
    if compact or table.kind(name) != "number":
        return table.timestamps(name).view(np.int64), 1e-6 / units.SECONDS[time_unit]
    bare = name.strip().lower()
    own = units.unit_name(bare) if bare.removesuffix("s") in units.SECONDS else time_unit
    unitless = bare.removesuffix("s") not in units.SECONDS and not split_unit(name)[1]
    if unitless and all(map(_DAY_NUMBER.fullmatch, head)):
        raise ModelError(
            f"column {name!r} looks like a spreadsheet's day numbers, such as {head[0]}. Format it as dates, or name "
            f'its unit in the header: "{name} (days)"',
            file=table.file,
        )
    table.note(f"column {name!r} holds plain numbers, read as {own}s unless its header or cells name a unit.")
    return table.durations(name, own) * (units.SECONDS[own] / units.SECONDS[time_unit]), 1.0


def _order(table: Table, records: Ints, ticks: Any, values: Floats, trace: bool) -> Ints:
    """The rows by record and time. Of those at one time, the last written stands."""
    order = np.arange(len(ticks))
    if not trace and (ticks[1:] < ticks[:-1]).sum() > (ticks[1:] > ticks[:-1]).sum():
        order = order[::-1]
    order = order[np.lexsort((~np.isnan(values[order]), ticks[order], records[order]))]
    twice = np.flatnonzero((np.diff(ticks[order]) == 0) & (np.diff(records[order]) == 0))
    if len(twice) and not trace:
        earlier, later = order[twice], order[twice + 1]
        clash = np.abs(values[earlier] - values[later]) > 0
        if clash.sum() > max(2, 0.01 * len(order)):
            problem = f"rows {listed(np.sort(table.rows[earlier[clash]]))} share their times with other readings"
            raise ModelError(f"{problem}: name the column that tells the units apart", "unit", table.file)
        if not clash.all():
            table.note(f"duplicates were dropped: rows {listed(np.sort(table.rows[earlier[~clash]]))}.")
        if clash.any():
            table.note(
                f"rows {listed(np.sort(table.rows[earlier[clash]]))} were dropped for another reading at the same "
                "time. If the clocks went back then, give --timezone; if there are several units, --unit."
            )
    return np.delete(order, twice)


def _tails(table: Table, times: Floats, spans: Floats, values: Floats, last: Flags, runs: Ints) -> Floats:
    """How long the last state of each record in a trace lasted, which the trace does not say.

    Replications run to one time, which the trace's last event stands for. If that would often make the last stay far
    longer than any that ended at its level, they stopped at times of their own, and each ends at its own last event.
    """
    tails = times.max() - times[last]
    ended = pd.Series(spans[~last]).groupby(values[~last]).agg(["max", "size"])
    longest = ended["max"][ended["size"] >= 5].reindex(values[last]).to_numpy()
    if np.mean(tails > 2 * longest) <= 0.05:
        table.note(f"a trace does not say when it stopped, so it was taken to end at its last event, {times.max():g}.")
        return np.asarray(tails)
    table.note("its replications seem to stop at different times, so each was taken to end at its own last event.")
    ends = np.zeros(runs.max() + 1)
    np.maximum.at(ends, runs, times)
    return np.asarray(ends[runs[last]] - times[last])


def _step(spans: Floats, values: Floats) -> float:
    """The sampling step, or 0. Where many rows are missing, repeated values still show a record to be sampled."""
    if len(spans) < 2:
        return 0.0
    usual, short = map(float, np.quantile(spans, [0.5, 0.1], method="lower"))
    if np.mean(np.abs(spans / usual - 1) < 0.15) > 0.75:
        return usual
    steps = spans / short
    on_grid = np.mean(np.abs(steps - np.round(steps)) < 0.1) > 0.95 and np.mean(steps < 1.1) > 0.3
    return short if on_grid and np.mean(values[1:] == values[:-1]) > 0.25 else 0.0


def _held(name: str, values: Floats, spans: Floats, last: Flags, max_gap: float | None, trace: bool) -> Readings:
    step = 0.0 if trace else _step(spans[~last], values)
    limit = max_gap or 1.5 * step or np.inf
    known = ~np.isnan(values)
    joined = ~last & (spans <= limit * (1 + 1e-9)) & known & np.append(known[1:], False)
    held = np.where(joined, spans, step) if step else np.minimum(spans, limit)
    watched = np.where(joined, held, 0) if step else held
    gaps = int((~joined & ~last & known).sum())
    return Readings(name, values[known], held[known], watched[known], joined[known], step, gaps)
