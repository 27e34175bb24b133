"""From field records to laws and models. The flags of `sojourn fit` are these keywords.

Each function reads a CSV file, an xlsx workbook or a DataFrame. A column that is not named is guessed where that is
unambiguous, and the result's `notes` say so. `sheet`, `decimal`, `date_order` and `timezone` settle how it is read.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from sojourn.blame import OptionError
from sojourn.estimation import counts, outages, series, times
from sojourn.estimation.fitted import FittedModel
from sojourn.fitting.model_fit import ModelFit
from sojourn.fitting.times_fit import TimesFit
from sojourn.model import units
from sojourn.model.errors import ModelError
from sojourn.model.progress import Progress, silent
from sojourn.model.results import Answer
from sojourn.model.tables import Source

T = TypeVar("T")


def fit_series(
    source: Source,
    *,
    time: str | None = None,
    value: str | None = None,
    unit: str | None = None,
    states: int | None = None,
    rated: float | None = None,
    edges: Sequence[float] | None = None,
    noise: float | None = None,
    separate: bool = False,
    semi_markov: bool = False,
    max_gap: float | str | None = None,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: float | None = None,
    name: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    intervals: bool = True,
    seed: int | None = None,
    progress: Progress = silent,
) -> ModelFit:
    """A multi-state model from readings of output, in the columns `time`, `value` and `unit`.

    The output is cut into `states` states, or at `edges`, between zero and `rated`; a reading within `noise` of either
    end counts as that end. Units are pooled unless `separate`. `semi_markov` gives a state the law that fits its stays,
    where they are not exponential. `intervals=False` skips the measures, whose intervals are drawn with `seed`.
    """
    return _fit_model("series", series.fit_series, **locals())


def fit_counts(
    source: Source,
    *,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: float | None = None,
    name: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    intervals: bool = True,
    seed: int | None = None,
    progress: Progress = silent,
) -> ModelFit:
    """A Markov model from the transitions counted between states, with each state's output and time."""
    return _fit_model("counts", counts.fit_counts, **locals())


def fit_outages(
    source: Source,
    *,
    unit: str | None = None,
    start: str | None = None,
    end: str | None = None,
    derated: str | None = None,
    capacity: float | str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    dist: str | None = None,
    pooled: bool = False,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: float | None = None,
    name: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    intervals: bool = True,
    seed: int | None = None,
    progress: Progress = silent,
) -> ModelFit:
    """Each unit's failure and repair laws, from a log with a row for each outage.

    `unit`, `start`, `end` and `derated` (the capacity that remains) name columns. `capacity` is the rated one, as a
    number or a column. The units were watched from `since` to `until`, and share their laws if `pooled`.
    """
    return _fit_model("outages", outages.fit_outages, **locals())


def fit_times(
    source: Source,
    *,
    value: str | None = None,
    censored: str | None = None,
    failed: str | None = None,
    dist: str | None = None,
    time_unit: str = "hour",
    sheet: str | None = None,
    decimal: str | None = None,
) -> TimesFit:
    """Laws for the durations in the column `value`, ranked by AIC.

    A true or 1 in the column `censored` means still running. In the column `failed` it means the opposite.
    """
    keywords = dict(locals())
    record, sample = _record(source), _call(times.fit_times, **keywords)
    unit = units.unit_name(time_unit)
    return TimesFit(command="times", record=record, samples=(sample,), time_unit=unit, notes=sample.notes)


def _fit_model(
    command: str,
    fit: Callable[..., FittedModel],
    source: Source,
    intervals: bool,
    seed: int | None,
    progress: Progress,
    **keywords: Any,
) -> ModelFit:
    if seed is not None and not (isinstance(seed, int) and seed >= 0):
        raise OptionError(f"expected a whole number, 0 or more, not {seed!r}", "seed")
    if seed is not None and not intervals:
        raise OptionError("is for the intervals on the measures, which were turned off", "seed")
    record = _record(source)
    if keywords["name"] is None and record is not None:
        keywords["name"] = record.stem.encode(errors="replace").decode()
    progress("Fitting the record", 0)
    fitted, measures = _call(fit, source, **keywords), Answer(())
    if intervals:
        from sojourn.validation.uncertainty import record_intervals

        measures = record_intervals(fitted, seed or 0, progress)
    return ModelFit(
        command=command,
        record=record,
        samples=fitted.samples,
        time_unit=fitted.model.time_unit,
        notes=tuple(dict.fromkeys((*fitted.notes, *fitted.model.plant.notes, *measures.notes))),
        model=fitted.model,
        parameters=fitted.parameters,
        facts=fitted.facts,
        measures=replace(measures, notes=()),
    )


def _record(source: Source) -> Path | None:
    if isinstance(source, pd.DataFrame):
        return None
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"expected a path or a DataFrame, not {source!r:.80}")
    return Path(source).absolute()


def _call(fit: Callable[..., T], source: Source, **keywords: Any) -> T:
    """Name the record in any error, and mark one that is about a keyword."""
    label = "DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source)
    try:
        return fit(source, **keywords)
    except ModelError as error:
        kind = OptionError if error.key in keywords else type(error)
        raise kind(error.problem, error.key, error.file or label) from None
