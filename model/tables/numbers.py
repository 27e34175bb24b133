"""Numbers and durations, with either decimal mark. Where 1.234 could be two numbers, nothing is guessed."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import compress

import numpy as np

from sojourn.model import units
from sojourn.model.arrays import Flags, Floats
from sojourn.model.errors import ModelError
from sojourn.model.tables.cells import Column

_SPACES = " '\u2019\xa0\u202f\u2009"
_GRAMMAR = {
    mark: re.compile(rf"[-+\u2212]?(?:(?:9+|{grouped})(?:[{mark}]9*)?|[{mark}]9+)(?:[eE][-+]?9+)?")
    for mark, grouped in (
        (".", rf"9{{1,3}}(?:,999)+|9{{1,2}}(?:,99)+,999|9{{1,3}}(?:[{_SPACES}]999)+"),
        (",", rf"9{{1,3}}(?:\.999)+|9{{1,3}}(?:[{_SPACES}]999)+"),
    )
}
_CLEAN = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + _SPACES, "")) for mark, other in (".,", ",.")
}
_SUFFIXED = re.compile(r"(.*[9.,])\s*([^\W\d]+\.?|%)")
_CLOCK = re.compile(r"9+:99(?::99)?")
_LEADING_ZERO = re.compile(r"\0[-+\u2212]?0")


@lru_cache(maxsize=4096)
def _parse(shape: str) -> tuple[str, int, str]:
    """The decimal marks under which a shape is a number, the number's length, and the unit after it."""
    if len(shape) > 80:
        return "", 0, ""
    found = _SUFFIXED.fullmatch(shape)
    number, suffix = (found[1], found[2]) if found else (shape, "")
    return "".join(mark for mark in _GRAMMAR if _GRAMMAR[mark].fullmatch(number)), len(number), suffix


def _marks(shape: str, cells: list[str], typed: Flags) -> str:
    """The decimal marks that fit all these cells. 0.125 and 1.234e3 have no thousands, though 1.234 may have."""
    marks, length, _ = _parse(shape)
    held = [mark for mark in marks if mark in shape[:length]]
    if len(marks) == 2 and held:
        written = compress(cells, (~typed).tolist()) if typed.any() else cells
        if "e" in shape[:length].lower() or _LEADING_ZERO.search("\0" + "\0".join(written)):
            return held[0]
    return marks


def marks_shown(column: Column) -> Iterator[str]:
    """The decimal marks that some cell can only be read with."""
    for shape, where, cells in column.shapes():
        typed = column.typed[where]
        if not typed.all() and len(marks := _marks(shape, cells, typed)) == 1:
            yield marks


def read_numbers(
    column: Column,
    decimal: str | None,
    settle: Callable[[int], str],
    *,
    blank: bool,
    time_units: tuple[str, str] | None = None,
) -> Floats:
    """The column's numbers. `settle` gives the decimal mark for a cell that the column itself leaves in doubt.

    With `time_units` they are durations: bare ones are in the first unit, and the result is in the second.
    """
    what = 'a duration such as 48 or "2 days"' if time_units else "a number"
    values = np.full(len(column.cells), np.nan)
    own_unit = column.name.casefold()
    mark, faults = decimal, []
    for shape, where, cells in column.shapes():
        marks, length, suffix = _parse(shape)
        if time_units and _CLOCK.fullmatch(shape) and len(shape) < 20:
            values[where] = [_clock_seconds(cell) / units.SECONDS[time_units[1]] for cell in cells]
            faults += where[np.isnan(values[where])][:1].tolist()
            continue
        restated = suffix and re.search(rf"(?<!\w){re.escape(suffix.casefold())}(?!\w)", own_unit)
        if not marks or (suffix and not time_units and not restated):
            faults += [int(where[0])] if shape or not blank else []
            continue
        if suffix:
            cells = [cell[:length] for cell in cells]
        typed, own = column.typed[where], "."
        if ("." in shape[:length] or "," in shape[:length]) and not typed.all():
            first = int(where[typed.argmin()])
            mark = mark or next(marks_shown(column), None) or settle(first)
            if mark not in _marks(shape, cells, typed):
                column.expected(first, f"a number with a decimal {'point' if mark == '.' else 'comma'}, like the rest")
            own = mark
        if shape[:length].strip("9.+-eE") or "," in shape or " " in shape or (own == "," and "." in shape):
            cells = [cell if kept else cell.translate(_CLEAN[own]) for cell, kept in zip(cells, typed, strict=True)]
        values[where] = np.array(cells, dtype=float)
        if time_units:
            try:
                unit = units.unit_name(suffix.rstrip(".")) if suffix else time_units[0]
            except ModelError as error:
                column.refuse(int(where[0]), error.problem)
            if unit != time_units[1]:
                with np.errstate(over="ignore"):
                    values[where] = values[where] * units.SECONDS[unit] / units.SECONDS[time_units[1]]
    faults += np.flatnonzero(np.isinf(values))[:1].tolist()
    if faults:
        column.expected(min(faults), what)
    return values


def _clock_seconds(cell: str) -> float:
    hours, minutes, seconds, *_ = (*map(int, cell.split(":")), 0)
    return hours * 3600 + minutes * 60 + seconds if max(minutes, seconds) < 60 else np.nan
