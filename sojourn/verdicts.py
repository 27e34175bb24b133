"""What `validate` returns."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sojourn.model.errors import SojournError, unknown
from sojourn.report.judgement import figure_name, validation_lines
from sojourn.validation import records

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Validation(records.Validation):
    """Checks with their verdicts: see `passed`, `counts`, `table`, `plot`, `notes` and `write`.

    `warnings` are about the models themselves, such as a demand that is never met.
    """

    warnings: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, and each study's caveat, notes on its paper, and remarks on what went unchecked."""
        said = list(self.warnings)
        for study in self.studies:
            texts = (study.caveat, *(f"{note.source}: {note.text}" for note in study.notes), *study.remarks)
            said += [f"{study.name}: {text}" for text in texts if text]
        return tuple(said)

    @property
    def figures(self) -> tuple[str, ...]:
        """The names that `plot` takes."""
        return tuple(figure_name(study.name, chart) for study in self.studies for chart in study.figures)

    def plot(self, name: str | None = None, *, figure: "Figure | None" = None) -> "Figure":
        """Draw one of `figures`, by default the first. To use `plt.show()`, pass `figure=plt.figure()`."""
        from sojourn.report import drawing

        for study in self.studies:
            for chart in study.figures:
                if name in (None, figure_name(study.name, chart)):
                    return drawing.draw(chart, study.model.plant, study.caveat, canvas=figure)
        if not self.figures:
            raise SojournError("there are no curves to draw: call validate with figures=True")
        raise SojournError(unknown("figure", name, self.figures))

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `--out` does: checks.csv, any figures and report.html. Returns the report's path."""
        from sojourn.report.folder import write_validation

        return write_validation(self, Path(folder))

    def __repr__(self) -> str:
        return "\n".join(line.text for line in validation_lines(self))
