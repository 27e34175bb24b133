"""A demand profile from a column of a table."""

from contextlib import suppress
from typing import TYPE_CHECKING

from sojourn.model.errors import ModelError

if TYPE_CHECKING:
    from sojourn.model.tables import Table


LOADS = ("demand", "load", "power", "mw", "kw", "value")
_COUNTERS = ("hour", "hours", "time", "t", "step", "index", "period", "day", "week", "minute")


def load_column(table: "Table", stated: str | None) -> str:
    if stated is not None:
        return table.find(stated) or stated
    counters = [name for name in table.names if name.lower() in _COUNTERS]
    return table.guess("demand", "number", option='column = "..."', usual=LOADS, skip=counters)


def loads_in(table: "Table", column: str, hours: float) -> list[float]:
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
