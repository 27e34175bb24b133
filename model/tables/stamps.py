"""Dates and times in their usual spellings, and the instants that they name across clock changes."""

import re
from collections.abc import Callable
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sojourn.model.errors import ModelError, unknown
from sojourn.model.tables.cells import Column, Indices, Mask

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {word: n for n, name in enumerate(_NAMES.split(), 1) for word in (name, name[:3])} | {"sept": 9}
_TIME = (
    r"(?:(?:t|,? +|[_:]| at )(?P<H>99?)(?::(?P<M>99)(?::(?P<S>99)(?:[.,](?P<f>9{1,6})9*)?)?)?"
    r"\s?(?P<half>[ap]\.?m\.?)?)?"
    r" ?(?P<utc>z|utc|gmt)?(?(H)(?:(?P<sign>[-+])(?P<oh>99?)(?::?(?P<om>99))?)?)"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_SPELLINGS = [
    re.compile(_WEEKDAY + date + _TIME)
    for date in (
        r"(?P<y>9999)[-/.](?P<m>99?)[-/.](?P<d>99?)",
        r"(?P<a>99?)[-/.](?P<b>99?)[-/.](?P<y>9999|99)",
        r"(?P<d>99?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{3,9})[.,]?[- /]?(?P<y>9999|99)",
        r"(?P<name>[a-z]{3,9})\.? +(?P<d>99?)(?:st|nd|rd|th)?,? (?P<y>9999)",
        r"(?P<y>9999)(?P<m>99)(?P<d>99)",
    )
] + [re.compile(r"(?P<y>9999)(?P<m>99)(?P<d>99)[t _]?(?P<H>99)(?P<M>99)(?P<S>99)?(?P<utc>z)?")]
_SECOND = 10**6
_DAY = 86400 * _SECOND
_NONE = np.iinfo(np.int64).min
_WHAT = "a date such as 2025-03-30 14:00"


@lru_cache(maxsize=4096)
def spelling(shape: str) -> re.Match[str] | None:
    text = re.sub(r"\s", " ", shape).lower() if len(shape) < 80 else ""
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _SPELLINGS)), None)
    return found if found and found.groupdict().get("name", "may") in _MONTHS else None


@lru_cache(maxsize=16)
def zone_named(name: str) -> ZoneInfo:
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.strip().lower() not in known:
        raise ModelError(unknown("time zone", name, sorted(known.values())), "timezone")
    return ZoneInfo(known[name.strip().lower()])


def _fields(found: re.Match[str], cells: list[str]) -> dict[str, Indices]:
    digits = np.frombuffer("".join(cells).encode("ascii", "replace"), dtype=np.uint8).reshape(len(cells), -1)
    fields = {}
    for name, text in found.groupdict().items():
        if text and text[0] == "9":
            fields[name] = (digits[:, slice(*found.span(name))] - 48) @ 10 ** np.arange(len(text))[::-1]
    return fields


def orders_shown(column: Column) -> dict[str, int]:
    """For "dmy" and "mdy", the first cell that can only be read so; under "", the first that differs by the order."""
    shown: dict[str, int] = {}
    for shape, where, cells in column.shapes():
        if (found := spelling(shape)) and "a" in found.groupdict():
            fields = _fields(found, cells)
            a, b = fields["a"], fields["b"]
            for order, hit in (("dmy", (a > 12) & (b <= 12)), ("mdy", (b > 12) & (a <= 12)), ("", a != b)):
                if hit.any():
                    shown[order] = min(int(where[hit.argmax()]), shown.get(order, len(column.cells)))
    return shown


class OrderNeeded(Exception):
    """The column has dates such as 01/02/2025, and no order was given."""


def read_stamps(column: Column, order: str | None, *, blank: bool, serials: bool) -> tuple[Indices, Mask]:
    """Microseconds since 1970, and which of them are in UTC already because the cell has an offset."""
    ticks, fixed = np.full(len(column.cells), _NONE), np.zeros(len(column.cells), dtype=bool)
    faults = []
    for shape, where, cells in column.shapes():
        if found := spelling(shape):
            ticks[where], good = _ticks(found, _fields(found, cells), order)
            fixed[where] = bool(found["utc"] or found.groupdict().get("sign"))
        elif serials and column.typed[where].all():
            days = np.array(cells, dtype=float)
            good = (days > 10_000) & (days < 110_000)
            ticks[where] = np.round((np.where(good, days, 0) - 25569) * 86400e3).astype(np.int64) * 1000
        else:
            good = np.full(len(where), blank and not shape)
        faults += where[~good][:1].tolist()
    if faults:
        column.expected(min(faults), _WHAT)
    return ticks, fixed


def _ticks(found: re.Match[str], fields: dict[str, Indices], order: str | None) -> tuple[Indices, Mask]:
    words, year = found.groupdict(), fields["y"]
    if len(words["y"]) == 2:
        year = year + np.where(year < 69, 2000, 1900)
    if "a" in fields:
        if order is None:
            raise OrderNeeded
        day, month = (fields[key] for key in ("ab" if order == "dmy" else "ba"))
    else:
        day, month = fields["d"], fields["m"] if "m" in fields else np.full_like(year, _MONTHS[words["name"]])
    hour, minute, second, fraction, ahead, more = (
        fields.get(key, np.zeros_like(year)) for key in ("H", "M", "S", "f", "oh", "om")
    )
    good = (year >= 1700) & (year <= 2250) & (month >= 1) & (month <= 12) & (minute < 60) & (second < 60)
    good &= (ahead < 15) & (more < 60)
    if words.get("half"):
        good &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + 12 * words["half"].startswith("p")
    clock = hour * 3600 + minute * 60 + second
    starts = np.arange(-270 * 12, 282 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    months = np.where(good, (year - 1700) * 12 + month - 1, 0)
    good &= (clock <= 86400) & (day >= 1) & (day <= starts[months + 1] - starts[months])
    offset = (ahead * 3600 + more * 60) * (-1 if words.get("sign") == "-" else 1)
    fraction = fraction * 10 ** (6 - len(words.get("f") or ""))
    return (starts[months] + day - 1) * _DAY + (clock - offset) * _SECOND + fraction, good


def instants(
    column: Column, ticks: Indices, fixed: Mask, zone: ZoneInfo | None, note: Callable[[str], None]
) -> NDArray[np.datetime64]:
    """The times in UTC; or as they are written, if there is neither an offset nor a zone."""
    local = ~fixed & (ticks != _NONE)
    if zone is None or not local.any():
        if fixed.any() and local.any():
            column.refuse(int(local.argmax()), "has no offset from UTC, and other rows have: give --timezone")
        return ticks.view("datetime64[us]")
    where = np.flatnonzero(local)
    wall = ticks[where]
    one = _localised(wall, zone, "NaT")
    ticks[where] = one
    where, wall = where[one == _NONE], wall[one == _NONE]
    readings = [_localised(wall, zone, np.full(len(wall), summer)) for summer in (True, False)]
    early, late = np.minimum(*readings), np.maximum(*readings)
    if (early == _NONE).any():
        index = int(where[early.argmin()])
        column.refuse(index, f"{column.cells[index]!r} never was in {zone}: the clocks went forward over it")
    for run in np.split(np.arange(len(where)), np.flatnonzero(np.diff(where) > 1) + 1) if len(where) else ():
        ticks[where[run]] = _repeated_hour(column, ticks, where[run], early[run], late[run])
    if len(where):
        note(f"in column {column.name!r}, the order of the rows settled the hour that came twice.")
    return ticks.view("datetime64[us]")


def _localised(wall: Indices, zone: ZoneInfo, ambiguous: object) -> Indices:
    naive = pd.DatetimeIndex(wall.view("datetime64[us]"))
    aware = naive.tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")  # type: ignore[arg-type]
    return aware.tz_convert(None).to_numpy().view(np.int64)


def _repeated_hour(column: Column, ticks: Indices, where: Indices, early: Indices, late: Indices) -> Indices:
    """Rows in the hour that came twice. In a log that runs either way, the clock steps back once among them."""
    before = ticks[where[0] - 1] if where[0] else _NONE
    after = ticks[where[-1] + 1] if where[-1] + 1 < len(ticks) else _NONE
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
            agreed = [side * way * (time - near) > 0 for near, side, time in sides if near != _NONE]
            if all(agreed):
                fits.append(times)
    if len(fits) != 1:
        problem = "came twice as the clocks went back, and the order of the rows does not tell which this is"
        column.refuse(int(where[0]), f"{column.cells[where[0]]!r} {problem}: add its offset, such as +02:00")
    return fits[0]
