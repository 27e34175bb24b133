"""The one form in which every method answers."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from sojourn.model.errors import SojournError
from sojourn.model.version import FORMAT, VERSION
from sojourn.model.words import listed

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("measure", "of", "time", "demand", "value", "low", "high", "method")


class Sampling(Protocol):
    """What a simulated value knows of its own uncertainty."""

    @property
    def standard_error(self) -> float: ...

    @property
    def precision(self) -> float:
        """The 95% half-width over the value, or over the smaller of p and 1 - p for a probability."""

    def interval(self, confidence: float) -> tuple[float, float]: ...


@dataclass(frozen=True)
class Row:
    """One value. `low` and `high` are a simulation's 95% interval, or a solver's error bounds.

    `time` is inf for the long run. `demand` is None where the demand is not one number.
    """

    measure: str
    of: str | None
    time: float
    demand: float | None
    value: float
    low: float
    high: float
    method: str
    sampling: Sampling | None = field(default=None, compare=False, repr=False)

    @property
    def key(self) -> tuple[str, float, str | None]:
        """Equal to the `Ask` that this row answers."""
        return self.measure, self.time, self.of


@dataclass(frozen=True)
class Run:
    """`events` counts the state changes simulated, and `seconds` the time computing. Ctrl-C makes a run `partial`."""

    version: str = VERSION
    seed: int | None = None
    replications: int | None = None
    events: int | None = None
    seconds: float = 0.0
    partial: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "partial" or value}


@dataclass(frozen=True)
class Answer:
    """Rows of values, how they were got, and whatever the user should know about them."""

    rows: tuple[Row, ...]
    run: Run = Run()
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        cells = [[getattr(row, column) for column in COLUMNS] for row in self.rows]
        return pd.DataFrame(cells, columns=list(COLUMNS)).astype({"time": float, "demand": float})

    def row(self, measure: str, time: float | str | None = None, of: str | float | None = None) -> Row:
        """The one row of a measure. Without `time`: its only time, or else the long run."""
        label = of if of is None or isinstance(of, str) else f"{of:.15g}"
        rows = [row for row in self.rows if row.measure == measure and row.of == label]
        wanted = math.inf if time is None else float(time)
        found = [row for row in rows if math.isclose(row.time, wanted, rel_tol=1e-12)]
        if found or (time is None and len(rows) == 1):
            return (found or rows)[0]
        if rows:
            held = "its times are " + listed([f"{row.time:g}" for row in rows], 12)
        elif items := dict.fromkeys(str(row.of) for row in self.rows if row.measure == measure):
            held = "`of` is one of " + listed(items, 12)
        else:
            held = "the measures are " + ", ".join(dict.fromkeys(row.measure for row in self.rows))
        raise SojournError(f"the result has no such row of {measure}: {held}")

    def value(self, measure: str, time: float | str | None = None, of: str | float | None = None) -> float:
        return self.row(measure, time, of).value

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Strict JSON has no infinity, so the long run's time is null."""
        results = [{column: strict(getattr(row, column)) for column in COLUMNS} for row in self.rows]
        return {"format": FORMAT, "results": results, "run": self.run.to_dict(), "notes": list(self.notes)}


def strict(value: Any) -> Any:
    """A value as strict JSON can hold it: null for an infinite or undefined number."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
