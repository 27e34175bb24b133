"""Dates and times in their usual spellings."""

import re
from functools import lru_cache

import numpy as np

from sojourn.model.arrays import Flags, Ints
from sojourn.model.tables.cells import Column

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
NO_TIME = np.iinfo(np.int64).min
_WHAT = "a date such as 2025-03-30 14:00"


@lru_cache(maxsize=4096)
def spelling(shape: str) -> re.Match[str] | None:
    text = re.sub(r"\s", " ", shape).lower() if len(shape) < 80 else ""
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _SPELLINGS)), None)
    return found if found and found.groupdict().get("name", "may") in _MONTHS else None


def _fields(found: re.Match[str], cells: list[str]) -> dict[str, Ints]:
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


def read_stamps(column: Column, order: str | None, *, blank: bool, serials: bool) -> tuple[Ints, Flags]:
    """Microseconds since 1970, and which of them are in UTC already because the cell has an offset."""
    ticks, fixed = np.full(len(column.cells), NO_TIME), np.zeros(len(column.cells), dtype=bool)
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


def _ticks(found: re.Match[str], fields: dict[str, Ints], order: str | None) -> tuple[Ints, Flags]:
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
