"""What the results of the four fits share."""

import os
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn.fitting.targets import check_report
from sojourn.report.layout import Grid, Line, grid_lines, printed, wrapped

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from sojourn.estimation.fitted import Sample

Section = tuple[str, Grid | None]
_MOST_NOTES, _LONGEST_SUBJECT = 20, 70


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(ABC):
    """`record` is the file that was read, or None for a DataFrame."""

    command: str
    record: Path | None
    samples: "tuple[Sample, ...]"
    time_unit: str
    notes: tuple[str, ...]

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """The header of `table`."""

    @property
    @abstractmethod
    def rows(self) -> list[tuple[Any, ...]]:
        """The rows of `table`."""

    @abstractmethod
    def sections(self, brief: bool) -> list[Section]:
        """Paragraphs, each with the table that it introduces. `brief` is for a terminal."""

    @abstractmethod
    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """The chart. To use `plt.show()`, pass `figure=plt.figure()`."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @property
    def table(self) -> "pd.DataFrame":
        """Every parameter, with its 95% interval."""
        import pandas as pd

        return pd.DataFrame(self.rows, columns=list(self.columns))

    @property
    def origin(self) -> str:
        return f"Fitted to {'a DataFrame' if self.record is None else self.record.name} by sojourn fit {self.command}."

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `--report` does: CSV, figures and report.html. Returns the report's path."""
        from sojourn.report.folder import write_fit

        check_report(Path(folder), self.record, "folder")
        return write_fit(self, Path(folder))

    def lines(self, width: int = 100) -> Iterator[Line]:
        yield from wrapped(self.title, width, "bold")
        yield from wrapped(self.origin, width)
        for paragraph, grid in self.sections(brief=True):
            yield Line()
            yield from wrapped(paragraph, width)
            yield from grid_lines(grid, width) if grid else ()

    def brief_notes(self) -> list[str]:
        """Few enough to read. Where there are many, those that say the same of several units become one."""
        if len(self.notes) <= _MOST_NOTES:
            return list(self.notes)
        subjects: defaultdict[str, list[str]] = defaultdict(list)
        for note in self.notes:
            subject, _, remark = note.partition(": ")
            subjects[remark or note] += [subject] if remark else []
        notes = [f"{_few(', '.join(names))}: {remark}" if names else remark for remark, names in subjects.items()]
        if (hidden := len(notes) - _MOST_NOTES) > 1:
            half = _MOST_NOTES // 2
            notes = [
                *notes[:half],
                *notes[-half:],
                f"{hidden:,} more notes are in the model file, --json and --report.",
            ]
        return notes

    def __repr__(self) -> str:
        return printed(self.lines(), self.brief_notes())


def _few(names: str) -> str:
    cut = names.rfind(", ", 0, _LONGEST_SUBJECT)
    if len(names) <= _LONGEST_SUBJECT or cut < 0:
        return names
    return f"{names[:cut]} and {names.count(', ', cut):,} more"


def unit_of_parameter(name: str, symbol: str) -> str:
    return {"rate": f"per {symbol}", "mu": f"log {symbol}", **dict.fromkeys(("scale", "mean", "value"), symbol)}.get(
        name, ""
    )
