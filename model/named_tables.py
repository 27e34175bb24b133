"""The tables that a model names, `components_file` and the demand's `file`, turned into the keys they stand for."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from sojourn.model import limits, units
from sojourn.model.component_table import COLUMNS, components_in, merged
from sojourn.model.errors import ModelError, within
from sojourn.model.load_table import LOADS, load_column, loads_in
from sojourn.model.parts import Part
from sojourn.model.values import Duration

if TYPE_CHECKING:
    from sojourn.model.tables import Table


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
    time_unit = units.time_unit_name(str(keys.get("time_unit", "hour")))
    notes, files = [], []
    if listing is not None:
        with within("components_file"):
            stated = TableFile.from_dict(listing if isinstance(listing, Mapping) else {"file": listing})
            table = stated.read(folder, COLUMNS, limits.UNITS)
        keys["components"] = merged(table, components_in(table, time_unit), keys.get("components", {}))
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
            table = profile.read(folder, LOADS if profile.column is None else (profile.column,), limits.PROFILE_STEPS)
        column = load_column(table, profile.column)
        _check_unit(table, column, keys)
        hours = units.duration(profile.step, time_unit) * units.SECONDS[time_unit] / 3600
        keys["demand"] = {"values": loads_in(table, column, hours), "step": profile.step}
        files.append(profile.path(folder))
        notes += table.notes
    return keys, notes, files


def _check_unit(table: "Table", column: str | None, keys: Mapping[str, Any]) -> None:
    """Capacities are never converted, so a header in kW beside a model in MW must not pass unremarked."""
    from sojourn.model.tables.header import plain, split_unit

    stem, stated = split_unit(column or "")
    stated = stated or (stem if stem in ("w", "kw", "mw", "gw") else "")
    own = str(keys.get("capacity_unit", ""))
    if stated and own and stated != plain(own):
        table.note(f"column {column!r} was read as it stands, in the model's {own}: capacities are not converted.")
