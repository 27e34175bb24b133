"""Laws from a column of times."""

import dataclasses
from typing import Any

from sojourn.estimation.fitted import Sample
from sojourn.estimation.laws import dist_named, fit_laws
from sojourn.model import units
from sojourn.model.arrays import Flags
from sojourn.model.errors import ModelError, within
from sojourn.model.tables.header import plain
from sojourn.model.tables.table import Source, Table, read_table
from sojourn.model.words import listed

_USUAL_VALUES = ("time", "times", "value", "duration", "life", "lifetime", "age", "hours", "ttf", "ttr")
_USUAL_CENSORED = ("censored", "is censored", "right censored", "suspended", "suspension", "running", "still running")
_USUAL_FAILED = ("failed", "is failed", "has failed")
_MEANING_FAILED = (*_USUAL_FAILED, "fail", "failure", "event", "ended", "observed", "dead", "died")


def fit_times(
    source: Source,
    *,
    value: str | None = None,
    censored: str | None = None,
    failed: str | None = None,
    dist: str | None = None,
    time_unit: str = "hour",
    **reading: Any,
) -> Sample:
    """Fit laws, in `time_unit`, to the column `value` of a file or a DataFrame. `reading` goes to `read_table`."""
    dists = None if dist is None else [dist_named(dist)]
    time_unit = units.time_unit_name(time_unit)
    table = read_table(source, expect=[name for name in (value, censored, failed) if name], **reading)
    marks, option = _marks(table, censored, failed)
    if value is None:
        value = table.guess("time", "number", option="--value", usual=_USUAL_VALUES, skip=[marks])
    value = table.named(value, "value")
    if value == marks:
        raise ModelError(f"column {value!r} cannot hold both the times and their marks", option, table.file)
    times = table.durations(value, time_unit)
    if not (good := times > 0).all():
        table.refuse(value, int(good.argmin()), "a time above 0")
    running = _running(table, marks, option) if marks else None
    if not marks and (others := [repr(name) for name in table.names if name != value]):
        table.note(
            f"every time was taken to have ended. If a column ({listed(others)}) marks those still running, "
            "name it with --censored; if it marks those that failed, with --failed."
        )
    with within(file=table.file):
        sample = fit_laws(times, running, dists=dists, name=value)
    return dataclasses.replace(sample, notes=(*table.notes, *sample.notes))


def _marks(table: Table, censored: str | None, failed: str | None) -> tuple[str, str]:
    """The column of marks, if there is one, and the option that says what they mean."""
    if censored and failed:
        raise ModelError("takes the place of --censored: give one of the two", "failed", table.file)
    if failed:
        return table.named(failed, "failed"), "failed"
    if censored:
        column = table.named(censored, "censored")
        if plain(column) in _MEANING_FAILED:
            problem = f"marks the times still running, but column {column!r} seems to mark those that ended"
            raise ModelError(f"{problem}: name it with --failed, or rename it", "censored", table.file)
        return column, "censored"
    if found := table.find(*_USUAL_CENSORED):
        table.note(f"column {found!r} was taken to mark the times still running.")
        return found, "censored"
    if (found := table.find(*_USUAL_FAILED)) and table.kind(found) != "timestamp":
        table.note(f"column {found!r} was taken to mark the times that ended.")
        return found, "failed"
    return "", ""


def _running(table: Table, marks: str, option: str) -> Flags:
    """An empty cell is an unmarked time."""
    marked = table.flags(marks, blank=False)
    if blanks := int((table.text(marks, blank=True) == "").sum()):
        meaning = "that ended" if option == "censored" else "still running"
        table.note(f"{blanks:,} empty cells of column {marks!r} were read as times {meaning}.")
    if option == "failed" and not marked.any():
        raise ModelError(f"column {marks!r} marks no time as ended, so no law can be fitted", option, table.file)
    return marked if option == "censored" else ~marked
