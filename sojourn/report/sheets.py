"""CSV files: every digit of every number, and no text that a spreadsheet would run as a formula."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sojourn.model.output import inert, whole_file
from sojourn.report.summary import start_text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, Mapping):
        value = start_text(value)
    return inert(value) if isinstance(value, str) else value
