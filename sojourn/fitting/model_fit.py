"""What `fit_series`, `fit_counts` and `fit_outages` return."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn.estimation.fitted import Parameter
from sojourn.fitting.model_file import annotated_text
from sojourn.fitting.result import Fit, Section, unit_of_parameter
from sojourn.fitting.targets import check_model_file
from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.model.files import write_model_text
from sojourn.model.results import Answer, Row, strict
from sojourn.model.units import SYMBOLS
from sojourn.model.version import FORMAT
from sojourn.model.words import counted, titled
from sojourn.report.digits import figures, interval
from sojourn.report.layout import Grid, shortened
from sojourn.report.summary import conditions, unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_UNITS = 40, 100


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelFit(Fit):
    """A `model` to solve or simulate, its parameters in `table`, and the `facts` of its record.

    `measures` holds long-run values, with 95% intervals that come from the shortness of the record.
    """

    model: Model
    parameters: tuple[Parameter, ...]
    facts: Mapping[str, float | int | str]
    measures: Answer

    @property
    def title(self) -> str:
        return self.model.name

    @property
    def columns(self) -> tuple[str, ...]:
        return (*Parameter._fields, "unit")

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return [(*one, unit_of_parameter(one.name, SYMBOLS[self.time_unit])) for one in self.parameters]

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the model file, with each parameter's evidence and the notes as comments."""
        file = Path(path)
        check_model_file(file, self.record, overwrite, "path", "pass overwrite=True")
        text = annotated_text(self.model, self.parameters, [self.origin, self._record()], self.notes)
        write_model_text(file, text)
        return file

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """The parameters with their intervals. To use `plt.show()`, pass `figure=plt.figure()`."""
        from sojourn.report.fit_charts import parameter_chart

        return parameter_chart(self.title, self.parameters, self.time_unit, figure)

    def plot_stays(self, *, figure: "Figure | None" = None) -> "Figure":
        """Probability plots of the stays, with the laws fitted to them."""
        from sojourn.report.fit_charts import probability_chart

        return probability_chart(self.title, self.samples, self.time_unit, figure)

    def to_dict(self) -> dict[str, Any]:
        measures = self.measures.to_dict()
        return {
            "format": FORMAT,
            "model": self.model.to_dict(),
            "facts": {key: strict(value) for key, value in self.facts.items()},
            "parameters": [dict(zip(self.columns, map(strict, row), strict=True)) for row in self.rows],
            "results": measures["results"],
            "run": measures["run"],
            "notes": list(self.notes),
        }

    def sections(self, brief: bool) -> list[Section]:
        said: list[Section] = [(self._record(), None)]
        if len(self.model.components) == 1:
            said.append((self._states(), None))
        crowded = len(self.parameters) > _MOST_ROWS
        if fleet := crowded and len(self.model.components) > 1:
            said.append(("Each unit by itself, in the long run of its fitted model:", self._fleet(brief)))
        shown = self.parameters[: 0 if fleet else _MOST_ROWS] if brief else self.parameters
        if shown:
            said.append(("Parameters, with the events and the time that each rests on:", self._grid(shown)))
        if len(shown) < len(self.parameters):
            every = f"The {len(self.parameters):,} parameters of {counted(len(self.model.components), 'unit')}"
            said.append((f"{every} are all in the model file, --json and --report.", None))
        if self.measures.rows:
            heading = f"The long run, with intervals from the shortness of the record. {conditions(self.model)}"
            said.append((heading, self._measures()))
        return said

    def _record(self) -> str:
        def told(key: str, value: float | str) -> str:
            timed = key.startswith("time ") or key == "span"
            unit = SYMBOLS[self.time_unit] if timed else self.model.capacity_unit if "output" in key else ""
            if not isinstance(value, str):
                value = f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
            return f"{key} {value} {unit}".rstrip()

        return f"The record: {'; '.join(told(key, value) for key, value in self.facts.items())}."

    def _states(self) -> str:
        plant = self.model.plant
        graph = plant.units[0].graph
        levels = (
            f"{state} {plant.level_name(level)}" for state, level in zip(graph.states, graph.capacities, strict=True)
        )
        return f"{titled('States', self.model.capacity_unit)}: {'; '.join(levels)}."

    def _grid(self, parameters: Sequence[Parameter]) -> Grid:
        """A component or a kind of parameter that every row shares has no column."""
        symbol = SYMBOLS[self.time_unit]
        kinds = [titled(one.label, unit_of_parameter(one.name, symbol)) for one in parameters]
        several, mixed = len(self.model.components) > 1, len(set(kinds)) > 1
        keys = {"component": several, "clock": True, "parameter": mixed}
        rows = tuple(
            (
                *compress((shortened(one.component, 40), shortened(one.clock, 50), kind), keys.values()),
                figures(one.value),
                interval(one.low, one.high),
                "" if one.events is None or one.exposure is None else f"{one.events:,} in {figures(one.exposure)}",
            )
            for one, kind in zip(parameters, kinds, strict=True)
        )
        header = (*compress(keys, keys.values()), "value" if mixed else kinds[0], "95% interval", f"events in {symbol}")
        return Grid(header, rows, keys=sum(keys.values()))

    def _fleet(self, brief: bool) -> Grid:
        from sojourn.api import solve

        rows = []
        for name, part in list(self.model.components.items())[: _MOST_UNITS if brief else None]:
            alone = Model(time_unit=self.time_unit, components={name: part})
            try:
                found = solve(alone, measures=("mean_capacity", "forced_outage_rate"), tolerance=1e-3)
                cells = [figures(found.value(measure)) for measure in ("mean_capacity", "forced_outage_rate")]
            except NotApplicable:
                cells = ["not solved"] * 2
            rows.append((shortened(name, 32), str(len(alone.plant.units[0].graph.states)), *cells))
        header = ("unit", "states", titled("mean_capacity", self.model.capacity_unit), "forced_outage_rate")
        return Grid(header, tuple(rows))

    def _measures(self) -> Grid:
        rows = (
            (
                titled(row.measure, unit_of(row.measure, self.model.plant))
                + (" in a year" if row.measure == "energy_not_supplied" else ""),
                *_value_and_interval(row),
            )
            for row in self.measures.rows
        )
        return Grid(("measure", "value", "95% interval"), tuple(rows))


def _value_and_interval(row: Row) -> tuple[str, str]:
    """Three digits, or as many more as it takes to tell the value from the ends of its interval."""
    gap = min(row.value - row.low, row.high - row.value)
    digits = 3
    if 0 < gap < row.value < math.inf:
        digits = min(max(math.floor(math.log10(row.value)) - math.floor(math.log10(gap)) + 2, 3), 15)
    value, low, high = (f"{float(f'{number:.{digits}g}'):,.15g}" for number in (row.value, row.low, row.high))
    return value, f"{low} to {high}"
