"""What the results of `importance` and `sweep` share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from sojourn.model.description import Model
from sojourn.model.results import Run, strict
from sojourn.model.version import FORMAT
from sojourn.report.layout import Grid, Line, abridged, grid_lines, printed, wrapped
from sojourn.report.summary import run_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPR_LINES = 80


@dataclass(frozen=True, repr=False, kw_only=True)
class Finding(ABC):
    """`model` is the one that was run, and `conditions` its demand, its start and what the options changed."""

    command: ClassVar[str]
    model: Model
    conditions: str
    run: Run
    notes: tuple[str, ...]

    @property
    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """The rows of `table`."""

    @property
    @abstractmethod
    def sections(self) -> list[tuple[str, Grid | None]]:
        """Paragraphs, each with the table that it introduces."""

    @abstractmethod
    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """The chart. To use `plt.show()`, pass `figure=plt.figure()`."""

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.records)

    @property
    def provenance(self) -> str:
        methods = dict.fromkeys(name for record in self.records for name in record["method"].split(", "))
        said = f"Method: {', '.join(methods)}."
        if self.run.seed is None:
            return said
        return f"{said} Simulated errors are 95% intervals, on common random numbers. {run_text(self.run)}."

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        results = [{key: strict(value) for key, value in record.items()} for record in self.records]
        return {"format": FORMAT, "results": results, "run": self.run.to_dict(), "notes": list(self.notes)}

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `--out` does: a CSV file, the chart and report.html. Returns the report's path."""
        from sojourn.report.folder import write_finding

        return write_finding(self, Path(folder))

    def lines(self, width: int = 100) -> Iterator[Line]:
        yield from wrapped(self.model.name, width, "bold")
        yield from wrapped(self.conditions, width)
        for paragraph, grid in self.sections:
            yield Line()
            yield from wrapped(paragraph, width, "" if grid else "bold")
            yield from grid_lines(grid, width) if grid else ()
        yield Line()
        yield from wrapped(self.provenance, width, "dim", hang=2)

    def __str__(self) -> str:
        return printed(self.lines(), self.notes)

    def __repr__(self) -> str:
        return abridged(str(self), _REPR_LINES, len(self.records))
