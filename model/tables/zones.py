"""The instants that wall-clock times name, across clock changes."""

from collections.abc import Callable
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sojourn.model.arrays import Flags, Ints
from sojourn.model.errors import ModelError, unknown
from sojourn.model.tables.cells import Column
from sojourn.model.tables.stamps import NO_TIME


@lru_cache(maxsize=16)
def zone_named(name: str) -> ZoneInfo:
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.strip().lower() not in known:
        raise ModelError(unknown("time zone", name, sorted(known.values())), "timezone")
    return ZoneInfo(known[name.strip().lower()])


def instants(
    column: Column, ticks: Ints, fixed: Flags, zone: ZoneInfo | None, note: Callable[[str], None]
) -> NDArray[np.datetime64]:
    """The times in UTC; or as they are written, if there is neither an offset nor a zone."""
    local = ~fixed & (ticks != NO_TIME)
    if zone is None or not local.any():
        if fixed.any() and local.any():
            column.refuse(int(local.argmax()), "has no offset from UTC, and other rows have: give --timezone")
        return ticks.view("datetime64[us]")
    where = np.flatnonzero(local)
    wall = ticks[where]
    one = _localised(wall, zone, "NaT")
    ticks[where] = one
    where, wall = where[one == NO_TIME], wall[one == NO_TIME]
    readings = [_localised(wall, zone, np.full(len(wall), summer)) for summer in (True, False)]
    early, late = np.minimum(*readings), np.maximum(*readings)
    if (early == NO_TIME).any():
        index = int(where[early.argmin()])
        column.refuse(index, f"{column.cells[index]!r} never was in {zone}: the clocks went forward over it")
    for run in np.split(np.arange(len(where)), np.flatnonzero(np.diff(where) > 1) + 1) if len(where) else ():
        ticks[where[run]] = _repeated_hour(column, ticks, where[run], early[run], late[run])
    if len(where):
        note(f"in column {column.name!r}, the order of the rows settled the hour that came twice.")
    return ticks.view("datetime64[us]")


def _localised(wall: Ints, zone: ZoneInfo, ambiguous: object) -> Ints:
    naive = pd.DatetimeIndex(wall.view("datetime64[us]"))
    aware = naive.tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")  # type: ignore[arg-type]
    return aware.tz_convert(None).to_numpy().view(np.int64)


def _repeated_hour(column: Column, ticks: Ints, where: Ints, early: Ints, late: Ints) -> Ints:
    """Rows in the hour that came twice. In a log that runs either way, the clock steps back once among them."""
    before = ticks[where[0] - 1] if where[0] else NO_TIME
    after = ticks[where[-1] + 1] if where[-1] + 1 < len(ticks) else NO_TIME
    steps = np.diff(early)
    fits = []
    for way, first, second in ((1, early, late), (-1, late, early)):
        turns = np.flatnonzero(way * steps < 0)
        hourly = before == first[0] - (second[0] - first[0]) or after == second[0] + (second[0] - first[0])
        if hourly and not steps.any() and len(where) % 2 == 0:
            turns = np.array([len(where) // 2 - 1])
        if len(turns) == 1:
            times = np.concatenate([first[: turns[0] + 1], second[turns[0] + 1 :]])
            sides = [(before, 1, times[0]), (after, -1, times[-1])]
            agreed = [side * way * (time - near) > 0 for near, side, time in sides if near != NO_TIME]
            if all(agreed):
                fits.append(times)
    if len(fits) != 1:
        problem = "came twice as the clocks went back, and the order of the rows does not tell which this is"
        column.refuse(int(where[0]), f"{column.cells[where[0]]!r} {problem}: add its offset, such as +02:00")
    return fits[0]
