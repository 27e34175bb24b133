"""What `sweep` returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sojourn.decisions.axes import Axis
from sojourn.decisions.bounded import UNDEFINED, Bounded
from sojourn.decisions.evaluation import Evaluation
from sojourn.decisions.finding import Finding
from sojourn.decisions.search import Best, Point
from sojourn.model.question import Ask
from sojourn.model.results import strict
from sojourn.model.words import listed
from sojourn.report.digits import estimate
from sojourn.report.layout import Grid
from sojourn.report.summary import unit_of, value_text, when

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TIES = 12


def shown(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, repr=False, kw_only=True)
class Sweep(Finding):
    """Alternatives side by side: see `table`, `best`, `plot`, `notes` and `write`."""

    command = "sweep"
    axes: tuple[Axis, ...]
    points: tuple[Point, ...]
    found: Evaluation
    best: Best | None

    @property
    def asks(self) -> list[Ask]:
        return list(dict.fromkeys(ask for rows in self.found.values for ask in rows))

    def difference(self, index: int, ask: Ask) -> Bounded:
        """An alternative's value less that of the first."""
        if index == 0:
            return Bounded(0.0, 0.0, 0.0)
        row = self.found.differences[index, 0].get(ask)
        return UNDEFINED if row is None else Bounded.of(row)

    def title(self, ask: Ask) -> str:
        unit = unit_of(ask.measure, self.model.plant)
        return f"{ask.measure}{f' ({unit})' if unit else ''}, {when(ask.time, self.model.plant)}"

    @property
    def records(self) -> list[dict[str, Any]]:
        columns = ("measure", "time", "demand", "value", "low", "high", "method")
        return [
            {axis.key: _plain(value) for axis, value in zip(self.axes, point, strict=True)}
            | {column: getattr(row, column) for column in columns}
            | dict(zip(("difference", "difference_low", "difference_high"), self.difference(index, ask), strict=True))
            for index, point in enumerate(self.points)
            for ask, row in self.found.values[index].items()
        ]

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict() | {"vary": [axis.key for axis in self.axes], "best": None}
        if best := self.best:
            document["best"] = {
                "goal": best.goal,
                "at": {key: _plain(value) for key, value in best.at.items()},
                **{
                    key: strict(getattr(best.row, key)) for key in ("measure", "time", "value", "low", "high", "method")
                },
                "located": {key: {"low": low, "high": high} for key, (low, high) in best.located.items()},
                "tied": [{key: _plain(value) for key, value in other.items()} for other in best.tied],
                "at_end": list(best.at_end),
            }
        return document

    @property
    def sections(self) -> list[tuple[str, Grid | None]]:
        tables = [(f"{self.title(ask)}:", self._grid(ask)) for ask in self.asks]
        return [*tables, (self._verdict(self.best), None)] if self.best else [*tables]

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        from sojourn.report.decision_charts import sweep_chart

        return sweep_chart(self, figure)

    def _grid(self, ask: Ask) -> Grid:
        sampled, rows = self.found.simulated, []
        for index, point in enumerate(self.points):
            row = self.found.values[index].get(ask)
            change = estimate(*self.difference(index, ask), sampled=sampled, digits=4) if index and row else ""
            rows.append((*map(shown, point), value_text(row, sampled) if row else "left out", change))
        return Grid((*(axis.title for axis in self.axes), ask.measure, "less the first"), tuple(rows), len(self.axes))

    def _verdict(self, best: Best) -> str:
        places = []
        for axis in self.axes:
            value, bounds = shown(best.at[axis.key]), ""
            if axis.key in best.located:
                low, high = best.located[axis.key]
                digits = max(math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))) + 1, 4)
                value = value if best.at[axis.key] in axis.values else f"{best.at[axis.key]:#.{digits}g}".rstrip(".")
                bounds = f" (located between {low:.{digits + 1}g} and {high:.{digits + 1}g})"
            places.append(f"{axis.key} = {value} {axis.unit}".rstrip() + bounds)
        measure = best.row.measure
        amount = f"{value_text(best.row, self.found.simulated)} {unit_of(measure, self.model.plant)}".rstrip()
        extreme = "least" if best.goal == "minimise" else "greatest"
        said = f"The {extreme} {measure} is {amount}, at {' and '.join(places)}."
        if best.tied:
            tied = [", ".join(map(shown, at.values())) for at in best.tied]
            return f"{said} It cannot be told from: {listed(tied, _MOST_TIES, '; ')}."
        return said + (" Every other alternative is clearly worse." if self.found.simulated else "")


def _plain(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else str(value)
