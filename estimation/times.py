"""Laws from a column of times."""

import dataclasses
from typing import Any

from sojourn.estimation.fitted import Sample
from sojourn.estimation.laws import dist_named, fit_laws
from sojourn.model import units
from sojourn.model.errors import ModelError, within
from sojourn.model.tables.table import Source, read_table
from sojourn.model.words import listed

_USUAL_VALUES = ("time", "times", "value", "duration", "life", "lifetime", "age", "hours", "ttf", "ttr")
_USUAL_CENSORED = ("censored", "is censored", "right censored", "suspended", "suspension", "running", "still running")


def fit_times(
    source: Source,
    *,
    value: str | None = None,
    censored: str | None = None,
    dist: str | None = None,
    time_unit: str = "hour",
    **reading: Any,
) -> Sample:
    """Fit laws, in `time_unit`, to the column `value` of a file or a DataFrame. `reading` goes to `read_table`."""
    dists = None if dist is None else [dist_named(dist)]
    time_unit = units.time_unit_name(time_unit)
    table = read_table(source, expect=[name for name in (value, censored) if name], **reading)
    if censored is None and (censored := table.find(*_USUAL_CENSORED)):
        table.note(f"column {censored!r} was taken to mark the times still running.")
    marks = censored and table.named(censored, "censored")
    if value is None:
        value = table.guess("time", "number", option="--value", usual=_USUAL_VALUES, skip=[marks or ""])
    value = table.named(value, "value")
    if value == marks:
        raise ModelError(f"column {value!r} cannot hold both the times and their marks", "censored", table.file)
    times = table.durations(value, time_unit)
    if not (good := times > 0).all():
        table.refuse(value, int(good.argmin()), "a time above 0")
    running = table.flags(marks, blank=False) if marks else None
    if marks and (blanks := int((table.text(marks, blank=True) == "").sum())):
        table.note(f"{blanks:,} empty cells of column {marks!r} were read as times that ended.")
    if not marks and (others := [repr(name) for name in table.names if name != value]):
        table.note(
            f"every time was taken to have ended. If a column ({listed(others)}) marks those still running, "
            "name it with --censored."
        )
    with within(file=table.file):
        sample = fit_laws(times, running, dists=dists, name=value)
    return dataclasses.replace(sample, notes=(*table.notes, *sample.notes))
