"""An outage log as read: its columns, its units with their capacities, and the span of time that it covers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import ModelError
from sojourn.model.tables import read_table, stamps
from sojourn.model.tables.cells import NINES
from sojourn.model.tables.header import plain, split_unit
from sojourn.model.tables.table import Table
from sojourn.model.words import listed

Moment: TypeAlias = str | date | np.datetime64
Ticks: TypeAlias = Ints  # microseconds since 1970
OPEN = np.iinfo(np.int64).max

_THINGS = "unit", "component", "asset", "equipment", "machine", "generator", "engine", "pump", "turbine", "device"
_UNIT_NAMES = (*(f"{thing}{end}" for thing in _THINGS for end in ("", " id", " name", " no", " number")), "tag")
_WORDS = {
    "start": {"start", "started", "begin", "began", "from", "down", "failed", "failure", "trip", "tripped"},
    "end": {"end", "ended", "finish", "finished", "to", "until", "up", "restored", "repaired", "returned"},
}


class UnitLog(NamedTuple):
    """One unit's rows. An outage that has not ended ends at `OPEN`."""

    name: str
    capacity: float
    rows: Ints
    starts: Ticks
    ends: Ticks
    remaining: Floats


@dataclass(frozen=True)
class OutageLog:
    units: tuple[UnitLog, ...]
    since: int
    until: int


def shown(tick: int) -> str:
    return str(np.datetime64(tick, "us").astype("datetime64[s]")).replace("T", " ").removesuffix(":00")


def read_log(
    table: Table,
    columns: Mapping[str, str | None],
    capacity: float | str | None,
    window: tuple[Moment | None, Moment | None],
    reading: Mapping[str, Any],
) -> OutageLog:
    """`columns` holds the names given for "unit", "start", "end" and "derated". Remarks go to the table's notes."""
    one_unit = (columns["unit"] or "").lower() == "none" and not table.find("none")
    given = {key: name for key, name in columns.items() if name is not None and not (one_unit and key == "unit")}
    found = {key: table.named(name, key) for key, name in given.items()}
    rating = _rating(table, capacity)
    if isinstance(rating, str):
        found["capacity"] = rating
    for key in ("start", "end"):
        found[key] = found.get(key) or _time_column(table, key, found)
    if "unit" not in found and not one_unit and (guessed := _unit_column(table, found)):
        found["unit"] = guessed
    for key, name in found.items():
        if (first := next(role for role in found if found[role] == name)) != key:
            raise ModelError(f"column {name!r} is already given as {first}", key, table.file)
    if unused := [repr(name) for name in table.names if name not in found.values()]:
        table.note(f"every row counts as an outage, whatever these columns say: {listed(unused)}.")
    groups = _groups(table, found.get("unit"))
    starts, ends = _spans(table, found["start"], found["end"])
    rated = _rated(table, rating, groups)
    remaining = _remaining(table, found.get("derated"), rated)
    since, until = _window(table, starts, ends, window, reading, table.text(found["start"])[0])
    kept = np.ones(len(starts), dtype=bool)
    for left_out, why in (
        ((ends <= since) & (starts < since) | (starts > until), "lie outside the record's span"),
        (ends == starts, "end as they start"),
        (remaining == rated, "lose no capacity"),
    ):
        if (left_out & kept).any():
            table.note(f"rows that {why} were left out: {listed(table.rows[left_out & kept])}.")
        kept &= ~left_out
    logs = []
    for name, where in groups.items():
        own = where[kept[where]]
        logs.append(UnitLog(name, float(rated[where[0]]), table.rows[own], starts[own], ends[own], remaining[own]))
    return OutageLog(tuple(logs), since, until)


def _time_column(table: Table, key: str, taken: Mapping[str, str]) -> str:
    free = [name for name in table.names if name not in taken.values() and table.kind(name) in ("timestamp", "empty")]
    other = _WORDS["end" if key == "start" else "start"]
    worded = {name: set(plain(name).replace("-", " ").split()) for name in free}
    usual = [name for name in free if worded[name] & _WORDS[key] and not worded[name] & other]
    usual = [name for name in free if key in plain(name)] or usual or [key]
    return table.guess(key, "timestamp", option=f"--{key}", usual=list(map(_stem, usual)), skip=list(taken.values()))


def _stem(name: str) -> str:
    return split_unit(name)[0]


def _unit_column(table: Table, taken: Mapping[str, str]) -> str | None:
    """Only a usual header is guessed: a column of causes looks just like one of units."""
    free = [name for name in table.names if name not in taken.values() and table.kind(name) != "empty"]
    usual = [name for name in free if _stem(name) in _UNIT_NAMES]
    if len(usual) == 1:
        table.note(f"column {usual[0]!r} was taken as the unit.")
        return usual[0]
    if free:
        choice = listed([repr(name) for name in usual or free])
        problem = f"cannot tell which column is the unit: name one of {choice} with --unit"
        raise ModelError(f"{problem}, or give --unit none if the log is of one unit", file=table.file)
    return None


def _groups(table: Table, column: str | None) -> dict[str, NDArray[np.intp]]:
    """The positions of each unit's rows, under the first spelling of its name."""
    if column is None:
        return {"unit": np.arange(len(table.rows))}
    spellings: dict[str, str] = {}
    groups: dict[str, list[int]] = {}
    for index, cell in enumerate(table.text(column).tolist()):
        label = " ".join(cell.replace('"', "'").split())
        name = spellings.setdefault(label.casefold(), label)
        if name != label:
            table.note(f"{label!r} and {name!r} were taken as one unit.")
        groups.setdefault(name, []).append(index)
    return {name: np.array(groups[name]) for name in sorted(groups)}


def _spans(table: Table, start: str, end: str) -> tuple[Ticks, Ticks]:
    starts, stamped = table.timestamps(start).view(np.int64), table.timestamps(end, blank=True)
    ends = np.where(np.isnat(stamped), OPEN, stamped.view(np.int64))
    if (backwards := ends < starts).any():
        index = int(backwards.argmax())
        table.refuse(end, index, f"an end no earlier than its start ({table.text(start)[index]})")
    return starts, ends


def _rating(table: Table, capacity: float | str | None) -> float | str:
    """The rated capacity of every unit, or the column that holds each one's."""
    if isinstance(capacity, str):
        try:
            capacity = float(capacity)
        except ValueError:
            return table.named(str(capacity), "capacity")
    if capacity is not None and not 0 < capacity < math.inf:
        raise ModelError(f"expected a capacity above 0, or a column, not {capacity!r}", "capacity")
    return float(capacity or 1)


def _rated(table: Table, rating: float | str, groups: Mapping[str, NDArray[np.intp]]) -> Floats:
    if not isinstance(rating, str):
        return np.full(len(table.rows), rating)
    rated = table.numbers(rating, blank=True).copy()
    for name, where in groups.items():
        stated = where[~np.isnan(rated[where])]
        if not len(stated) or rated[stated[0]] <= 0:
            table.refuse(rating, int((stated if len(stated) else where)[0]), "a rated capacity above 0")
        first = rated[stated[0]]
        if (differs := rated[stated] != first).any():
            table.refuse(rating, int(stated[differs.argmax()]), f"the one rated capacity of {name!r} ({first:g})")
        rated[where] = first
    return rated


def _remaining(table: Table, column: str | None, rated: Floats) -> Floats:
    if column is None:
        return np.zeros(len(rated))
    remaining = np.nan_to_num(table.numbers(column, blank=True))
    if "%" in column:
        table.note(f"column {column!r} was read as a percentage of the rated capacity.")
        remaining = remaining / 100 * rated
    if (bad := (remaining < 0) | (remaining > rated)).any():
        index = int(bad.argmax())
        table.refuse(column, index, f"the capacity that remains, from 0 to the rated {rated[index]:g} (--capacity)")
    return remaining


def _window(
    table: Table,
    starts: Ticks,
    ends: Ticks,
    window: tuple[Moment | None, Moment | None],
    reading: Mapping[str, Any],
    example: str,
) -> tuple[int, int]:
    edges = {"since": int(starts.min()), "until": int(np.where(ends == OPEN, starts, ends).max())}
    zone = reading.get("timezone")
    for key, moment in zip(("since", "until"), window, strict=True):
        if moment is None:
            where = "begin at its first" if key == "since" else "end at its last"
            table.note(
                f"the record was taken to {where} entry, {shown(edges[key])}{' UTC' * bool(zone or _zoned(example))}. "
                f"If the units were watched for longer, give --{key}: time without outages counts too."
            )
            continue
        text = str(moment).strip()
        try:
            cell = read_table(pd.DataFrame({key: [text]}), date_order=reading.get("date_order"), timezone=zone)
            edges[key] = int(cell.timestamps(key).view(np.int64)[0])
        except ModelError as error:
            raise ModelError(error.problem, key) from None
        if zone is None and _zoned(text) != _zoned(example):
            table.note(f"only one of --{key} and the log has an offset, so the other was read as UTC; see --timezone.")
    if edges["until"] <= edges["since"]:
        problem = f"the record would run from {shown(edges['since'])} to {shown(edges['until'])}: expected a later end"
        raise ModelError(problem, "since" if window[0] is not None and window[1] is None else "until", table.file)
    return edges["since"], edges["until"]


def _zoned(cell: str) -> bool:
    found = stamps.spelling(cell.translate(NINES))
    return bool(found and (found["utc"] or found.groupdict().get("sign")))
