"""Two-state components from a table with a row for each."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sojourn.model import units
from sojourn.model.errors import ModelError, unknown
from sojourn.model.words import listed

if TYPE_CHECKING:
    from sojourn.model.tables import Table


COLUMNS = ("name", "count", "capacity", "mttf", "mttr")


def components_in(table: "Table", time_unit: str) -> dict[str, Any]:
    found = {
        key: table.find(key, *(f"{key}{gap}{unit}" for unit in _time_words(key) for gap in (" ", "/", " in ")))
        for key in COLUMNS
    }
    strays = [name for name in table.names if name not in found.values()]
    for name in strays:
        problem = unknown("column", name, [key for key in COLUMNS if found[key] is None] or COLUMNS)
        if None in found.values() and table.kind(name) != "empty" and (table.kind(name) != "text" or not found["name"]):
            raise ModelError(f"{problem} (rename it or remove it)", file=table.file)
        table.note(f"column {name!r} was not used.")
    for key in ("name", "mttf", "mttr"):
        if found[key] is None:
            raise ModelError(f"has no column {key!r}; the columns are {', '.join(COLUMNS)}", file=table.file)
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
            table.note(f"{remark}: {listed(blank)}.")
    return components


def _time_words(key: str) -> list[str]:
    if not key.startswith("mtt"):
        return []
    return ["hr", "hrs", *(word for unit, symbol in units.SYMBOLS.items() for word in (unit, f"{unit}s", symbol))]


def merged(table: "Table", tabled: dict[str, Any], written: Any) -> dict[str, Any]:
    if not isinstance(written, Mapping):
        raise ModelError(f"expected a table, not {written!r:.80}", "components")
    for name, row in zip(tabled, table.rows, strict=True):
        if name in written:
            raise ModelError(f"is also in row {row} of {table.file}: keep one of the two", f"components.{name}")
    return tabled | dict(written)
