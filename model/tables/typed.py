"""Cells that have types of their own, as those of a DataFrame or a workbook do."""

import datetime
import numbers
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sojourn.model.arrays import Flags
from sojourn.model.tables.cells import Grid, Texts, as_texts


def read_frame(frame: pd.DataFrame) -> Grid:
    """The frame under a row of its column names. An index that has a name, or holds times, is a column."""
    if isinstance(frame.index, pd.DatetimeIndex) or any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, series in frame.items():
        missing = series.isna().to_numpy()
        if isinstance(series.dtype, pd.DatetimeTZDtype):
            utc = as_texts(np.datetime_as_string(series.dt.tz_convert(None).to_numpy()))
            cells, typed = np.strings.add(utc, "Z"), np.zeros_like(missing)
        elif isinstance(series.dtype, np.dtype) and series.dtype.kind in "iufM":
            cells, typed = as_texts(series.to_numpy()), ~missing & (series.dtype.kind != "M")
        else:
            cells, typed = typed_cells(series.astype(object).where(~missing, "").tolist())
        cells[missing] = ""
        columns.append((np.concatenate([as_texts([str(name)]), cells]), np.concatenate([[False], typed])))
    return typed_grid(columns)


def typed_grid(columns: list[tuple[Texts, Flags]]) -> Grid:
    return Grid([cells for cells, _ in columns], [typed for _, typed in columns])


def typed_cells(values: Sequence[Any]) -> tuple[Texts, Flags]:
    typed = [isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values]
    return as_texts([_text(value) for value in values]), np.array(typed, dtype=bool)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    return unicodedata.normalize("NFC", str(value).replace("\0", " "))
