"""A result in words and tables, for the terminal and the report alike."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from sojourn.model.description import Model
from sojourn.model.measures import MEASURES
from sojourn.model.plant import Plant
from sojourn.model.results import Row, Run
from sojourn.model.units import SYMBOLS
from sojourn.model.words import counted, titled
from sojourn.report.digits import estimate, plain
from sojourn.report.layout import Grid, Line, grid_lines, wrapped

if TYPE_CHECKING:
    from sojourn.result import Result

_TIMES_ACROSS = 4


def unit_of(measure: str, plant: Plant) -> str:
    return MEASURES[measure].unit_in(plant.time_unit, plant.capacity_unit)


def when(time: float, plant: Plant) -> str:
    return "long run" if time == math.inf else f"{plain(time)} {SYMBOLS[plant.time_unit]}"


def quantity(measure: str, of: str | None) -> str:
    return measure if of is None else f"{measure} {of}"


def start_text(start: Mapping[str, str] | str | None) -> str:
    if start is None or isinstance(start, str):
        return start or ""
    return ", ".join(f"{name}={state}" for name, state in start.items())


def value_text(row: Row, sampled: bool) -> str:
    return estimate(row.value, row.low, row.high, sampled=sampled, probability=MEASURES[row.measure].probability)


def conditions(model: Model, changes: Sequence[str] = ()) -> str:
    """The demand, the start and whatever the options changed."""
    load = model.plant.demand
    level = f"{plain(min(load.values))} to {plain(max(load.values))}"
    if load.constant is not None:
        level = plain(load.constant)
    shape = "" if load.constant is not None else ", at random" if load.random else ", in a repeating profile"
    said = [f"Demand {level} {model.capacity_unit}".rstrip() + shape]
    if model.start:
        said.append(f"start {start_text(model.start)}")
    return "; ".join([*said, *changes]) + "."


def run_text(run: Run) -> str:
    counts = ((run.replications, "replication"), (run.events, "event"))
    said = [counted(number, noun) for number, noun in counts if number]
    if run.seed is not None:
        said.append(f"seed {run.seed}")
    return ", ".join([*said, f"{run.seconds:.1f} s"]) + " (partial)" * run.partial


def provenance(result: "Result") -> list[str]:
    """Which method gave which measure, and how to read the errors."""
    measures: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in result.rows:
        measures[row.method][row.measure] = None
    if len(measures) == 1:
        said = [f"Method: {next(iter(measures))}."]
    else:
        said = [f"Method {method}: {', '.join(names)}." for method, names in measures.items()]
    if result.simulated:
        said[-1] += " Errors are 95% confidence intervals."
        said.append(f"{run_text(result.run)}.")
    return said


def grids(result: "Result") -> list[Grid]:
    """A few times run across the page. Many run down it, and the long run then has a table of its own."""
    if len({row.time for row in result.rows}) <= _TIMES_ACROSS:
        return [_times_across(result.rows, result)] if result.rows else []
    finite: defaultdict[str, list[Row]] = defaultdict(list)
    for row in result.rows:
        if row.time < math.inf:
            finite["" if row.of is None else row.measure].append(row)
    long_run = [row for row in result.rows if row.time == math.inf]
    tables = [_times_down(rows, result) for rows in finite.values()]
    return [*tables, _times_across(long_run, result)] if long_run else tables


def _cells(rows: Sequence[Row], result: "Result") -> dict[tuple[str, str | None], dict[float, str]]:
    cells: defaultdict[tuple[str, str | None], dict[float, str]] = defaultdict(dict)
    for row in rows:
        cells[row.measure, row.of][row.time] = value_text(row, result.simulated)
    return cells


def _titled(measure: str, of: str | None, plant: Plant) -> str:
    return titled(quantity(measure, of), unit_of(measure, plant))


def _times_across(rows: Sequence[Row], result: "Result") -> Grid:
    plant, times = result.model.plant, sorted({row.time for row in rows})
    return Grid(
        ("measure", *(when(time, plant) for time in times)),
        tuple(
            (_titled(measure, of, plant), *(values.get(time, "") for time in times))
            for (measure, of), values in _cells(rows, result).items()
        ),
    )


def _times_down(rows: Sequence[Row], result: "Result") -> Grid:
    plant, cells = result.model.plant, _cells(rows, result)
    return Grid(
        (f"time ({SYMBOLS[plant.time_unit]})", *(_titled(measure, of, plant) for measure, of in cells)),
        tuple(
            (plain(time), *(values.get(time, "") for values in cells.values()))
            for time in sorted({row.time for row in rows})
        ),
    )


def result_lines(result: "Result", width: int = 80) -> Iterator[Line]:
    yield from wrapped(result.model.name, width, "bold")
    yield from wrapped(conditions(result.model, result.changes), width)
    for grid in grids(result):
        yield from grid_lines(grid, width)
    yield Line()
    for sentence in provenance(result):
        yield from wrapped(sentence, width, "dim", hang=2)
