"""What `solve` and `simulate` return."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from sojourn.model.description import Model
from sojourn.model.errors import within
from sojourn.model.question import parse_time
from sojourn.model.results import Answer, Row
from sojourn.report.layout import Line, abridged, printed
from sojourn.report.summary import result_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPR_LINES = 60


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Answer):
    """Values with their errors: see `table`, `value`, `plot`, `notes` and `write`.

    `model` is the one that was run, after any `changes` by keywords.
    """

    model: Model
    simulated: bool
    changes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, answer: Answer, model: Model, notes: tuple[str, ...], changes: tuple[str, ...], *, simulated: bool
    ) -> Self:
        every_note = tuple(dict.fromkeys((*notes, *answer.notes)))
        return cls(answer.rows, answer.run, every_note, model=model, simulated=simulated, changes=changes)

    def row(self, measure: str, time: float | str | None = None, of: str | float | None = None) -> Row:
        """The one row of a measure. `time` may carry a unit. Without it: the only time, or else the long run."""
        with within("time"):
            return super().row(measure, None if time is None else parse_time(time, self.model.time_unit), of)

    def plot(self, *measures: str | Iterable[str], figure: "Figure | None" = None) -> "Figure":
        """Draw some measures, or all. To use `plt.show()`, pass `figure=plt.figure()`."""
        from sojourn.report import charts, drawing

        names = [name for given in measures for name in ([given] if isinstance(given, str) else given)]
        return drawing.draw(charts.overview(self, names), self.model.plant, canvas=figure)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `--out` does: results.csv, figures and report.html. Returns the report's path."""
        from sojourn.report.folder import write_result

        return write_result(self, Path(folder))

    def lines(self, width: int = 80) -> Iterator[Line]:
        return result_lines(self, width)

    def __str__(self) -> str:
        return printed(self.lines(), self.notes)

    def __repr__(self) -> str:
        return abridged(str(self), _REPR_LINES, len(self.rows))
