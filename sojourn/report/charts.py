"""Which figures show a result: curves where a measure has several times, and dots where it has one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from sojourn.model.errors import SojournError, unknown
from sojourn.model.measures import MEASURES
from sojourn.model.results import Row
from sojourn.report.summary import conditions, provenance, unit_of, when
from sojourn.validation.exhibits import Curve, Figure, Panel

if TYPE_CHECKING:
    from sojourn.result import Result

MOST_CURVES = 10
MOST_DOTS = 30
_PANELS_A_FIGURE = 4
_KINDS = {"{capacity}": "capacities", "{time}": "durations"}


def figures(result: "Result") -> list[Figure]:
    """The report's figures."""
    curves, dots = _panels(result, result.rows)
    groups = {
        f"over-time-{first // _PANELS_A_FIGURE + 1}": curves[first : first + _PANELS_A_FIGURE]
        for first in range(0, len(curves), _PANELS_A_FIGURE)
    }
    return [_figure(name, panels, result) for name, panels in (groups | {"values": dots}).items() if panels]


def overview(result: "Result", measures: Sequence[str]) -> Figure:
    """One figure of some measures, or of all."""
    held = dict.fromkeys(row.measure for row in result.rows)
    for measure in measures:
        if measure not in held:
            raise SojournError(f"the result has an {unknown('measure', measure, held)}")
    curves, dots = _panels(result, [row for row in result.rows if row.measure in (measures or held)])
    if not curves + dots:
        raise SojournError("the result has no finite value to draw")
    return _figure("overview", curves + dots, result)


def _figure(name: str, panels: Sequence[Panel], result: "Result") -> Figure:
    title = f"{result.model.name}. {conditions(result.model, result.changes)}".removesuffix(".")
    return Figure(name, title, " ".join(provenance(result)), tuple(panels))


def _panels(result: "Result", rows: Iterable[Row]) -> tuple[list[Panel], list[Panel]]:
    by_measure: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if math.isfinite(row.value):
            by_measure[row.measure].append(row)
    curves = []
    alike: defaultdict[str, list[Row]] = defaultdict(list)
    for measure, own in by_measure.items():
        kind = MEASURES[measure]
        if len({row.time for row in own} - {math.inf}) > 1:
            curves.append(_over_time(own, result))
        else:
            alike[measure if kind.itemised else "probabilities" if kind.probability else kind.unit or measure] += own
    return curves, [_dots(group, result) for group in alike.values()]


def _curve(label: str, rows: Sequence[Row], result: "Result") -> Curve:
    return Curve(label, simulated=tuple(rows)) if result.simulated else Curve(label, solved=tuple(rows))


def _item(row: Row, result: "Result") -> str:
    unit = result.model.capacity_unit if row.measure == "level_probability" else ""
    return f"{row.of or ''} {unit}".strip()


def _over_time(rows: Sequence[Row], result: "Result") -> Panel:
    items: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        items[row.of or ""].append(row)
    peaks = {item: max(row.value for row in own) for item, own in items.items()}
    shown = sorted(peaks, key=peaks.__getitem__, reverse=True)[:MOST_CURVES]
    measure = rows[0].measure
    about = f"the {len(shown)} likeliest of {len(items):,}" if len(shown) < len(items) else MEASURES[measure].meaning
    title = f"{measure}: {about}"
    curves = tuple(_curve(_item(own[0], result), own, result) for item, own in items.items() if item in shown)
    return Panel(title, measure, curves, log=peaks[shown[0]] > 30 * peaks[shown[-1]] > 0)


def _dots(rows: Sequence[Row], result: "Result") -> Panel:
    plant, measure = result.model.plant, rows[0].measure
    greatest = set(sorted(rows, key=lambda row: -row.value)[:MOST_DOTS])
    shown = [row for row in rows if row in greatest]
    times = {row.time for row in rows}
    title = measure
    if any(row.measure != measure for row in rows):
        title = "probabilities" if MEASURES[measure].probability else _KINDS.get(MEASURES[measure].unit, "rates")
    if unit := unit_of(measure, plant):
        title += f" ({unit})"
    if len(times) == 1:
        title += f", {when(rows[0].time, plant)}"
    if len(shown) < len(rows):
        title += f": the {len(shown)} greatest of {len(rows):,}"

    def label(row: Row) -> str:
        return (_item(row, result) or row.measure) + (f", {when(row.time, plant)}" if len(times) > 1 else "")

    values = [row.value for row in shown]
    curves = tuple(_curve(label(row), [row], result) for row in shown)
    return Panel(title, measure, curves, log=max(values) > 100 * min(values) > 0)
