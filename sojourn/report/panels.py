"""One panel of a figure: curves over time, or single values as dots."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from sojourn.model.arrays import Floats
from sojourn.model.measures import MEASURES
from sojourn.model.plant import Plant
from sojourn.model.results import Row
from sojourn.model.units import SYMBOLS
from sojourn.report.layout import printable, shortened
from sojourn.report.summary import unit_of, value_text
from sojourn.validation.exhibits import Curve, Panel

INK, MUTED, BLUE = "#1c2530", "#56616e", "#0173b2"
_FEW = 6  # with no more times than this, each is marked
_WIDEST_JOINED = 0.201  # of the times' span: a line across a wider gap would show values that were never computed
_BAND = 0.2
_DOT: dict[str, Any] = {"marker": "D", "markersize": 5, "markeredgecolor": INK, "linestyle": "", "zorder": 4}
_MARKS: dict[str, Any] = {
    "solver": Line2D([], [], color=MUTED),
    "simulation, with 95% interval": (
        Patch(color=MUTED, alpha=_BAND, linewidth=0),
        Line2D([], [], color=MUTED, linestyle=":"),
    ),
    "printed": Line2D([], [], color="white", **_DOT),
    "long run": Line2D([], [], color=MUTED, linestyle=(0, (5, 3)), linewidth=1),
}


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def is_dots(panel: Panel) -> bool:
    return bool(panel.curves) and all(len(c.solved + c.simulated) == 1 and not c.printed for c in panel.curves)


def named(panel: Panel) -> list[Curve]:
    """The curves that need a key below the panel. A lone one that the title names needs none."""
    if is_dots(panel) or (len(panel.curves) == 1 and panel.curves[0].label in panel.title):
        return []
    return [curve for curve in panel.curves if curve.label]


def marks(shown: Sequence[Panel]) -> dict[str, Any]:
    """The kinds of mark that these panels use, each with its sample for the figure's key."""
    drawn = [curve for panel in shown if not is_dots(panel) for curve in panel.curves]
    simulated, printed = any(curve.simulated for curve in drawn), any(curve.printed for curve in drawn)
    used = (
        any(curve.solved for curve in drawn) and (simulated or printed),
        simulated,
        printed,
        any(row.time == math.inf for curve in drawn for row in curve.solved + curve.simulated),
    )
    return {name: sample for (name, sample), wanted in zip(_MARKS.items(), used, strict=True) if wanted}


def curves(axes: Axes, panel: Panel, plant: Plant, colours: Mapping[str, Any], key_columns: int, inches: float) -> None:
    if panel.log:
        axes.set_yscale("log", nonpositive="mask")
    for curve in panel.curves:
        _curve(axes, curve, colours[curve.label], panel.log)
    axes.margins(x=0.015)
    ticks(axes.yaxis, panel.log)
    ticks(axes.xaxis, False)
    unit = unit_of(panel.measure, plant) if panel.measure in MEASURES else ""
    name = panel.measure.replace("_", " ") + (f" ({shortened(unit, 16)})" if unit else "")
    axes.set_ylabel(literal(name), color=MUTED, size=9)
    axes.set_xlabel(f"time ({SYMBOLS[plant.time_unit]})", color=MUTED, size=9)
    if keyed := named(panel):
        axes.legend(
            [Line2D([], [], color=colours[curve.label], linewidth=3) for curve in keyed],
            # The space keeps a leading underscore from hiding a label.
            [f" {literal(shortened(curve.label, 60))}" for curve in keyed],
            loc="upper left",
            bbox_to_anchor=(-0.02, -0.4 / inches),
            ncols=key_columns,
            frameon=False,
            fontsize=8.5,
            labelcolor=INK,
            handlelength=1.2,
            handletextpad=0.2,
            columnspacing=1.1,
        )


def _curve(axes: Axes, curve: Curve, colour: Any, log: bool) -> None:
    for times, values, _, _ in _stretches(curve.solved, log):
        axes.plot(times, values, color=colour, linewidth=1.5, marker="o" if len(times) <= _FEW else "", markersize=4)
    for times, values, lows, highs in _stretches(curve.simulated, log):
        if len(times) > 1:
            floor = min(values) / 10 if log else -math.inf
            axes.fill_between(times, [max(low, floor) for low in lows], highs, color=colour, alpha=_BAND, linewidth=0)
        if few := len(times) <= _FEW:
            axes.vlines(times, lows, highs, color=colour, linewidth=1.2)
        axes.plot(times, values, ":", color=colour, linewidth=1.3, marker="o" if few else "", markersize=4)
    if curve.printed:
        axes.plot(*zip(*curve.printed, strict=True), color="white", **_DOT)
    for row in curve.solved or curve.simulated:
        if row.time == math.inf and math.isfinite(row.value) and (row.value > 0 or not log):
            axes.axhline(row.value, color=colour, linestyle=(0, (5, 3)), linewidth=1)


def _stretches(rows: Sequence[Row], log: bool) -> list[Floats]:
    """The times, values, lows and highs of each run of rows that are near enough to be joined."""
    drawn = sorted(
        (row.time, row.value, row.low, row.high)
        for row in rows
        if math.isfinite(row.time + row.value) and (row.value > 0 or not log)
    )
    if not drawn:
        return []
    columns = np.array(drawn).T
    gaps = np.diff(columns[0])
    return np.split(columns, 1 + np.flatnonzero(gaps > _WIDEST_JOINED * gaps.sum()), axis=1)


def dot_texts(panel: Panel) -> list[str]:
    return [value_text((c.solved + c.simulated)[0], bool(c.simulated)).replace(" (", "\n(") for c in panel.curves]


def dots(axes: Axes, panel: Panel) -> None:
    rows = [(curve.solved + curve.simulated)[0] for curve in panel.curves]
    places = range(len(rows))
    if panel.log:
        axes.set_xscale("log")
    axes.hlines(places, [row.low for row in rows], [row.high for row in rows], color=BLUE, alpha=0.5, linewidth=3)
    axes.plot([row.value for row in rows], places, "o", color=BLUE, markersize=6, clip_on=False)
    for place, text in enumerate(dot_texts(panel)):
        axes.text(1.02, place, text, transform=axes.get_yaxis_transform(), va="center", size=8, color=INK)
    axes.set_yticks(places, [literal(shortened(curve.label, 34)) for curve in panel.curves])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    if not panel.log and panel.measure != "output_quantile":  # its spread is small beside its size
        axes.set_xlim(0, 1.08 * max(row.high if math.isfinite(row.high) else row.value for row in rows) or 1)
    ticks(axes.xaxis, panel.log)


def ticks(axis: Axis, log: bool) -> None:
    """Ticks that state whole values: an offset would hide that an availability is near 1."""
    low, high = sorted(axis.get_view_interval())
    if log and high > 10 * low:
        axis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 3), numticks=8))
    else:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:.13g}" if abs(value) > 1e-14 * high or log else "0")
    )
