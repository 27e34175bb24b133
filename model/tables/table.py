"""A table: columns found by name, and read as the type that the caller asks for."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NoReturn, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sojourn.model import limits, units
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.tables import stamps, zones
from sojourn.model.tables.cells import NINES, Column, Texts
from sojourn.model.tables.delimited import read_delimited, refuse_long
from sojourn.model.tables.header import find_columns, plain, split_unit
from sojourn.model.tables.numbers import marks_shown, read_numbers
from sojourn.model.tables.typed import read_frame
from sojourn.model.tables.workbook import read_workbook
from sojourn.model.text import OLD_WORKBOOK, WORKBOOK, read_bytes
from sojourn.model.words import listed

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Kind: TypeAlias = Literal["number", "timestamp", "text", "empty"]

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_TRUE = ("true", "t", "yes", "y", "1", "1.0", "x", "wahr", "ja", "vrai", "oui")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non")
_SAMPLE = 2000


def read_table(
    source: Source,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    most_rows: int = limits.TABLE_CELLS,
    decimal_advice: str = "give --decimal point or --decimal comma",
) -> "Table":
    """The table in a CSV file, an xlsx workbook or a DataFrame. Names to `expect` help to find the header."""
    if decimal is not None and decimal.lower() not in _MARKS:
        raise ModelError(f"expected point or comma, not {decimal!r}", "decimal")
    if date_order is not None and date_order.lower() not in ("dmy", "mdy"):
        raise ModelError(f"expected dmy or mdy, not {date_order!r}", "date_order")
    zone = None if timezone is None else zones.zone_named(timezone)
    label = "DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source)
    with within(file=label):
        if isinstance(source, pd.DataFrame):
            raw = b""
        else:
            refuse_long(Path(source), most_rows)
            raw = read_bytes(Path(source), limits.TABLE_BYTES)
        workbook = raw.startswith(WORKBOOK)
        if raw.startswith(OLD_WORKBOOK):
            raise ModelError("is an old xls workbook, or has a password: save it as plain xlsx or CSV")
        if sheet is not None and not workbook:
            raise ModelError("is not a workbook, so it has no sheet to choose")
        if isinstance(source, pd.DataFrame):
            grid = read_frame(source)
        else:
            grid = read_workbook(raw, sheet, expect) if workbook else read_delimited(raw)
        columns = find_columns(grid, expect, framed=isinstance(source, pd.DataFrame))
        limits.at_most(len(columns[0].rows), most_rows, "rows")
    mark, order = decimal and _MARKS[decimal.lower()], date_order and date_order.lower()
    notes = [f"{label}: {note}" for note in grid.notes]
    return Table(label, columns, notes, grid.delimiter, workbook, mark, decimal_advice, order, zone)


@dataclass
class Table:
    """Every column has one entry for each of `rows`. `notes` grows with each guess: show it after the last read."""

    file: str
    _columns: list[Column]
    notes: list[str]
    _delimiter: str
    _workbook: bool
    _decimal: str | None
    _decimal_advice: str
    _date_order: str | None
    _zone: ZoneInfo | None

    def __post_init__(self) -> None:
        self._labels: set[str] = set()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self._columns]

    @property
    def rows(self) -> Ints:
        """The file's own number for each row, as a spreadsheet shows it."""
        return self._columns[0].rows

    def note(self, remark: str) -> None:
        if f"{self.file}: {remark}" not in self.notes:
            self.notes.append(f"{self.file}: {remark}")

    def refuse(self, name: str, index: int, what: str) -> NoReturn:
        """Stop at a cell that is not `what` the caller expected."""
        with within(file=self.file):
            self._column(name).expected(index, what)

    def find(self, *names: str) -> str | None:
        """The header that is one of `names`, whatever its case and spaces, with or without a unit in brackets."""
        wanted = {plain(name) for name in names}
        found = (
            [own for own in self.names if len(names) == 1 and own in names]
            or [own for own in self.names if plain(own) in wanted]
            or [own for own in self.names if split_unit(own)[0] in wanted]
        )
        if len(found) > 1:
            raise ModelError(f"more than one column could be {names[0]!r}: {listed(found)}", file=self.file)
        return found[0] if found else None

    def kind(self, name: str) -> Kind:
        """What most of the column's first cells look like."""
        shapes = [cell.translate(NINES) for cell in self._column(name).cells[:200].tolist() if cell]
        if not shapes:
            return "text" if (self._column(name).cells != "").any() else "empty"
        if 2 * sum(not shape.isdigit() and bool(stamps.spelling(shape)) for shape in shapes) > len(shapes):
            return "timestamp"
        numeric = sum(shape.lstrip("+-\u2212.,").startswith("9") and ":" not in shape for shape in shapes)
        return "number" if 2 * numeric > len(shapes) else "text"

    def named(self, name: str, key: str = "") -> str:
        """The table's own header for a column. `key` is the keyword that named it, if one did."""
        found = self.find(name)
        if found is None:
            raise ModelError(unknown("column", name, self.names), key, self.file)
        return found

    def guess(
        self, role: str, kind: Kind, *, option: str, usual: Sequence[str] = (), skip: Collection[str] = ()
    ) -> str:
        """The only column with a `usual` name, or else the only one of this kind. `option` would name it."""
        fitting = [name for name in self.names if name not in skip and self.kind(name) == kind]
        likely = [name for name in self.names if name not in skip and split_unit(name)[0] in map(plain, usual)]
        named = [name for name in likely if name in fitting] or likely
        if len(named or fitting) != 1:
            choice = listed([repr(name) for name in fitting or self.names])
            raise ModelError(
                f"cannot tell which column is the {role}: name one of {choice} with {option}", file=self.file
            )
        if len(self.names) > 1:
            self.note(f"column {(named or fitting)[0]!r} was taken as the {role}.")
        return (named or fitting)[0]

    def text(self, name: str, *, blank: bool = False) -> Texts:
        column = self._column(name)
        self._labels.add(column.name)
        if not blank and (empty := column.cells == "").any():
            self.refuse(name, int(empty.argmax()), "some text")
        return column.cells

    def flags(self, name: str, *, blank: bool | None = None) -> Flags:
        """True, yes or 1 against false, no or 0. An empty cell is `blank`, or is refused."""
        cells = np.strings.lower(self._column(name).cells)
        true, false = (np.any([cells == word for word in words], axis=0) for words in (_TRUE, _FALSE))
        empty = (cells == "") & (blank is not None)
        if not (known := true | false | empty).all():
            self.refuse(name, int(known.argmin()), "true or false, yes or no, 1 or 0")
        return np.asarray(true | (empty & bool(blank)))

    def numbers(self, name: str, *, blank: bool = False) -> Floats:
        """With `blank`, an empty cell is NaN; otherwise it is refused."""
        return self._numbers(self._column(name), blank, None)

    def durations(self, name: str, time_unit: str, *, blank: bool = False) -> Floats:
        """Durations in `time_unit`. A cell's own unit comes first, then the header's, then `time_unit`."""
        column = self._column(name)
        stem, stated = split_unit(column.name)
        unit = time_unit
        with within(f"column {column.name!r}", self.file):
            if stated:
                unit = units.unit_name(stated.removeprefix("in ").rstrip("."))
            elif len(words := stem.replace("/", " ").split()) > 1:
                with suppress(ModelError):
                    unit = units.unit_name(words[-1])
        return self._numbers(column, blank, (unit, time_unit))

    def timestamps(self, name: str, *, blank: bool = False) -> NDArray[np.datetime64]:
        """Times in the file's order: in UTC if the cells have offsets or a zone was given, otherwise as written."""
        column = self._column(name)
        with within(file=self.file):
            try:
                ticks, fixed = stamps.read_stamps(column, self._date_order, blank=blank, serials=self._workbook)
            except stamps.OrderNeeded:
                ticks, fixed = stamps.read_stamps(column, self._order(column), blank=blank, serials=self._workbook)
            return zones.instants(column, ticks, fixed, self._zone, self.note)

    def _column(self, name: str) -> Column:
        return self._columns[self.names.index(self.named(name))]

    def _numbers(self, column: Column, blank: bool, time_units: tuple[str, str] | None) -> Floats:
        def settle(index: int) -> str:
            cell: str = column.cells[index]
            others = (other.head(_SAMPLE) for other in self._columns if other.name not in self._labels)
            shown = {mark for other in others for mark in marks_shown(other)}
            if self._delimiter == "," and "." in cell and "," not in shown:
                return "."
            if len(shown) != 1:
                column.refuse(
                    index, f"the mark in {cell!r} may be for decimals or for thousands: {self._decimal_advice}"
                )
            word = "point" if "." in shown else "comma"
            self.note(f"{cell!r} in column {column.name!r} was read with a decimal {word}, as other columns have.")
            return shown.pop()

        with within(file=self.file):
            return read_numbers(column, self._decimal, settle, blank=blank, time_units=time_units)

    def _order(self, column: Column) -> str:
        shown = stamps.orders_shown(column)
        doubt = shown.pop("", None)
        if doubt is None:
            return "dmy"
        if not shown:
            for other in self._columns:
                shown |= stamps.orders_shown(other) if self.kind(other.name) == "timestamp" else {}
            shown.pop("", None)
            if len(shown) != 1:
                problem = f"{column.cells[doubt]!r} may have the day or the month first"
                column.refuse(doubt, f"{problem}: give --date-order dmy or --date-order mdy")
        order = min(shown, key=shown.__getitem__)
        self.note(f"the dates in column {column.name!r} were read {'day' if order == 'dmy' else 'month'} first.")
        return order
