"""The tables that a model names, `components_file` and the demand's `file`, turned into the keys they stand for."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from sojourn.model import limits, units
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.parts import Duration, Part

if TYPE_CHECKING:
    from sojourn.model.tables import Table

_COLUMNS = ("name", "count", "capacity", "mttf", "mttr")
_LOADS = ("demand", "load", "power", "mw", "kw", "value")
_COUNTERS = ("hour", "hours", "time", "t", "step", "index", "period", "day", "week", "minute")


class TableFile(Part):
    file: Annotated[str, BeforeValidator(lambda path: os.fspath(path) if isinstance(path, os.PathLike) else path)]
    sheet: str | None = None
    decimal: str | None = None

    def path(self, folder: Path) -> Path:
        path = folder / self.file
        if "\\" in self.file and not os.path.lexists(path):
            return folder / self.file.replace("\\", "/")
        return path

    def read(self, folder: Path, expect: tuple[str, ...], most_rows: int) -> "Table":
        from sojourn.model.tables import read_table

        path = self.path(folder)
        advice = f'write {{ file = "{self.file}", decimal = "point" }} or "comma" in the model'
        return read_table(
            path, expect=expect, sheet=self.sheet, decimal=self.decimal, most_rows=most_rows, decimal_advice=advice
        )


class ProfileFile(TableFile):
    column: str | None = None
    step: Duration


def expand(data: Mapping[str, Any], folder: Path) -> tuple[Mapping[str, Any], list[str], list[Path]]:
    """A model's keys with its tables read in, what the reader has to say of them, and their files."""
    keys = {str(key).strip().lower(): value for key, value in data.items()} if isinstance(data, Mapping) else {}
    demand, listing = keys.get("demand"), keys.get("components_file")
    profiled = isinstance(demand, Mapping) and "file" in (str(key).strip().lower() for key in demand)
    if (listing is None and not profiled) or len(keys) < len(data):
        return data, [], []
    with within("time_unit"):
        time_unit = units.unit_name(str(keys.get("time_unit", "hour")))
    notes, files = [], []
    if listing is not None:
        with within("components_file"):
            stated = TableFile.from_dict(listing if isinstance(listing, Mapping) else {"file": listing})
            table = stated.read(folder, _COLUMNS, limits.UNITS)
        keys["components"] = _merged(table, _components(table, time_unit), keys.get("components", {}))
        _check_unit(table, table.find("capacity"), keys)
        del keys["components_file"]
        files.append(stated.path(folder))
        notes += table.notes
        if len(names := list(keys["components"])) > 1 and keys.get("structure") is keys.get("network") is None:
            example = ", ".join(names if len(names) <= 30 else [*names[:3], "..."])
            raise ModelError(
                f'is required with a components_file: write structure = "parallel({example})" if the capacities '
                'add up, or "series(...)" if each is needed',
                "structure",
            )
    if profiled:
        with within("demand"):
            profile = ProfileFile.from_dict(keys["demand"])
            table = profile.read(folder, _LOADS if profile.column is None else (profile.column,), limits.PROFILE_STEPS)
        column = _load_column(table, profile.column)
        _check_unit(table, column, keys)
        hours = units.duration(profile.step, time_unit) * units.SECONDS[time_unit] / 3600
        keys["demand"] = {"values": _load(table, column, hours), "step": profile.step}
        files.append(profile.path(folder))
        notes += table.notes
    return keys, notes, files


def _components(table: "Table", time_unit: str) -> dict[str, Any]:
    found = {
        key: table.find(key, *(f"{key}{gap}{unit}" for unit in _time_words(key) for gap in (" ", "/", " in ")))
        for key in _COLUMNS
    }
    strays = [name for name in table.names if name not in found.values()]
    for name in strays:
        problem = unknown("column", name, [key for key in _COLUMNS if found[key] is None] or _COLUMNS)
        if None in found.values() and table.kind(name) != "empty" and (table.kind(name) != "text" or not found["name"]):
            raise ModelError(f"{problem} (rename it or remove it)", file=table.file)
        table.note(f"column {name!r} was not used.")
    for key in ("name", "mttf", "mttr"):
        if found[key] is None:
            raise ModelError(f"has no column {key!r}; the columns are {', '.join(_COLUMNS)}", file=table.file)
    column = {key: name for key, name in found.items() if name is not None}
    names = table.text(column["name"]).tolist()
    counts, capacities = (
        table.numbers(column[key], blank=key == "count").tolist() if key in column else [1.0] * len(names)
        for key in ("count", "capacity")
    )
    mttfs, mttrs = (table.durations(column[key], time_unit, blank=key == "mttr").tolist() for key in ("mttf", "mttr"))
    components: dict[str, Any] = {}
    for index, (name, count, capacity, mttf, mttr) in enumerate(
        zip(names, counts, capacities, mttfs, mttrs, strict=True)
    ):
        for key, wrong, what in (
            ("name", name in components or "\n" in name, "a name of one line that no row above has"),
            ("count", count < 1 or count % 1 > 0, "a whole number of 1 or more"),
            ("capacity", capacity < 0, "a number of 0 or more"),
            ("mttf", mttf <= 0, "a duration above 0"),
            ("mttr", mttr <= 0, "a duration above 0, or an empty cell if it is never repaired"),
        ):
            if wrong:
                table.refuse(column[key], index, what)
        component = {"count": 1 if math.isnan(count) else count, "capacity": capacity, "failure": {"mean": mttf}}
        components[name] = component if math.isnan(mttr) else component | {"repair": {"mean": mttr}}
    for values, remark in ((counts, "no count, so one of each"), (mttrs, "no mttr, so never repaired")):
        if blank := [name for name, value in zip(names, values, strict=True) if math.isnan(value)]:
            table.note(f"{remark}: {', '.join(blank[:8])}{', ...' if len(blank) > 8 else ''}.")
    return components


def _time_words(key: str) -> list[str]:
    if not key.startswith("mtt"):
        return []
    return ["hr", "hrs", *(word for unit, symbol in units.SYMBOLS.items() for word in (unit, f"{unit}s", symbol))]


def _merged(table: "Table", listed: dict[str, Any], written: Any) -> dict[str, Any]:
    if not isinstance(written, Mapping):
        raise ModelError(f"expected a table, not {written!r:.80}", "components")
    for name, row in zip(listed, table.rows, strict=True):
        if name in written:
            raise ModelError(f"is also in row {row} of {table.file}: keep one of the two", f"components.{name}")
    return listed | dict(written)


def _check_unit(table: "Table", column: str | None, keys: Mapping[str, Any]) -> None:
    """Capacities are never converted, so a header in kW beside a model in MW must not pass unremarked."""
    from sojourn.model.tables.header import plain, split_unit

    stem, stated = split_unit(column or "")
    stated = stated or (stem if stem in ("w", "kw", "mw", "gw") else "")
    own = str(keys.get("capacity_unit", ""))
    if stated and own and stated != plain(own):
        table.note(f"column {column!r} was read as it stands, in the model's {own}: capacities are not converted.")


def _load_column(table: "Table", stated: str | None) -> str:
    if stated is not None:
        return table.find(stated) or stated
    counters = [name for name in table.names if name.lower() in _COUNTERS]
    return table.guess("demand", "number", option='column = "..."', usual=_LOADS, skip=counters)


def _load(table: "Table", column: str, hours: float) -> list[float]:
    """The column's values, oldest first if the table has a column of times that tells."""
    import numpy as np

    values = table.numbers(column)
    if (values < 0).any():
        table.refuse(column, int((values < 0).argmax()), "a demand of 0 or more")
    for name in table.names:
        dated = table.kind(name) == "timestamp"
        if name == column or len(values) < 2 or not (dated or name.lower() in _COUNTERS):
            continue
        steps = None
        with suppress(ModelError):
            steps = np.diff(table.timestamps(name)) / np.timedelta64(1, "h") if dated else np.diff(table.numbers(name))
        if steps is None:
            table.note(f"column {name!r} could not be read as times, so the rows were taken in the file's order.")
            continue
        if (steps <= 0).all() and steps.any():
            table.note(f"column {name!r} runs backwards, so the rows were read from the last to the first.")
            values, steps = values[::-1], -steps
        if dated and (uneven := ~np.isclose(steps, hours)).any() and (steps != 0).mean() > 0.5:
            row = table.rows[uneven.argmax() + 1]
            table.note(f"at row {row}, column {name!r} does not move by the step; each row still counts as one step.")
        break
    return [float(value) for value in values]
